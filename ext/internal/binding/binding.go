// Package binding has what packages web and validate ask of package bind beyond its API,
// so that it need not be supported for good.
package binding

import "github.com/vernal-go/vernal/inject"

// NoResult is a target for Binder.Bind, from a caller that shows no form again. Target is
// bound with the same outcome, but there is no Result, which is faster for valid input.
// The texts of other input may be converted twice. Each rule and validator runs once.
type NoResult struct{ Target any }

// Warned is a target for Binder.Check, which checks Target, and tells Warn of each tag
// that does nothing. No binding then warns of that tag again.
type Warned struct {
	Target any
	Warn   func(*inject.Error)
}
