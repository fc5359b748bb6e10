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
