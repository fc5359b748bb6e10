package core

import (
	"slices"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/names"
)

// Calls is an attachment that lists whom a component calls without holding them, as the
// scheduler calls jobs.
type Calls func() []*Component

// Publishes is the attachment of the publisher. It lists the listeners, any of which whoever
// holds the publisher may reach.
type Publishes func() []*Component

// EachCall visits each edge along which one node may call another, for the plan of the stop. It
// begins at what has been linked.
func (c *Container) EachCall(visit func(from, to *Node, sure stop.Certainty)) {
	c.linking.Lock()
	defer c.linking.Unlock()
	queue, seen := slices.Clone(c.linked), make(map[*Node]bool, len(c.linked))
	for _, n := range queue {
		seen[n] = true
	}
	follow := func(from, to *Node, sure stop.Certainty) {
		if to.container != c {
			return // nothing of a parent's leads back here
		}
		visit(from, to, sure)
		if !seen[to] {
			seen[to] = true
			queue = append(queue, to)
		}
	}
	for _, n := range c.Invoked() {
		n.eachCallByInvoke(follow)
	}
	for i := 0; i < len(queue); i++ { //nolint:intrange // the list grows
		n := queue[i]
		n.eachCall(func(to *Node, sure stop.Certainty) { follow(n, to, sure) })
	}
}

func (n *Node) eachCall(visit func(to *Node, sure stop.Certainty)) {
	if n.supplier.Load() == nil {
		n.foresee(func(_ match.Need, winner *Node, deferred bool) { visit(winner, certaintyOf(deferred)) })
	} else {
		for on, deferred := range n.Dependencies {
			visit(on, certaintyOf(deferred))
		}
	}
	if n.producer.node == n {
		for _, output := range n.producer.together() { // the results of one call may share anything
			visit(&output.node, stop.Calls)
		}
	}
	for _, calls := range Attached[Calls](n) {
		for _, d := range calls() {
			visit(&d.node, stop.Calls)
		}
	}
	for _, listeners := range Attached[Publishes](n) {
		for _, d := range listeners() {
			visit(&d.node, stop.Publishes)
		}
	}
}

func certaintyOf(deferred bool) stop.Certainty {
	if deferred {
		return stop.Calls
	}
	return stop.Holds
}

// foresee visits what a node would get if it were linked, as a listener is once its event comes.
// It reports no fault, and tells no layer.
func (n *Node) foresee(visit func(need match.Need, winner *Node, deferred bool)) {
	c := n.container
	n.scan()
	inputs := slices.Clone(n.inputs)
	if !n.equipped {
		overridden := Node{container: c, producer: n.producer, declared: n.declared, component: n.component, position: n.position}
		overridden.applyOverrides()
		inputs = append(inputs, overridden.inputs...)
	}
	for _, in := range inputs {
		for e := range in.edges {
			visit(match.Need{}, e.node, e.deferred)
		}
		if in.source != unmatched || !in.asksForComponents() || in.site == atReceiver {
			continue
		}
		need := in.need()
		result, _ := c.catalog.Match(need)
		deferred := result.Form == match.Provided
		if deferred {
			need = in.lookupFor(c.api.Provided(in.typ)).need()
			result, _ = c.catalog.Match(need)
		}
		for _, winner := range result.Winners {
			visit(need, &c.componentOf(winner).node, deferred)
		}
	}
}

// eachCallByInvoke visits the edges that a function given to Invoke may have made. A method
// expression hands its arguments to its receiver, and any other function may hand each to any.
func (n *Node) eachCallByInvoke(visit func(from, to *Node, sure stop.Certainty)) {
	if n.supplier.Load() == nil {
		return
	}
	var taken []*Node
	for e := range n.edges {
		if !e.deferred && e.via.site != atOrder && !e.node.declared.Traits.Builtin && e.node.container == n.container {
			taken = append(taken, e.node)
		}
	}
	if len(taken) > 0 && names.Method(n.declared.Func.Interface()) != "" {
		visit(taken[0], n, stop.Calls)
		return
	}
	for _, other := range taken {
		visit(other, n, stop.Invoked)
	}
}
