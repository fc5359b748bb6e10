package core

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

// Inspect validates the container, and calls fn with all its components while no more can be linked.
func (c *Container) Inspect(fn func(all []*Component)) {
	_ = c.Validate() // what there is of an invalid container is shown too
	c.linking.Lock()
	defer c.linking.Unlock()
	fn(c.components)
}

// Inputs yields each input that has been matched, within the graph and outside it. It is for the
// function given to Inspect.
func (c *Container) Inputs(yield func(*Input) bool) {
	for _, n := range slices.AppendSeq(c.outsiders(), c.nodes) {
		for _, in := range n.inputs {
			if in.source != unmatched && in.site != atReceiver && in.site != atSibling && (n.declared == nil || n.matched) && !yield(in) {
				return
			}
		}
	}
}

// outsiders lists the lookups and the targets of Autowire so far.
func (c *Container) outsiders() (found []*Node) {
	for in := range c.lookups.All {
		found = append(found, in.consumer)
	}
	for _, known := range c.autowired.Range {
		if asker, ok := known.(*Node); ok {
			found = append(found, asker)
		}
	}
	return found
}

// Used returns the nodes that another needs, or that a lookup has asked for. It is for the
// function given to Inspect.
func (c *Container) Used() map[*Node]bool {
	used := map[*Node]bool{}
	for in := range c.Inputs {
		for e := range in.edges {
			used[e.node] = used[e.node] || e.node != in.consumer
		}
	}
	if l := c.logger.Load(); l != nil {
		used[l.node] = true
	}
	return used
}

// Has reports whether a component is the container's own, rather than a parent's.
func (c *Container) Has(d *Component) bool { return d.node.container == c }

// ShownInputs are the inputs as the user sees them: one of several results has those of its constructor.
func (n *Node) ShownInputs() (shown []*Input) {
	for _, in := range n.inputs {
		switch {
		case in.site == atCall && n.Call().component == nil:
			shown = append(shown, n.Call().ShownInputs()...)
		case in.site != atReceiver && in.site != atSibling && n.equipped:
			shown = append(shown, in)
		}
	}
	return shown
}

// Gets returns the components that the input gets, and whether they are resolved at each use.
func (in *Input) Gets() (components []*Component, deferred bool) {
	deferred = in.source == fromProvider || in.isSoft()
	for e := range in.edges {
		components = append(components, e.node.component)
		deferred = deferred || e.deferred
	}
	return components, deferred
}

// TagText returns the tag as the user wrote it, without secrets.
func (in *Input) TagText() string {
	if key := in.digKey(); key != nil {
		return key.Text
	}
	tag := in.Tag()
	if in.field == nil && tag.Text == "" {
		return ""
	}
	if tag.Key == tags.Value {
		tag.Text = secret.MaskTag(in.FieldName(), tag.Text)
	}
	return fmt.Sprintf("%s:%q", tag.Key, tag.Text)
}

// Explain says in words which components the inputs of the given name get, and why each other
// candidate lost.
func (c *Container) Explain(name string) (string, error) {
	var explained, known []string
	c.Inspect(func(all []*Component) {
		done := map[*Input]bool{} // the results of one constructor share its inputs
		for _, d := range all {
			titles, inputs := d.titles(), d.node.ShownInputs()
			whole := slices.Contains(titles, name)
			known = append(known, titles...)
			if whole && d.isLeftOut() {
				explained = append(explained, fmt.Sprintf("%s is left out: %s", &d.node, d.LeftOut()))
			} else if whole && len(inputs) == 0 {
				explained = append(explained, fmt.Sprintf("%s needs nothing", &d.node))
			}
			for _, in := range inputs {
				spellings := in.spellings(titles)
				known = append(known, spellings...)
				if (whole || name == in.String() || slices.Contains(spellings, name)) && !done[in] {
					done[in] = true
					explained = append(explained, in.explain())
				}
			}
		}
	})
	switch {
	case len(explained) > 0:
		return strings.Join(explained, "\n\n"), nil
	case c.catalog == nil:
		return "", c.err
	}
	return "", c.api.NewError(fault.New(fault.ErrMissing, "no component, injected interface or tagged field is called %q", name).Suggest(name, known))
}

// titles lists the ways to name a component.
func (d *Component) titles() []string {
	typ := names.Type(names.Indirect(d.Offers()))
	_, short, _ := strings.Cut(typ, ".")
	return append([]string{typ, short}, d.candidate.Names...)
}

// spellings lists the ways to name an input of a component that has the given titles.
func (in *Input) spellings(titles []string) (all []string) {
	if in.field != nil {
		if in.call != nil {
			all = append(all, in.field.Holder.Name()+"."+in.field.Name)
		}
		for _, title := range titles {
			all = append(all, title+"."+in.field.Name)
		}
	}
	if in.asksForComponents() && in.typ.Kind() == reflect.Interface && in.typ.Name() != "" {
		all = append(all, in.typ.Name(), names.Type(in.typ))
	}
	return all
}

func (in *Input) explain() string {
	lines := []string{strings.TrimSpace(fmt.Sprintf("%s (%s): %s %s", in, in.place(), names.Type(in.typ), in.TagText()))}
	inner := in
	for inner.inner != nil {
		inner = inner.inner
	}
	switch {
	case !in.asksForComponents():
		lines = append(lines, "filled by the handler of "+in.tag.Key+" tags")
	case in.site == atCall:
		lines = append(lines, fmt.Sprintf("is taken from %s", in.targets[0].node))
	case inner.source != fromValue:
		lines = append(lines, inner.verdicts()...)
	}
	failed := false
	for _, f := range in.consumer.faults {
		if f.Subject == in.String() {
			failed = true
			lines = append(lines, fmt.Sprintf("fails: %v", f.Err))
		}
	}
	if inner.source == fromNothing && !failed {
		lines = append(lines, "gets nothing, and may do without")
	}
	return strings.Join(lines, "\n    ")
}

// verdicts says why each component of the input's type won or lost.
func (in *Input) verdicts() []string {
	got := match.Result{Form: in.form()}
	for _, t := range in.targets {
		got.Winners = append(got.Winners, &t.node.component.candidate)
	}
	return in.consumer.container.catalog.Explain(in.need(), got)
}
