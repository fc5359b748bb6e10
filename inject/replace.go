package inject

import (
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// Replace puts v in the place of the component that a field of type T with the
// selector would get, most often a mock in a test.
//
//	inject.Replace[shop.Gateway](&mockGateway{}, ",card")
//
// The replacement keeps the names, qualifiers and order of the original, and
// has none of its dependencies, scope, hooks or listeners. Replacing nothing is
// [ErrMissing], and a consumer of the original that v does not fit is
// [ErrInvalid]. Of two replacements for one component, the later wins.
func Replace[T any](v T, selector ...string) Registration {
	t := reflect.TypeFor[T]()
	subject := fmt.Sprintf("inject.Replace[%s]", names.Type(t))
	parsed, err := core.ParseSelector(selector)
	if err != nil {
		return invalid(subject, err)
	}
	if shape.IsNil(v) {
		return invalid(subject, fault.Invalid("the replacement is nil"))
	}
	return Setting(&core.Replacement{Need: match.Need{Type: t, Selector: parsed}, Value: v, Subject: subject, Place: here()})
}
