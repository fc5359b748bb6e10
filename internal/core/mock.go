package core

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/names"
)

// This file has what only tests ask of the engine.

// NewMock returns the part for a value of type t that answers needs. Being built in, it has no
// advice, and no post-processor sees it.
func NewMock(name, label string, t reflect.Type, value any, answers match.Answers, at place.Place) *Part {
	return &Part{Place: at, Producer: &Declaration{
		Origin: FromReplace, Type: t, Value: value, Label: label, Keeper: own.Program, Lazy: true,
		Traits: match.Traits{Names: []string{name}, Builtin: true, Answers: &answers},
	}}
}

// IsMock reports whether the component is one that answers needs.
func (d *Component) IsMock() bool { return d.candidate.Answers != nil }

// withoutMocked takes from the roots each component whose consumers have all been given mocks, and
// in turn those that only such components need.
func (c *Container) withoutMocked(roots []*Node) []*Node {
	if !slices.ContainsFunc(c.components, (*Component).IsMock) {
		return roots
	}
	gets := map[*Node][]*Node{}
	var passedOver []*Node
	for _, n := range roots {
		for _, consumer := range slices.DeleteFunc([]*Node{n, n.Call()}, func(n *Node) bool { return n == nil }) {
			consumer.foresee(func(need match.Need, winner *Node, _ bool) {
				gets[n] = append(gets[n], winner)
				if winner.component != nil && winner.component.IsMock() {
					need.NoMock = true
					passedOver = append(passedOver, c.couldAnswer(need)...)
				}
			})
		}
	}
	reachedFrom := func(from []*Node) map[*Node]bool {
		reached := map[*Node]bool{}
		for _, n := range slices.Concat(graph.Groups(from, func(n *Node) []*Node { return gets[n] })...) {
			reached[n] = true
		}
		return reached
	}
	doubtful := reachedFrom(passedOver)
	needed := reachedFrom(slices.DeleteFunc(slices.Clone(roots), func(n *Node) bool { return doubtful[n] }))
	c.linksLate = true
	return slices.DeleteFunc(roots, func(n *Node) bool { return !needed[n] })
}

// couldAnswer lists the components that a need would get, or would have to choose among.
func (c *Container) couldAnswer(need match.Need) (found []*Node) {
	result, failed := c.catalog.Match(need)
	if failed != nil {
		result.Winners = c.catalog.Own(need)
	}
	for _, winner := range result.Winners {
		found = append(found, &c.componentOf(winner).node)
	}
	return found
}

// impliedBy returns the component for a pointer to a struct with tags that nothing provides, or
// nil. Only the needs for that very type get it.
func (c *Container) impliedBy(need match.Need) *Component {
	t := need.Type
	if !c.mode.Isolated || need.Name != "" || len(need.Qualifiers) > 0 || !shape.IsStructPointer(t) || len(shape.Fields(t.Elem(), c.tagKeys)) == 0 {
		return nil
	}
	if c.implied[t] == nil {
		declared := &Declaration{Origin: FromStruct, Type: t, Traits: match.Traits{Names: []string{names.Default(t)}}}
		d := c.addProducer(&Part{Place: c.testedAt(), Producer: declared}, position{&condition.Node{}, c.registry.top}).node.component
		c.catalog.Add(&d.candidate)
		if c.implied == nil {
			c.implied = map[reflect.Type]*Component{}
		}
		c.implied[t] = d
	}
	return c.implied[t]
}

// TestedAt is the setting that gives the line of a unit test. A struct that needs no registration
// counts as registered there.
type TestedAt place.Place

func (c *Container) testedAt() (at place.Place) {
	for _, given := range Settings[TestedAt](c.registry) {
		at = place.Place(given)
	}
	return at
}

// Unmet returns the inputs so far for which there was no component. It is for the function given
// to Inspect.
func (c *Container) Unmet() []*Input { return c.unmet }

// TaggedFields lists the fields of a struct that the container fills.
func (c *Container) TaggedFields(holder reflect.Type) []shape.Field {
	return shape.Fields(holder, c.tagKeys)
}

// ReplacedAt returns where the component was replaced, if it was.
func (d *Component) ReplacedAt() (at place.Place, replaced bool) {
	if d.node.declared.Origin != FromReplace || d.narrowed == nil {
		return at, false
	}
	return d.narrowed.place, true
}

// Beaten reports whether a component has the type that the input asks for, and another was chosen.
func (in *Input) Beaten(d *Component) bool {
	in = in.innermost()
	return in.source == fromOne && in.targets[0].node != &d.node && !shape.IsAny(in.typ) && shape.Fits(d.Offers(), in.typ)
}
