// Package guard turns panics in users' code into errors.
package guard

import (
	"fmt"
	"runtime"
	"strings"
)

// Call runs fn, and returns a panic as an error that shows its stack.
func Call(fn func() error) (err error) {
	defer Recover(&err)
	return fn()
}

// Recover stores a panic in *err. It must be deferred directly.
func Recover(err *error) {
	if value := recover(); value != nil {
		*err = Error(value)
	}
}

// Error makes an error of what recover returned, and nil of nil. It must be
// called while the panicking stack is still there.
func Error(recovered any) error {
	if recovered == nil {
		return nil
	}
	return &panicError{value: recovered, stack: stack()}
}

// IsPanic reports whether err itself, and not what it wraps, was made of a panic.
func IsPanic(err error) bool {
	_, is := err.(*panicError) //nolint:errorlint // see above
	return is
}

type panicError struct {
	value any
	stack string
}

func (e *panicError) Error() string { return fmt.Sprintf("panic: %v%s", e.value, e.stack) }

func (e *panicError) Unwrap() error {
	err, _ := e.value.(error)
	return err
}

// stack lists the calls that led to the panic, without the plumbing of the
// runtime and of reflection.
func stack() string {
	var pcs [48]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs[:])])
	var text strings.Builder
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if frame.Function == "runtime.gopanic" {
			text.Reset() // all before it is the recovery
		}
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "reflect.") {
			fmt.Fprintf(&text, "\n%s\n\t%s:%d", frame.Function, frame.File, frame.Line)
		}
	}
	return text.String()
}
