// Package fault is how the engine says what is wrong. A step gives the cause, package core adds
// whose fault it is and where, and the user gets it as an inject.Error.
package fault

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/spell"
)

// The kinds of error, which package inject exports and documents.
var (
	ErrMissing   = errors.New("missing")
	ErrAmbiguous = errors.New("ambiguous")
	ErrCycle     = errors.New("cycle")
	ErrDuplicate = errors.New("duplicate")
	ErrInvalid   = errors.New("invalid")
	ErrStopped   = errors.New("the app has stopped")
)

// An Error has the fields of an inject.Error, which documents them.
type Error struct {
	Kind    error
	Subject string
	Place   place.Place
	Err     error
	Notes   []string
}

// New returns an Error whose cause is formatted as by [fmt.Errorf].
func New(kind error, format string, args ...any) *Error {
	return &Error{Kind: kind, Err: fmt.Errorf(format, args...)}
}

// Invalid is [New] for the commonest kind.
func Invalid(format string, args ...any) *Error { return New(ErrInvalid, format, args...) }

// Stopped returns the Error of a lookup that comes too late.
func Stopped() *Error { return &Error{Kind: ErrStopped, Err: ErrStopped} }

// At returns a copy of e that says whose fault it is, and where.
func (e *Error) At(subject string, at place.Place) *Error {
	return &Error{Kind: e.Kind, Subject: subject, Place: at, Err: e.Err, Notes: e.Notes}
}

// Note adds a line, and returns e.
func (e *Error) Note(format string, args ...any) *Error {
	e.Notes = append(e.Notes[:len(e.Notes):len(e.Notes)], fmt.Sprintf(format, args...))
	return e
}

// Suggest notes the known word that was probably meant, if there is one, and returns e.
func (e *Error) Suggest(word string, known []string) *Error {
	if meant, ok := spell.Nearest(word, known); ok {
		e.Note("did you mean %q?", meant)
	}
	return e
}

func (e *Error) Error() string {
	lines := append([]string{fmt.Sprint(e.Err)}, e.Notes...)
	text := strings.ReplaceAll(strings.Join(lines, "\n"), "\n", "\n    ")
	switch isPlaced := e.Place.IsUsers(); {
	case isPlaced && e.Subject != "":
		return fmt.Sprintf("%s (%s): %s", e.Subject, e.Place, text)
	case isPlaced:
		return fmt.Sprintf("%s: %s", e.Place, text)
	case e.Subject != "":
		return e.Subject + ": " + text
	}
	return text
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Is reports whether target is the error's kind.
func (e *Error) Is(target error) bool { return e.Kind != nil && errors.Is(e.Kind, target) }
