// Package testmode is how vernaltest asks for a start that no application has
// a use for.
package testmode

import (
	"context"

	"github.com/vernal-go/vernal/inject"
)

// Only is a setting under which Start builds nothing but what the function
// looks up, and starts no service.
type Only func(context.Context, inject.Resolver) error

// Launch is a setting under which Start launches the runners too. The function is handed a
// runner's failure, and reports whether it has dealt with it.
type Launch func(error) bool
