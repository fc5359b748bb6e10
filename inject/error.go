package inject

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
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

func (e *Error) Error() string {
	var text strings.Builder
	text.WriteString(e.Subject)
	if file, _ := e.Place.Position(); file != "" {
		if e.Subject == "" {
			text.WriteString(e.Place.String())
		} else {
			fmt.Fprintf(&text, " (%s)", e.Place)
		}
	}
	if text.Len() > 0 {
		text.WriteString(": ")
	}
	text.WriteString((&fault.Error{Err: e.Err, Notes: e.Notes}).Error())
	return text.String()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Is reports whether target is the error's kind.
func (e *Error) Is(target error) bool { return e.Kind != nil && errors.Is(e.Kind, target) }

// placed completes what a step has found with whose fault it is, and where.
func placed(f *fault.Error, subject string, place Place) *Error {
	return &Error{Kind: f.Kind, Subject: subject, Place: place, Err: f.Err, Notes: f.Notes}
}

// faults collects everything that validation finds.
type faults []*Error

// add records each of the errors that err joins, under the subject and place
// given unless it has its own.
func (f *faults) add(subject string, place Place, err error) {
	if err == nil {
		return
	}
	if parts := joined(err); parts != nil {
		for _, part := range parts {
			f.add(subject, place, part)
		}
		return
	}
	e := &Error{Err: err}
	switch own := err.(type) { //nolint:errorlint // a wrapped Error keeps its wrapper's words
	case *Error:
		*e = *own
	case *fault.Error:
		e = placed(own, "", Place{})
	}
	e.Subject, e.Place = cmp.Or(e.Subject, subject), cmp.Or(e.Place, place)
	kinds := []error{ErrMissing, ErrAmbiguous, ErrCycle, ErrDuplicate}
	if e.Kind == nil && !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		e.Kind = ErrInvalid
	}
	*f = append(*f, e)
}

// joined returns the parts of an error that is nothing but its parts. One from
// fmt.Errorf with several %w has words of its own, and stays whole.
func joined(err error) []error {
	if list, ok := err.(faults); ok { //nolint:errorlint // only the outermost error is taken apart
		return list.Unwrap()
	}
	if multi, ok := err.(interface{ Unwrap() []error }); ok {
		if whole := errors.Join(multi.Unwrap()...); whole != nil && whole.Error() == err.Error() {
			return multi.Unwrap()
		}
	}
	return nil
}

func (f faults) err() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

func (f faults) Error() string {
	if len(f) == 1 {
		return f[0].Error()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%d wiring errors:", len(f))
	for _, e := range f {
		text.WriteString("\n\n" + e.Error())
	}
	return text.String()
}

func (f faults) Unwrap() []error {
	errs := make([]error, len(f))
	for i, e := range f {
		errs[i] = e
	}
	return errs
}
