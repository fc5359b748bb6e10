package lifecycle

import (
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/internal/stoporder"
)

// A certainty says how sure it is that one component calls another.
type certainty int

const (
	unrelated certainty = iota
	byInvoke            // a function given to Invoke takes both, and may hand one to the other
	byEvent             // it publishes, and the other is or serves a listener
	onDemand            // through a Provider or a layer, or both come from one call
	holds
)

// A reach says how sure it is that each other component is called.
type reach map[*inject.Definition]certainty

// A callGraph says who calls whom: the graph's edges, and what else can be known or guessed.
type callGraph struct {
	resultsWith seam.Results[*inject.Definition]
	invokedWith map[*inject.Definition][]*inject.Definition // the functions given to Invoke that take a component
	receives    map[*inject.Definition][]*inject.Definition // its methods that are given to Invoke
}

func (m *Manager) callGraph() *callGraph {
	g := &callGraph{m.resultsWith, map[*inject.Definition][]*inject.Definition{}, map[*inject.Definition][]*inject.Definition{}}
	if s := m.settings.Load(); s != nil {
		for _, function := range s.invoked {
			g.add(function, inject.Attached[seam.Invoked](function)[0])
		}
	}
	return g
}

func (g *callGraph) add(function *inject.Definition, invoked seam.Invoked) {
	taken := prerequisites(function)
	taken = slices.DeleteFunc(taken[min(invoked.DependsOn, len(taken)):], (*inject.Definition).Builtin)
	if invoked.IsMethod && len(taken) > 0 {
		g.receives[taken[0]] = append(g.receives[taken[0]], function)
		return
	}
	for _, d := range taken {
		g.invokedWith[d] = append(g.invokedWith[d], function)
	}
}

// reachOf follows the edges from the roots. A path is as sure as its least sure edge. One
// that is no guess goes no further than an end.
func (g *callGraph) reachOf(roots []*inject.Definition, ends map[*inject.Definition]bool) reach {
	found := reach{}
	for level := holds; level > unrelated; level-- {
		edges := func(d *inject.Definition) []*inject.Definition {
			if ends[d] && max(found[d], level) > byEvent && !slices.Contains(roots, d) {
				return nil
			}
			return g.calledBy(d, level)
		}
		for _, group := range graph.Groups(roots, edges) {
			for _, d := range group {
				found[d] = max(found[d], level)
			}
		}
	}
	return found
}

// calledBy lists what d calls with at least the given certainty.
func (g *callGraph) calledBy(d *inject.Definition, least certainty) []*inject.Definition {
	if least == holds {
		return prerequisites(d)
	}
	called := slices.Concat(everythingUsed(d), g.resultsWith(d), g.receives[d])
	for _, calls := range inject.Attached[stoporder.Calls](d) {
		called = append(called, calls()...)
	}
	if least <= byEvent {
		for _, calls := range inject.Attached[stoporder.MayCall](d) {
			called = append(called, calls()...)
		}
	}
	if least == byInvoke {
		called = append(called, g.invokedWith[d]...)
	}
	return called
}
