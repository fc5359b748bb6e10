package inject

import (
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/rewire"
	"github.com/vernal-go/vernal/tags"
)

var _ rewire.Kind[Registration, Option] = (*registration)(nil)

func (r *registration) Shape() (rewire.Shape, bool) {
	d := r.component
	if d == nil || d.origin != FromStruct && d.origin != FromConstructor || d.isInvoked() || d.isHidden() || d.results.Out {
		return rewire.Shape{}, false
	}
	s := rewire.Shape{Type: d.typ, Args: d.args, Scope: d.scope}
	if d.origin == FromConstructor {
		for t := range d.ctor.Type().Ins() {
			if t != shape.ContextType {
				s.Parameters = append(s.Parameters, t)
			}
		}
	}
	return s, true
}

func (r *registration) Vary(v rewire.Variation, opts ...Option) Registration {
	d, varied := *r.component, *r
	d.apply(opts)
	if v.Primary != nil {
		d.traits.Primary = *v.Primary
	}
	if v.Lazy != nil {
		d.lazy = *v.Lazy
	}
	varied.component, varied.place.origin = &d, &v.Origin
	varied.parts = grow(r.parts, d.includes[len(r.component.includes):]...)
	return &varied
}

func (p *Point) hasPlaceholders() bool {
	return p.field != nil && strings.Contains(p.tag.Text, "${")
}

// matchResolved matches a point whose selector comes from the configuration.
func (p *Point) matchResolved() error {
	resolvers := Settings[rewire.Selectors](p.consumer.container.registry)
	if len(resolvers) == 0 {
		return fault.Invalid("nothing resolves the placeholders in a selector").Note("build the container with vernal.New")
	}
	text, note, err := resolvers[0](p.tag.Text, p.typ)
	if err != nil {
		return err
	}
	selector, err := tags.ParseSelector(text)
	if err == nil {
		p.tag = &tags.Tag{Key: tags.Inject, Text: text, Selector: selector}
		err = p.match()
	}
	var found faults
	found.add("", Place{}, err)
	for _, f := range found {
		f.Notes = append(slices.Clip(f.Notes), note)
	}
	return found.err()
}
