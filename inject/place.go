package inject

import "github.com/vernal-go/vernal/internal/core/place"

// A Place is where in the user's source something was declared.
// The zero Place is nowhere.
type Place place.Place

// Caller returns the place from which the user's code called into Vernal.
func Caller() Place { return Place(place.Caller(0)) }

// Position returns the full path of the file and the line, or "" and 0 for
// what Vernal itself declares.
func (p Place) Position() (file string, line int) { return place.Place(p).Position() }

// String returns the place as directory/file.go:line, or as the line of the configuration
// that defines a component.
func (p Place) String() string { return place.Place(p).String() }
