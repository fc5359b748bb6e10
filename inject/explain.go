package inject

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/secret"
	"github.com/vernal-go/vernal/tags"
)

// Explain says in words which components a field or parameter gets, and why
// each other candidate lost. It constructs nothing, and works in a container
// that fails validation.
//
// The name is a field, as Checkout.Gateway or shop.Checkout.Gateway, or else a
// component's name or type, for all of its fields and parameters, or an interface,
// for all that ask for it. A name that fits nothing is [ErrMissing].
func (c *Container) Explain(name string) (string, error) {
	invalid := c.Validate()
	c.linking.Lock()
	defer c.linking.Unlock()

	var explained, known []string
	done := map[*Point]bool{} // the results of one constructor share its points
	for _, d := range c.definitions {
		if d.isHidden() {
			continue
		}
		typ, points := names.Type(names.Indirect(d.Offers())), d.shownPoints()
		_, short, _ := strings.Cut(typ, ".")
		titles := append([]string{typ, short}, d.traits.Names...)
		whole := slices.Contains(titles, name)
		known = append(known, titles...)
		if whole && d.isLeftOut() {
			explained = append(explained, fmt.Sprintf("%s is left out: %s", d, d.candidate.LeftOut))
		} else if whole && len(points) == 0 {
			explained = append(explained, fmt.Sprintf("%s needs nothing", d))
		}
		for _, p := range points {
			var spellings []string
			if p.call != nil && p.field != nil {
				spellings = append(spellings, p.field.Holder.Name()+"."+p.field.Name)
			}
			for _, title := range titles {
				if p.field != nil {
					spellings = append(spellings, title+"."+p.field.Name)
				}
			}
			if p.tag.Key == tags.Inject && p.typ != nil && p.typ.Kind() == reflect.Interface && p.typ.Name() != "" {
				spellings = append(spellings, p.typ.Name(), names.Type(p.typ))
			}
			known = append(known, spellings...)
			if (whole || name == p.String() || slices.Contains(spellings, name)) && !done[p] {
				explained, done[p] = append(explained, p.explain()), true
			}
		}
	}
	switch {
	case len(explained) > 0:
		return strings.Join(explained, "\n\n"), nil
	case invalid != nil && c.catalog == nil:
		return "", invalid
	}
	return "", placed(fault.New(ErrMissing, "no component, injected interface or tagged field is called %q", name).Suggest(name, known), "", Place{})
}

func (p *Point) tagText() string {
	if key := p.key(); key != nil {
		return key.Text
	}
	if p.field == nil && p.tag.Text == "" {
		return ""
	}
	text := p.tag.Text
	if p.tag.Key == tags.Value {
		text = secret.MaskTag(p.fieldName(), text)
	}
	return fmt.Sprintf("%s:%q", p.tag.Key, text)
}

func (p *Point) explain() string {
	lines := []string{strings.TrimSpace(fmt.Sprintf("%s (%s): %s %s", p, p.place(), names.Type(p.typ), p.tagText()))}
	inner := p.innermost()
	switch {
	case p.tag.Key != tags.Inject:
		lines = append(lines, "filled by the handler of "+p.tag.Key+" tags")
	case inner.tag == skipped && len(inner.targets) > 0:
		lines = append(lines, fmt.Sprintf("is taken from %s", inner.targets[0].Definition))
	case inner.supplier == nil:
		lines = append(lines, inner.verdicts()...)
	}
	failed := false
	for _, e := range p.consumer.faults {
		if e.Subject == p.String() {
			lines, failed = append(lines, fmt.Sprintf("fails: %v", e.Err)), true
		}
	}
	if inner.isEmpty() && !failed {
		lines = append(lines, "gets nothing, and may do without")
	}
	return strings.Join(lines, "\n    ")
}

// verdicts says why each component of the point's type won or lost.
func (p *Point) verdicts() []string {
	got := match.Result{Form: p.form}
	for _, t := range p.targets {
		got.Winners = append(got.Winners, &t.candidate)
	}
	return p.consumer.container.catalog.Explain(p.need(), got)
}
