package core

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
)

// A Node is whatever has inputs. In the graph it is a component, or the call of a producer with
// several results. Outside it, it is a call of Get, the target of Autowire or the function of Exec.
//
// It changes only until it is linked, under the container's lock, and is then safe for concurrent use.
type Node struct {
	container *Container
	producer  *Producer    // nil outside the graph
	declared  *Declaration // nil outside the graph; shared with other containers, so it is replaced rather than changed
	component *Component   // nil unless it is one
	position  position

	inputs []*Input
	faults faults
	lent   []*Input // those that the container's Lender fills

	scanned, equipped, matched bool
	firstUser                  atomic.Pointer[Node] // for errors, which say who needed it
	supplier                   atomic.Pointer[supply.Supplier]
}

// Component returns the component that the node is, or nil.
func (n *Node) Component() *Component { return n.component }

// Declared returns what the registration says. The caller must not change it.
func (n *Node) Declared() *Declaration { return n.declared }

// Name returns the node's first name.
func (n *Node) Name() string { return n.declared.Traits.Names[0] }

// Place returns where the node was registered. That of a lookup is found only when it fails.
func (n *Node) Place() place.Place {
	if n.producer == nil {
		return place.Place{}
	}
	return n.producer.part.Place
}

// String returns the name and the place.
func (n *Node) String() string { return fmt.Sprintf("%s (%s)", n.Name(), n.Place()) }

// Subject is how errors refer to the node.
func (n *Node) Subject() string {
	if n.declared.Label != "" {
		return n.declared.Label
	}
	t := names.Type(names.Indirect(n.component.Offers()))
	if n.declared.Traits.Named {
		return fmt.Sprintf("%s %q", t, n.Name())
	}
	return t
}

// IsEager reports whether a start builds the node, whether or not anything needs it.
func (n *Node) IsEager() bool { return n.declared.Scope == nil && !n.declared.Lazy }

// Outputs returns the components that the node makes: itself, or the results of its call.
func (n *Node) Outputs() []*Component {
	if n.component == nil {
		return n.producer.outputs
	}
	return []*Component{n.component}
}

// Call returns the node from whose results this one is picked, or nil.
func (n *Node) Call() *Node {
	if n.declared == nil || n.declared.Result == nil {
		return nil
	}
	return n.producer.node
}

// constructor returns the node's own function, or nil.
func (n *Node) constructor() *call {
	if n.producer == nil || n.producer.node != n {
		return nil
	}
	return n.producer.call
}

func (n *Node) isLeftOut() bool { return n.component != nil && n.component.isLeftOut() }

func (n *Node) add(in *Input) *Input {
	in.consumer = n
	n.inputs = append(n.inputs, in)
	return in
}

// need returns who is asking, as matching wants to know it.
func (n *Node) need() match.Need {
	need := match.Need{Module: n.position.module}
	if n.component != nil {
		need.From = &n.component.candidate
	}
	if n.producer != nil && n.producer.node == n {
		need.Call = n
	}
	return need
}

// Dependencies yields the edges from a linked node, and whether each is resolved only at its
// uses: those that it declares, then those of the call that makes it, and then what it has looked
// up or handed on while it was being built.
func (n *Node) Dependencies(yield func(on *Node, deferred bool) bool) {
	for e := range n.edges {
		if !yield(e.node, e.deferred) {
			return
		}
	}
	if call := n.Call(); call != nil {
		for on, deferred := range call.Dependencies {
			if !yield(on, deferred) {
				return
			}
		}
	}
	if s := n.supplier.Load(); s != nil {
		for _, other := range s.Used() {
			if !yield(NodeOf(other), false) {
				return
			}
		}
	}
}

// Prerequisites lists what must exist before the node does.
func (n *Node) Prerequisites() (found []*Node) {
	for on, deferred := range n.Dependencies {
		if !deferred {
			found = append(found, on)
		}
	}
	return found
}

// Uses lists the prerequisites, and what the node resolves later.
func (n *Node) Uses() (found []*Node) {
	for on := range n.Dependencies {
		found = append(found, on)
	}
	return found
}

// IsLinked reports whether the node has been linked.
func (n *Node) IsLinked() bool { return n.supplier.Load() != nil }

// Link checks and links the node and all that it needs, unless that has been done, and builds
// nothing. It may be called at any time.
func (n *Node) Link() (*supply.Supplier, error) {
	if s := n.supplier.Load(); s != nil {
		return s, nil
	}
	c := n.container
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c.linking.Lock()
	defer c.linking.Unlock()
	err := c.errorOf(c.wire([]*Node{n}, nil))
	return n.supplier.Load(), err
}

// demand returns the node's instance for a caller outside the graph.
func (n *Node) demand(ctx context.Context) (any, error) {
	s, err := n.Link()
	if err != nil {
		return nil, err
	}
	made, err := s.Demand(ctx)
	return made.Value(), err
}

// Build makes sure that the node has an instance for ctx.
func (n *Node) Build(ctx context.Context) error {
	_, err := n.demand(ctx)
	n.container.logWarnings(false) // it may have been the logger
	return err
}

// fieldAt returns the input for a field of the node's own struct, or nil.
func (n *Node) fieldAt(index []int) *Input {
	for _, in := range n.inputs {
		if in.site == atField && slices.Equal(in.field.Index, index) {
			return in
		}
	}
	return nil
}
