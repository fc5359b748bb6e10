package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// A Problem is an error with a status, and with all that the client may know of it.
// The text of no other error is ever sent.
type Problem struct { //nolint:errname // RFC 9457's word
	Status int       // from 400 to 599
	Type   string    // a URI for the kind of problem, or ""
	Detail i18n.Text // optional
	Err    error     // the cause, which is for the log alone
}

// Error returns a [*Problem] whose detail is the message with that code. A code that
// no bundle has is itself the pattern, so pass visitors' text as arguments. With the
// code "" there is no detail.
func Error(status int, code string, args ...any) error {
	return &Problem{Status: status, Detail: text(code, args)}
}

func (p *Problem) Error() string {
	parts := []string{fmt.Sprintf("%d %s", p.Status, http.StatusText(p.Status))}
	if len(p.Detail.Codes) > 0 {
		parts = append(parts, p.Detail.Codes[0])
	}
	if p.Err != nil {
		parts = append(parts, p.Err.Error())
	}
	return strings.Join(parts, ": ")
}

// Unwrap returns the cause.
func (p *Problem) Unwrap() error { return p.Err }

// An ErrorMapper gives a status to errors that know nothing of HTTP. It returns nil
// for those that it does not know. Each component that is one is asked, in order.
type ErrorMapper interface {
	MapError(err error) *Problem
}

// MapError registers an [ErrorMapper] for the errors that are target, by
// [errors.Is]. The status and the code are as in [Error].
//
//	web.MapError(ErrNoBook, http.StatusNotFound, "book.missing")
func MapError(target error, status int, code string) inject.Registration {
	return inject.Instance(&mapping{target, status, code}, inject.Attach(messageCode(code)), inject.Attach(check(func() error {
		if target == nil || !isErrorStatus(status) {
			return fmt.Errorf("web.MapError takes an error and a status from 400 to 599, and got %v and %d", target, status) //nolint:errorlint // it is no cause
		}
		return nil
	})), inject.Include(Module))
}

type mapping struct {
	target error
	status int
	code   string
}

func (m *mapping) MapError(err error) *Problem {
	if !errors.Is(err, m.target) {
		return nil
	}
	return &Problem{Status: m.status, Detail: text(m.code, nil)}
}

func isErrorStatus(status int) bool { return status >= 400 && status <= 599 }

// statusClientGone is not in any standard, but is what logs commonly use.
const statusClientGone = 499

// classify returns the problem that an error is to the client.
func (s *site) classify(ctx context.Context, err error) *Problem {
	if problem, ok := errors.AsType[*Problem](err); ok && problem != nil {
		return problem
	}
	for _, mapper := range s.ErrorMappers {
		if problem := mapper.MapError(err); problem != nil {
			return problem
		}
	}
	_, invalid := errors.AsType[bind.Errors](err)
	switch tooLarge, isTooLarge := errors.AsType[*http.MaxBytesError](err); {
	case invalid:
		return &Problem{Status: http.StatusUnprocessableEntity}
	case errors.Is(err, bind.ErrMalformed):
		return &Problem{Status: http.StatusBadRequest}
	case isTooLarge:
		return &Problem{Status: http.StatusRequestEntityTooLarge, Detail: i18n.Text{
			Codes: []string{"error.tooLarge"}, Default: "The limit is {0}.", Args: []any{config.Size(tooLarge.Limit).String()},
		}}
	case timedOut(ctx): // drivers have many words for a context that has ended
		return &Problem{Status: http.StatusServiceUnavailable}
	case errors.Is(err, context.Canceled) && ctx.Err() != nil:
		return &Problem{Status: statusClientGone}
	case errors.Is(err, scope.ErrTooManySessions), errors.Is(err, inject.ErrStopped), errors.Is(err, context.DeadlineExceeded):
		return &Problem{Status: http.StatusServiceUnavailable}
	}
	return &Problem{Status: http.StatusInternalServerError}
}
