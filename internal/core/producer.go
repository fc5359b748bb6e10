package core

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
)

// A Producer is one call with any number of outputs: a struct, an instance, a constructor, or a
// function given to Invoke, which has none.
//
// Where the call has one value to give, its node is that of the component. Otherwise the call is a
// node of its own, and each output picks its value from the results. A lone dig.Out is both: the
// struct is a component, and its fields are picked from it.
type Producer struct {
	part    *Part
	node    *Node
	call    *call        // nil until the node is scanned, and if there is no function
	outputs []*Component // those that are picked
}

// ResultsType is the type of the instance of a function that has several results, or none.
var ResultsType = reflect.TypeFor[supply.Results]()

// addProducer adds the producer of a part, and its component if it has just the one.
func (c *Container) addProducer(part *Part, at position) *Producer {
	p := &Producer{part: part}
	if part.Producer.Results.Values > 1 {
		p.node = &Node{container: c, producer: p, declared: part.Producer, position: at}
		at.condition.Component = p.node
	} else {
		p.node = &c.addComponent(p, part.Producer, at).node
	}
	c.producers = append(c.producers, p)
	return p
}

func (p *Producer) addOutputs() {
	for _, declared := range p.part.Outputs {
		at := position{&condition.Node{Parents: []*condition.Node{p.node.position.condition}}, p.node.position.module}
		output := p.node.container.addComponent(p, declared, at)
		output.candidate.Call = p.node
		p.outputs = append(p.outputs, output)
		p.node.container.registry.changed()
	}
}

// together lists the outputs that are all built once the call has been made, in order. Each
// instance of a prototype comes from a call of its own.
func (p *Producer) together() (found []*Component) {
	for _, output := range p.outputs {
		if d := output.node.declared; d.Result != nil && !output.isLeftOut() && d.isShared() && sameScope(d.Scope, p.node.declared.Scope) {
			found = append(found, output)
		}
	}
	return found
}

func sameScope(a, b Scope) bool {
	return a == nil && b == nil || a != nil && b != nil && a.String() == b.String()
}

// claimOrder is together with the interfaces last. If one object is returned both as an interface
// and as itself, its own type tells more, so that is its owner. A decorator needs it ready, though.
func (p *Producer) claimOrder() []*Component {
	rank := func(d *Component) int {
		if d.Type().Kind() == reflect.Interface && !slices.ContainsFunc(d.processors, func(p *Processor) bool { return !p.BeforeInit }) {
			return 1
		}
		return 0
	}
	order := p.together()
	slices.SortStableFunc(order, func(a, b *Component) int { return rank(a) - rank(b) })
	return order
}

// A Selective attachment says which of a constructor's several results it is for. Any other goes
// to the first.
type Selective interface {
	AppliesTo(reflect.Type) bool
}

// Split declares an output for each result of a constructor, and shares its options out among them.
func (part *Part) Split() {
	d, given := part.Producer, *part.Producer
	results, err := d.Results.Each(d.Func.Type())
	d.ResultFault = err
	for _, result := range results {
		part.Outputs = append(part.Outputs, given.outputFor(result))
	}
	takers := part.Outputs
	if d.Results.Values > 1 {
		d.becomeCall()
	}
	if d.Results.Values == 1 || len(takers) == 0 {
		takers = append([]*Declaration{d}, takers...)
	}
	d.Lazy = d.Lazy || len(part.Outputs) > 0 // it is called when an output is needed

	d.Attachments, d.Setters, d.Overrides = nil, nil, nil
	takers[0].Overrides = given.Overrides
	for _, attachment := range given.Attachments {
		for _, taker := range fitting(takers, attachment) {
			taker.Attachments = append(taker.Attachments, attachment)
		}
	}
	for _, s := range given.Setters {
		for _, taker := range fitting(takers, s) {
			taker.Setters = append(taker.Setters, s)
		}
	}
}

// fitting returns the declarations that a hook or setter fits, or else the first, which then has
// the error.
func fitting(all []*Declaration, attachment any) []*Declaration {
	selective, ok := attachment.(Selective)
	found := slices.DeleteFunc(slices.Clone(all), func(d *Declaration) bool { return !ok || !selective.AppliesTo(d.Type) })
	if len(found) == 0 {
		return all[:1]
	}
	return found
}

// becomeCall names a constructor with several results after all of them.
func (d *Declaration) becomeCall() {
	var types, defaults []string
	for i := range d.Results.Values {
		t := d.Func.Type().Out(i)
		types = append(types, names.Type(names.Indirect(t)))
		defaults = append(defaults, names.Default(t))
	}
	if d.Traits.Named {
		defaults = d.Traits.Names[:1]
	}
	d.Type, d.Label = ResultsType, strings.Join(types, " and ")
	d.Traits = match.Traits{Names: []string{strings.Join(defaults, "+")}}
}

func (d *Declaration) outputFor(result shape.Result) *Declaration {
	output := &Declaration{
		Origin: FromConstructor, Type: result.Type, Result: &result,
		Traits: d.Traits, Keeper: d.Keeper, Lazy: d.Lazy, Scope: d.Scope, Unfilled: d.Unfilled,
	}
	if d.Results.CleanUp {
		output.Keeper = max(output.Keeper, own.CleanUp)
	}
	t := &output.Traits
	t.TypedName, t.OutField, t.Group, t.Flattened = true, len(result.Index) > 1, result.Group, result.Flatten
	switch {
	case result.Name != "":
		t.Names, t.Named, t.ByNameOnly = []string{result.Name}, true, true
	case !t.Named || result.Group != "" || t.OutField:
		t.Names, t.Named = []string{names.Default(output.offers())}, false
	}
	if result.Group != "" {
		t.Qualifiers = Grow(t.Qualifiers, result.Group)
	}
	return output
}

// keepWholeResults leaves out the fields of each dig.Out that some component takes whole, as an
// adapter does that passes them on one by one. They would be there twice.
func (r *Registry) keepWholeResults() {
	c := r.container
	isLoneOut := func(p *Producer) bool { return p.node.declared.Results.Out && p.node.component != nil }
	if !slices.ContainsFunc(c.producers, isLoneOut) {
		return
	}
	takers := map[reflect.Type][]*Node{}
	for n := range c.nodes {
		for _, t := range n.declared.asked(c.api) {
			takers[t] = append(takers[t], n)
		}
	}
	isActive := func(n *Node) bool { return !n.isLeftOut() && r.selector.LeftOut(n.position.condition) == "" }
	var wholes []*Producer
	for _, p := range c.producers {
		if isLoneOut(p) && slices.ContainsFunc(takers[p.node.declared.Type], isActive) {
			wholes = append(wholes, p)
		}
	}
	for _, p := range wholes {
		whole := new(*p.node.declared)
		whole.ResultFault = nil
		for _, field := range p.outputs {
			field.candidate.LeftOut = fmt.Sprintf("a component takes the whole %s", names.Type(whole.Type))
			whole.Lazy = field.node.declared.Lazy
		}
		p.node.component.declare(whole)
		r.changed()
	}
}

// nodes yields the node of each call and of each component, in the order of registration.
func (c *Container) nodes(yield func(*Node) bool) {
	for _, p := range c.producers {
		if !yield(p.node) {
			return
		}
		for _, output := range p.outputs {
			if !yield(&output.node) {
				return
			}
		}
	}
}
