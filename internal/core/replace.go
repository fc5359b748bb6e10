package core

import (
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/names"
)

// A Replacement is the setting that puts a value in the place of the component that a need gets.
type Replacement struct {
	Need    match.Need
	Value   any
	Subject string
	Place   place.Place
}

// replace makes the replacements. A parent's component stays as it is, and gets a shadow in
// this container; those are the result.
func (r *Registry) replace() (shadows []*Component) {
	c := r.container
	for _, by := range Settings[*Replacement](r) {
		original, failed := by.find(c.catalog)
		if failed != nil {
			r.report(failed, by.Subject, by.Place)
		}
		if original == nil {
			continue
		}
		d := c.componentOf(original)
		if d.node.container != c {
			shadow := &Declaration{Type: original.Type, Traits: *original.Traits}
			d = c.addProducer(&Part{Place: by.Place, Producer: shadow}, position{&condition.Node{}, r.top}).node.component
			d.candidate.Type = original.Type
			c.catalog.Shadow(original, &d.candidate)
			shadows = append(shadows, d)
		}
		d.become(by)
	}
	return shadows
}

func (by *Replacement) find(catalog *match.Catalog) (*match.Candidate, *fault.Error) {
	need := by.Need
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

func (d *Component) become(by *Replacement) {
	t := reflect.TypeOf(by.Value)
	d.Remark(fmt.Sprintf("replaced by %s (%s)", names.Type(t), by.Place))
	d.declare(&Declaration{Origin: FromReplace, Type: t, Value: by.Value, Traits: d.node.declared.Traits, Keeper: own.Program})
	d.node.container.catalog.Replace(&d.candidate, t)
	d.narrowed = &narrowing{typ: t, how: "replaced by a " + names.Type(t), place: by.Place}
}
