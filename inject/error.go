package inject

import (
	"errors"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
)

// The kinds of error, for [errors.Is].
var (
	// ErrMissing means that nothing provides what was asked for.
	ErrMissing = fault.ErrMissing
	// ErrAmbiguous means that several components fit, and no rule picks one.
	ErrAmbiguous = fault.ErrAmbiguous
	// ErrCycle means that a component is needed in order to build itself.
	ErrCycle = fault.ErrCycle
	// ErrDuplicate means that two components were given the same name.
	ErrDuplicate = fault.ErrDuplicate
	// ErrInvalid means that a registration, tag or value is wrong in itself.
	ErrInvalid = fault.ErrInvalid
	// ErrStopped means that the container has begun to destroy its components.
	ErrStopped = fault.ErrStopped
)

// An Error is one fault, with its place. Validation reports all faults in one
// error, whose Unwrap() []error lists them.
type Error struct {
	Kind    error    // ErrMissing or the like; nil when the user's own code failed
	Subject string   // the component, field or parameter at fault
	Place   Place    // where the subject was registered or asked for
	Err     error    // what is wrong
	Notes   []string // who needed it, the candidates, the likely cure
}

func newError(f *fault.Error) *Error {
	return &Error{Kind: f.Kind, Subject: f.Subject, Place: Place(f.Place), Err: f.Err, Notes: f.Notes}
}

func (e *Error) fault() *fault.Error {
	return &fault.Error{Kind: e.Kind, Subject: e.Subject, Place: place.Place(e.Place), Err: e.Err, Notes: e.Notes}
}

func (e *Error) Error() string { return e.fault().Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Is reports whether target is the error's kind.
func (e *Error) Is(target error) bool { return e.Kind != nil && errors.Is(e.Kind, target) }
