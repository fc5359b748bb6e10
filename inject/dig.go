package inject

import (
	"reflect"
	"slices"

	"go.uber.org/dig"
)

const (
	// maxParameters stays below the 128 parameters and results of reflect.FuncOf.
	maxParameters = 120
	// maxDescent is how many units in a row dig may reach through the one after
	// them. It recurses, and the collector has to scan that stack.
	maxDescent = 32
)

// linkThroughDig hands the units to dig, which refuses a cycle or else calls
// each node once, dependencies first. It returns the components in that order.
//
// dig has no locking and is slow to invoke, so it is used here and then
// dropped. A node therefore builds no instance: that is left to its unit.
func linkThroughDig(units []*unit) ([]*Definition, error) {
	g := digGraph{
		// dig verifies the whole graph after each Provide unless told to wait,
		// which is quadratic in the number of components.
		dig: dig.New(dig.DeferAcyclicVerification()),
		// Without a location dig looks one up for every node. Ours is never shown.
		location: dig.LocationForPC(reflect.ValueOf(New).Pointer()),
	}
	keys := make([]reflect.Type, len(units))
	for i := range keys {
		keys[i] = g.newKey()
	}

	// The units are asked for in turn, which keeps unrelated ones in the order of
	// registration. Each that dig would reach at that point anyway is left out, since
	// a parameter costs it a third as much as a node.
	var (
		order   = make([]*Definition, 0, len(units))
		reached = make([]bool, len(units))
		needs   []reflect.Type
	)
	for i, u := range units {
		needs = needs[:0]
		next := -1 // the first need that the units before the last have not covered
		for other := range u.needs {
			if needs = append(needs, keys[other.number]); other.number > i {
				reached[other.number] = true
			}
			if next < 0 && other.number >= i-1 {
				next = other.number
			}
		}
		if next == i-1 && i%maxDescent != 0 && !reached[i] {
			reached[next] = true
		}
		if err := g.provide(keys[i], needs, func() { order = append(order, u.members...) }); err != nil {
			return nil, err
		}
	}
	var roots []reflect.Type
	for i, key := range keys {
		if !reached[i] {
			roots = append(roots, key)
		}
	}
	// Any Provide makes the next Invoke verify the graph anew, so all of them
	// come first.
	for some := range slices.Chunk(roots, maxParameters) {
		visit := reflect.MakeFunc(reflect.FuncOf(some, nil, false), func([]reflect.Value) []reflect.Value { return nil })
		if err := g.dig.Invoke(visit.Interface()); err != nil {
			return nil, err
		}
	}
	return order, nil
}

// needs yields the unlinked units that must exist before u does.
func (u *unit) needs(yield func(*unit) bool) {
	for _, d := range u.members {
		for e := range d.edges {
			if d.awaits(e) && (e.to.unit != u || !u.cyclic) && !yield(e.to.unit) {
				return
			}
		}
	}
}

type digGraph struct {
	dig      *dig.Container
	location dig.ProvideOption
	keys     int
}

// newKey returns a type that no other node has. dig tells nodes apart by type,
// and arrays of nothing are the cheapest types to make; its names would need a
// struct to be made for each consumer.
func (g *digGraph) newKey() reflect.Type {
	g.keys++
	return reflect.ArrayOf(g.keys, reflect.TypeFor[struct{}]())
}

// provide adds a node. More needs than a function can take go through
// intermediate nodes.
func (g *digGraph) provide(key reflect.Type, needs []reflect.Type, visit func()) error {
	if len(needs) > maxParameters {
		var bundles []reflect.Type
		for some := range slices.Chunk(needs, maxParameters) {
			bundle := g.newKey()
			if err := g.provide(bundle, some, func() {}); err != nil {
				return err
			}
			bundles = append(bundles, bundle)
		}
		return g.provide(key, bundles, visit)
	}
	node := reflect.MakeFunc(reflect.FuncOf(needs, []reflect.Type{key}, false), func([]reflect.Value) []reflect.Value {
		visit()
		return []reflect.Value{reflect.Zero(key)}
	})
	return g.dig.Provide(node.Interface(), g.location)
}

// explainRefusal says in the user's terms why dig refused the graph. dig names
// one cycle, and by our made-up types.
func explainRefusal(refusal error, tangles [][]*Definition) faults {
	if !dig.IsCycleDetected(refusal) || len(tangles) == 0 {
		return faults{problem(ErrInvalid, "the graph could not be linked, which is a bug in Vernal: %w", refusal)}
	}
	var found faults
	for _, members := range tangles {
		found = append(found, cyclesIn(members)...)
	}
	return found
}
