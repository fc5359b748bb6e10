package link_test

import (
	"runtime/debug"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/link"
)

// The supplier of a node is its name.
type graph []link.Node[string]

func node(name string, kind link.Kind, to ...int) link.Node[string] {
	n := link.Node[string]{Name: name}
	for _, other := range to {
		n.Edges = append(n.Edges, link.Edge[string]{To: other, Kind: kind, Into: new(string)})
	}
	return n
}

// link returns the names in the order of building, and the faults.
func (g graph) link(linked ...string) (order []string, faults []link.Fault) {
	result := link.Link(g, linked, func(u link.Unit) (suppliers []string) {
		for _, member := range u.Members {
			suppliers = append(suppliers, g[member].Name)
		}
		return suppliers
	})
	for _, u := range result.Units {
		for _, member := range u.Members {
			order = append(order, g[member].Name)
		}
	}
	return order, result.Faults
}

func (g graph) handedTo(node int) (suppliers []string) {
	for _, e := range g[node].Edges {
		suppliers = append(suppliers, *e.Into)
	}
	return suppliers
}

func TestEachEdgeGetsItsSupplierAndDependenciesComeFirst(t *testing.T) {
	g := graph{node("shop", link.Parameter, 2, 1, 4), node("mailer", link.Parameter, 2), node("pool", link.Parameter), node("clock", link.Parameter)}
	order, faults := g.link("parent")
	assert.Empty(t, faults)
	assert.Equal(t, []string{"pool", "mailer", "shop", "clock"}, order)
	assert.Equal(t, []string{"pool", "mailer", "parent"}, g.handedTo(0))
}

// dig builds an argument from within the call that needs it, so the stack shows who orders.
func TestDigCallsADependencysConstructorOnBehalfOfItsConsumer(t *testing.T) {
	var stacks []string
	g := graph{node("shop", link.Parameter, 1), node("pool", link.Parameter)}
	link.Link(g, nil, func(link.Unit) []string {
		stacks = append(stacks, string(debug.Stack()))
		return []string{""}
	})
	require.Len(t, stacks, 2)
	const call = `go\.uber\.org/dig\.\(\*constructorNode\)\.Call`
	assert.Regexp(t, `(?s)`+call+`.*`+call, stacks[0], "the pool is built within the call for the shop")
	assert.Regexp(t, call, stacks[1])
	assert.NotRegexp(t, `(?s)`+call+`.*`+call, stacks[1])
}

func TestAFieldCycleIsOneUnit(t *testing.T) {
	g := graph{node("shop", link.Field, 1), node("mailer", link.Field, 0, 2), node("pool", link.Field, 2)}
	var units []link.Unit
	result := link.Link(g, nil, func(u link.Unit) []string {
		units = append(units, u)
		return []string{g[u.Members[0]].Name, "shop"}
	})
	assert.Empty(t, result.Faults)
	assert.Equal(t, []link.Unit{{Members: []int{2}, Cyclic: true}, {Members: []int{1, 0}, Cyclic: true}}, units)
	assert.Equal(t, []string{"shop", "pool"}, g.handedTo(1))
	assert.Equal(t, []string{"pool"}, g.handedTo(2))
}

// Nothing but dig's refusal leads to the search for cycles.
func TestDigRefusesAnyOtherCycle(t *testing.T) {
	order, faults := graph{node("shop", link.Parameter, 1), node("mailer", link.Field, 0)}.link()
	assert.Empty(t, order)
	require.Len(t, faults, 1)
	assert.ErrorContains(t, faults[0].Error, "shop → mailer → shop")
}

func TestAPreferredOrderGivesWayToACycle(t *testing.T) {
	order, faults := graph{node("writer", link.Preferred, 1), node("reader", link.Required)}.link()
	assert.Empty(t, faults)
	assert.Equal(t, []string{"reader", "writer"}, order)

	order, faults = graph{node("writer", link.Preferred, 1), node("reader", link.Required, 0)}.link()
	assert.Empty(t, faults)
	assert.Equal(t, []string{"writer", "reader"}, order)
}

func TestAUnitMayNeedMoreThanAFunctionCanTake(t *testing.T) {
	var (
		g    = graph{{Name: "all"}}
		want []string
	)
	for i := 1; i <= 300; i++ {
		g = append(g, node(strconv.Itoa(i), link.Field))
		g[0].Edges = append(g[0].Edges, link.Edge[string]{To: i, Into: new(string)})
		want = append(want, strconv.Itoa(i))
	}
	order, faults := g.link()
	assert.Empty(t, faults)
	assert.Equal(t, want, g.handedTo(0))
	assert.Equal(t, append(want, "all"), order)
}
