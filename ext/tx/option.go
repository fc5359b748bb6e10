package tx

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vernal-go/vernal/inject"
)

const defaultPatience = 5 * time.Second

// An Option says more about a transaction. Of two of one kind the later wins,
// except that [CommitOn] and [CommitIf] add up.
type Option interface {
	applyTo(*settings)
}

type option func(*settings)

func (o option) applyTo(s *settings) { o(s) }

// Isolation sets the isolation level. A call that would join a transaction with a
// weaker one is [ErrIllegalState]. SQLite is always serializable.
func Isolation(level sql.IsolationLevel) Option {
	return option(func(s *settings) { s.Isolation = level })
}

// ReadOnly begins a transaction in which the database refuses writes. On SQLite it
// does not wait for writers. It has no effect on a call that joins a transaction.
func ReadOnly() Option {
	return option(func(s *settings) { s.ReadOnly = true })
}

// Timeout gives the call's context a deadline, which counts the wait for a
// connection too. When it passes, the transaction is rolled back.
func Timeout(limit time.Duration) Option {
	return option(func(s *settings) {
		s.timeout = limit
		if limit <= 0 {
			s.reject("the timeout must be more than zero, not %s", limit)
		}
	})
}

// CommitOn names errors, matched by errors.Is, that do not cause a rollback. The
// caller still gets the error.
func CommitOn(errs ...error) Option {
	errs = slices.Clone(errs)
	return CommitIf(func(err error) bool {
		return slices.ContainsFunc(errs, func(target error) bool { return errors.Is(err, target) })
	})
}

// CommitIf is [CommitOn] for the errors of which a condition holds.
func CommitIf(condition func(error) bool) Option {
	return option(func(s *settings) {
		if condition == nil {
			s.reject("the condition given to tx.CommitIf is nil")
			return
		}
		s.commitIf = append(slices.Clip(s.commitIf), condition)
	})
}

// Patience limits the waits that may be deadlocks: that of [RequiresNew] for a
// second connection, and that for one holder of SQLite's write lock. They end in
// [ErrBlocked]. It is also how long a commit that is under way may outlast its
// context. The default is 5 seconds.
func Patience(limit time.Duration) Option {
	return option(func(s *settings) {
		s.patience = limit
		if limit <= 0 {
			s.reject("the patience must be more than zero, not %s", limit)
		}
	})
}

// Translate passes the errors of beginning and ending a transaction through a
// function, which must wrap them or return them as they are. Package sqldb uses it
// to give a conflict at commit the same kind as one in a statement.
func Translate(translate func(error) error) Option {
	return option(func(s *settings) { s.translate = translate })
}

// Using picks one of an app's several managers for [Around], by a qualifier or a name.
func Using(qualifier string) Option {
	return option(func(s *settings) { s.manager = qualifier })
}

// settings are what the options of one call come to.
type settings struct {
	sql.TxOptions
	propagation Propagation
	timeout     time.Duration
	patience    time.Duration
	commitIf    []func(error) bool
	translate   func(error) error
	manager     string
	fault       error
}

func (s settings) with(opts []Option) *settings {
	for i, opt := range opts {
		if opt == nil {
			s.reject("option %d is nil", i+1)
			continue
		}
		opt.applyTo(&s)
	}
	return &s
}

func (s *settings) reject(format string, args ...any) {
	s.fault = errors.Join(s.fault, &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf(format, args...)})
}

// keeps reports whether the work of a function that returned err is to be kept.
func (s *settings) keeps(err error) bool {
	return err == nil || slices.ContainsFunc(s.commitIf, func(holds func(error) bool) bool { return holds(err) })
}

// failure words an error of the manager's own dealings with the database.
func (s *settings) failure(what string, err error) error {
	if err == nil {
		return nil
	}
	if s.translate != nil {
		err = s.translate(err)
	}
	return fmt.Errorf("%s: %w", what, err)
}
