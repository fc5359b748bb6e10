package lifecycle

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"regexp"
	"slices"
	"sync"
)

// failureIn returns what is left of err without the causes that are expected, or nil if it
// has no others. errors.Is would not do: it takes errors.Join(ctx.Err(), errFlush) for a
// mere cancellation.
func failureIn(err error, expected func(error) bool) error {
	if err == nil || expected(err) {
		return nil
	}
	switch wrapper := err.(type) { //nolint:errorlint // this is the walk itself
	case interface{ Unwrap() error }:
		if cause := wrapper.Unwrap(); cause != nil && failureIn(cause, expected) == nil {
			return nil
		}
	case interface{ Unwrap() []error }:
		var left []error
		for _, cause := range wrapper.Unwrap() {
			left = append(left, failureIn(cause, expected))
		}
		// An error with words of its own stays whole.
		if rest := errors.Join(left...); rest == nil || errors.Join(wrapper.Unwrap()...).Error() == err.Error() {
			return rest
		}
	}
	return err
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
	_, joins := err.(interface{ Unwrap() []error })
	return !joins && errors.Unwrap(err) == nil && words().MatchString(err.Error())
}

func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	serverClosed  = pattern(`(?i)^(\w+: )?(the )?(server|listener) (is |has been |already )*(closed|stopped|shut ?down)$`)
	alreadyClosed = pattern(`(?i)^(\w+: )?[a-z ]*\balready closed$`)
)

// isEndOfServing recognises what a server returns because it has been told to stop.
func isEndOfServing(err error) bool {
	return is(err, context.Canceled, net.ErrClosed) || says(err, serverClosed)
}

// failureToClose is err, unless it says that there was nothing left to close. Failing to
// write to what is closed is a loss, and stays an error.
func failureToClose(err error) error {
	if file, ok := errors.AsType[*fs.PathError](err); ok && file.Op != "close" {
		return err
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op != "close" {
		return err
	}
	return failureIn(err, func(err error) bool {
		return is(err, net.ErrClosed, fs.ErrClosed) || says(err, alreadyClosed) || says(err, serverClosed)
	})
}
