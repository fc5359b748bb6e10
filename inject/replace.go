package inject

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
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
	if isNil(v) {
		return invalid(subject, problem(ErrInvalid, "the replacement is nil"))
	}
	return Setting(&replacement{query: query{typ: t, Selector: parsed}, value: v, subject: subject, place: Caller()})
}

type replacement struct {
	query
	value   any
	subject string
	place   Place
}

// parseSelector parses a selector that must select something.
func parseSelector(texts []string) (tags.Selector, *Error) {
	selector, err := tags.ParseSelector(texts...)
	switch {
	case err != nil:
		return selector, &Error{Kind: ErrInvalid, Err: err}
	case selector.Skip:
		return selector, problem(ErrInvalid, `the selector "-" skips a field, and has no meaning here`)
	}
	return selector, nil
}

func (r *Registry) replace() {
	c := r.container
	for _, by := range Settings[*replacement](r) {
		q := by.query
		original, fault := c.one(q)
		if original == nil && fault == nil {
			q.seesPrivate = true // a test may reach into a module
			original, fault = c.one(q)
		}
		if original == nil && fault == nil && !q.Optional {
			if fault = c.missing(q); q.typ.Kind() != reflect.Interface {
				fault.note("to replace what it implements, name the interface: inject.Replace[Store](mock)")
			}
		}
		if fault != nil {
			r.faults.add(by.subject, by.place, fault)
		}
		if original == nil {
			continue
		}
		if original.container != c { // the parent's own stays as it is
			shadow := r.define(original.recipe, by.place, nil, nil)
			shadow.offers = original.offers
			if c.shadows == nil {
				c.shadows = map[*Definition]*Definition{}
			}
			c.shadows[original], original = shadow, shadow
		}
		original.become(by)
		if !slices.Contains(c.index.replaced, original) {
			c.index.replaced = append(c.index.replaced, original)
		}
	}
}

func (d *Definition) become(by *replacement) {
	d.Remark(fmt.Sprintf("replaced by %s (%s)", names.Type(reflect.TypeOf(by.value)), by.place))
	d.recipe = &recipe{
		origin: FromReplace, typ: reflect.TypeOf(by.value), value: by.value,
		names: d.names, named: d.named, qualifiers: d.qualifiers, order: d.order,
		primary: d.primary, byNameOnly: d.byNameOnly, private: d.private, builtin: d.builtin,
	}
	d.narrowed = &narrowing{typ: d.typ, how: "replaced by a " + names.Type(d.typ), place: by.place}
}
