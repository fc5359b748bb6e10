// Package rewire is how package config changes the wiring in ways that no application
// has a use for. Package inject imports it, so it names inject's types by parameters.
package rewire

import "reflect"

// A Kind is an inject.Registration, R, from which others can be made with options, O.
type Kind[R, O any] interface {
	// Shape reports false unless the registration is one Struct or Provide.
	Shape() (Shape, bool)
	// Vary returns a registration that is like this one, and is another.
	Vary(Variation, ...O) R
}

// A Shape is what a kind declares.
type Shape struct {
	Type       reflect.Type
	Parameters []reflect.Type // of the constructor, without its context
	Args       []string       // the selectors that it has for them
	Scope      any            // an inject.Scope, or nil
}

// A Variation is what no option can say.
type Variation struct {
	Origin        string // where it is written, such as application.yaml:12
	Primary, Lazy *bool  // nil leaves it as it is
}

// Selectors is the setting that replaces the placeholders in the tag of a field of type t.
// It also returns a note that says where their values are from.
type Selectors func(text string, t reflect.Type) (selector, note string, err error)
