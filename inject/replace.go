package inject

import (
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/condition"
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
	parsed, err := parseSelector(selector)
	if err != nil {
		return invalid(subject, err)
	}
	if shape.IsNil(v) {
		return invalid(subject, fault.Invalid("the replacement is nil"))
	}
	return Setting(&replacement{need: match.Need{Type: t, Selector: parsed}, value: v, subject: subject, place: Caller()})
}

type replacement struct {
	need    match.Need
	value   any
	subject string
	place   Place
}

// replace makes the replacements. A parent's component stays as it is, and gets a shadow in
// this container; those are the result.
func (r *Registry) replace() (shadows []*Definition) {
	c := r.container
	for _, by := range Settings[*replacement](r) {
		original, failed := by.find(c.catalog)
		if failed != nil {
			r.faults.add(by.subject, by.place, failed)
		}
		if original == nil {
			continue
		}
		d := c.definitionOf(original)
		if d.container != c {
			d = c.define(&registration{place: by.place, component: d.declaration}, &condition.Node{}, c.definitions[0].candidate.Module)
			d.candidate.Type, shadows = original.Type, append(shadows, d)
			c.catalog.Shadow(original, &d.candidate)
		}
		d.become(by)
	}
	return shadows
}

func (by *replacement) find(catalog *match.Catalog) (*match.Candidate, *fault.Error) {
	need := by.need
	original, failed := catalog.One(need)
	if original == nil && failed == nil {
		need.SeesPrivate = true // a test may reach into a module
		original, failed = catalog.One(need)
	}
	if original == nil && failed == nil && !need.Optional {
		failed = catalog.Missing(need)
		if need.Type.Kind() != reflect.Interface {
			failed.Note("to replace what it implements, name the interface: inject.Replace[Store](mock)")
		}
	}
	return original, failed
}

func (d *Definition) become(by *replacement) {
	t := reflect.TypeOf(by.value)
	d.Remark(fmt.Sprintf("replaced by %s (%s)", names.Type(t), by.place))
	d.declare(&declaration{origin: FromReplace, typ: t, value: by.value, traits: d.traits})
	d.container.catalog.Replace(&d.candidate, t)
	d.narrowed = &narrowing{typ: t, how: "replaced by a " + names.Type(t), place: by.place}
}
