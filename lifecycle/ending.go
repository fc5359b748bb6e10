package lifecycle

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"regexp"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/lint"
)

// failureIn returns what is left of err without the causes that are expected, or nil if it
// has no others. errors.Is would not do: it takes errors.Join(ctx.Err(), errFlush) for a
// mere cancellation.
func failureIn(err error, expected func(error) bool) error {
	causes := causesOf(err)
	if err == nil || len(causes) < 2 && expected(err) {
		return nil
	}
	if len(causes) == 0 {
		return err
	}
	var left []error
	for _, cause := range causes {
		left = append(left, failureIn(cause, expected))
	}
	// An error with words of its own stays whole.
	if rest := errors.Join(left...); rest == nil || errors.Unwrap(err) == nil && errors.Join(causes...).Error() == err.Error() {
		return rest
	}
	return err
}

// causesOf also knows the lists of errors that are older than errors.Join.
func causesOf(err error) []error {
	switch wrapper := err.(type) { //nolint:errorlint // this is the walk itself
	case interface{ Unwrap() []error }:
		return wrapper.Unwrap()
	case interface{ WrappedErrors() []error }:
		return wrapper.WrappedErrors()
	case interface{ Errors() []error }:
		return wrapper.Errors()
	}
	if cause := errors.Unwrap(err); cause != nil {
		return []error{cause}
	}
	return nil
}

// is reports whether err itself, and not what it wraps, is one of the targets.
func is(err error, targets ...error) bool {
	matcher, _ := err.(interface{ Is(error) bool })
	return slices.ContainsFunc(targets, func(target error) bool {
		return err == target || matcher != nil && matcher.Is(target) //nolint:errorlint // see above
	})
}

func isCancellation(err error) bool { return is(err, context.Canceled) }

// says reports whether err has no cause, and ends in the given words. Each library has a
// variable of its own for a server that has been closed, and only the words are common.
func says(err error, words func() *regexp.Regexp) bool {
	return len(causesOf(err)) == 0 && words().MatchString(err.Error())
}

func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	serverClosed  = pattern(`(?i)^(\w+: )?(the )?(server|listener) (is |has been |already )*(closed|stopped|shut ?down)$`)
	alreadyClosed = pattern(`(?i)^(\w+: )?[a-z ]*\b(already|client is) closed$|^close of closed channel$|grpc: the client connection is closing$`)
)

// isEndOfRunning recognises what a runner returns because it has been told to stop.
func isEndOfRunning(err error) bool { return isCancellation(err) || says(err, serverClosed) }

// isEndOfServing does so for a server, whose listener may have been closed under it.
func isEndOfServing(err error) bool { return isEndOfRunning(err) || is(err, net.ErrClosed) }

var closedAlreadyRule = lint.Rule{Name: "closed-already", Level: 2}

// forgiveClosed is err, unless it says that there was nothing left to close. Failing to write to
// what is closed is a loss, and stays an error. Where other words are wrapped around the error, it
// may have been such a write, which is a warning.
func forgiveClosed(n *core.Node, err error) error {
	if err == nil || isFailedUse(err) {
		return err
	}
	rest := failureIn(err, func(err error) bool {
		return is(err, net.ErrClosed, fs.ErrClosed) || says(err, alreadyClosed) || says(err, serverClosed)
	})
	if rest == nil && !isBare(err) {
		n.Warn(&inject.Error{
			Err: closedAlreadyRule.Errorf("closing it returned an error that is taken to mean that it was closed already: %w", err),
			Notes: []string{
				"if it could not finish its work, what it needed was closed too early: have it depend on that",
				"if it is meant, return nil or the bare error",
			},
		})
	}
	return rest
}

// isBare reports whether err has no words but those of its first cause, and of the closing itself.
func isBare(err error) bool {
	causes := causesOf(err)
	switch err.(type) { //nolint:errorlint // this is the walk itself
	case *fs.PathError, *net.OpError:
	default:
		if len(causes) > 0 && !guard.IsPanic(err) && errors.Join(causes...).Error() != err.Error() {
			return false
		}
	}
	return !slices.ContainsFunc(causes, func(cause error) bool { return !isBare(cause) })
}

// isFailedUse reports whether err has a cause that is about anything but closing a file or socket.
func isFailedUse(err error) bool {
	switch failed := err.(type) { //nolint:errorlint // errors.As would find only the first
	case *fs.PathError:
		return failed.Op != "close"
	case *net.OpError:
		return failed.Op != "close"
	}
	return slices.ContainsFunc(causesOf(err), isFailedUse)
}
