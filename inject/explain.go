package inject

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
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
	for _, d := range c.registry.definitions {
		typ := names.Type(names.Indirect(d.offers))
		_, short, _ := strings.Cut(typ, ".")
		titles := append([]string{typ, short}, d.names...)
		whole := slices.Contains(titles, name)
		known = append(known, titles...)
		if whole && d.leftOut != "" {
			explained = append(explained, fmt.Sprintf("%s is left out: %s", d, d.leftOut))
		} else if whole && !slices.ContainsFunc(d.points, func(p *Point) bool { return p.role != asReceiver }) {
			explained = append(explained, fmt.Sprintf("%s needs nothing", d))
		}
		for _, p := range d.points {
			var spellings []string
			for _, title := range titles {
				if p.field != "" {
					spellings = append(spellings, title+"."+p.field)
				}
			}
			if p.tag.Key == tags.Inject && p.typ != nil && p.typ.Kind() == reflect.Interface && p.typ.Name() != "" {
				spellings = append(spellings, p.typ.Name(), names.Type(p.typ))
			}
			known = append(known, spellings...)
			if p.role != asReceiver && (whole || name == p.String() || slices.Contains(spellings, name)) {
				explained = append(explained, p.explain())
			}
		}
	}
	switch {
	case len(explained) > 0:
		return strings.Join(explained, "\n\n"), nil
	case invalid != nil && len(c.index.definitions) == 0:
		return "", invalid
	}
	return "", problem(ErrMissing, "no component, injected interface or tagged field is called %q", name).suggest(name, known)
}

func (p *Point) tagText() string {
	if p.field == "" && p.tag.Text == "" {
		return ""
	}
	return fmt.Sprintf("%s:%q", p.tag.Key, p.tag.Text)
}

func (p *Point) explain() string {
	lines := []string{strings.TrimSpace(fmt.Sprintf("%s (%s): %s %s", p, p.consumer.place, names.Type(p.typ), p.tagText()))}
	inner := p.innermost()
	if p.tag.Key != tags.Inject {
		lines = append(lines, "filled by the handler of "+p.tag.Key+" tags")
	} else if inner.shape != supplied {
		lines = append(lines, inner.verdicts()...)
	}
	failed := false
	for _, fault := range p.consumer.faults {
		if fault.Subject == p.String() {
			lines, failed = append(lines, fmt.Sprintf("fails: %v", fault.Err)), true
		}
	}
	if inner.shape == absent && !failed {
		lines = append(lines, "gets nothing, and may do without")
	}
	return strings.Join(lines, "\n    ")
}

// verdicts has a line for each component of the right type, the winners first.
func (p *Point) verdicts() []string {
	q := p.query()
	if p.shape != single && collectionShape(p.typ) != absent {
		q.typ = p.typ.Elem()
	}
	var rivals, winners []*Definition
	for _, t := range p.targets {
		winners = append(winners, t.Definition)
	}
	for level := p.consumer.container; level != nil; level = level.parent {
		rivals = append(rivals, keep(level.registry.definitions, func(d *Definition) bool {
			relevant := !isAny(q.typ) || q.judge(d) == candidate
			return relevant && fits(d.offers, q.typ) && !slices.Contains(winners, d) && (!d.builtin || level == p.consumer.container)
		})...)
	}

	var lines []string
	contested := slices.ContainsFunc(q.filter(rivals), func(d *Definition) bool { return d.leftOut == "" })
	for i, d := range winners {
		if p.shape == single {
			lines = append(lines, fmt.Sprintf("won:  %s %s", d, q.whyWon(d, contested, rivals)))
		} else {
			lines = append(lines, fmt.Sprintf("won:  %s is member %d", d, i+1))
		}
	}
	for _, d := range rivals {
		lines = append(lines, fmt.Sprintf("lost: %s %s", d, q.whyLost(d, winners)))
	}
	return lines
}

func (q query) whyWon(d *Definition, contested bool, rivals []*Definition) string {
	equal := func(other *Definition) bool {
		return other.leftOut == "" && q.judge(other) == candidate && !other.builtin && other.container == d.container
	}
	switch {
	case d == q.from:
		return "is the component itself, as a last resort"
	case !contested && q.Name != "":
		return fmt.Sprintf("is named %q", q.Name)
	case !contested && len(q.Qualifiers) > 0:
		return "alone has " + strings.Join(q.Qualifiers, " and ")
	case !contested:
		return "is the only candidate"
	case !slices.ContainsFunc(rivals, equal):
		return "is the nearest candidate"
	case d.primary:
		return "is primary"
	case d.private:
		return "is the module's own"
	default:
		return "is named like the field"
	}
}

func (q query) whyLost(d *Definition, winners []*Definition) string {
	switch {
	case d.leftOut != "":
		return "is left out: " + d.leftOut
	case q.judge(d) != candidate:
		return q.whyNot(d)
	case len(winners) == 0:
		return "is as good as another"
	case d.builtin:
		return "is built in, and gives way to any other"
	case d.container != winners[0].container:
		return "is the parent's, and is shadowed"
	case winners[0].private && !d.private:
		return "is public, and the module has its own"
	case winners[0].primary:
		return "is not primary"
	default:
		return "is neither primary nor named like the field"
	}
}
