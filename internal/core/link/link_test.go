package link_test

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/link"
)

// wire links nodes whose suppliers are texts that show what dig has handed them.
func wire(nodes []link.Node, linked ...string) ([]string, []link.Fault) {
	return link.Wire(link.Group(nodes), linked, func(u link.Unit, needed []string) (suppliers []string) {
		for _, node := range u.Members {
			suppliers = append(suppliers, fmt.Sprint(nodes[node].Name, needed))
		}
		return suppliers
	})
}

func node(name string, kind link.Kind, to ...int) link.Node {
	n := link.Node{Name: name}
	for _, other := range to {
		n.Edges = append(n.Edges, link.Edge{To: other, Kind: kind})
	}
	return n
}

func TestDigHandsEachUnitTheSuppliersThatItNeeds(t *testing.T) {
	made, faults := wire([]link.Node{node("a", link.Parameter, 2, 1, 3), node("b", link.Parameter, 2), node("c", link.Parameter)}, "outside")
	assert.Empty(t, faults)
	assert.Equal(t, []string{"c[]", "b[c[]]", "a[c[] b[c[]] outside]"}, made)
}

func TestAFieldCycleIsOneUnit(t *testing.T) {
	made, faults := wire([]link.Node{node("a", link.Field, 1), node("b", link.Field, 0, 2), node("c", link.Field)})
	assert.Empty(t, faults)
	assert.Equal(t, []string{"c[]", "b[c[]]", "a[c[]]"}, made)
}

func TestDigRefusesAnyOtherCycle(t *testing.T) {
	made, faults := wire([]link.Node{node("a", link.Parameter, 1), node("b", link.Field, 0)})
	assert.Empty(t, made)
	require.Len(t, faults, 1)
	assert.ErrorContains(t, faults[0].Error, "a → b → a")
}

func TestAUnitMayNeedMoreThanAFunctionCanTake(t *testing.T) {
	nodes, want := []link.Node{node("all", link.Field)}, []string{}
	for i := 1; i <= 300; i++ {
		nodes, want = append(nodes, node(strconv.Itoa(i), link.Field)), append(want, fmt.Sprint(i, "[]"))
		nodes[0].Edges = append(nodes[0].Edges, link.Edge{To: i})
	}
	made, faults := wire(nodes)
	assert.Empty(t, faults)
	assert.Equal(t, append(want, fmt.Sprint("all", want)), made)
}
