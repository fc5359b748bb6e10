// Package condition decides which registrations are in a container.
//
// Conditions may ask about each other, even in a circle, and the answer must not depend
// on the order of registration. So each is decided on demand, and remembered.
package condition

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
)

// A Condition is either a predicate, or a question about other components.
type Condition struct {
	Label string                              // what the predicate asks
	Holds func() (holds bool, instead string) // instead is what is so, or ""

	Type    reflect.Type
	Present bool // something must offer Type, rather than nothing
}

// A Node is one registration. It is kept if its own conditions hold, and any of the ways
// that lead to it is kept.
type Node struct {
	Conditions []Condition
	Parents    []*Node      // nil stands for the container itself
	Component  fmt.Stringer // nil unless it registers one

	tested   int    // how many conditions have had their predicates run
	refusal  string // the predicate that failed
	deciding bool
	decided  int    // the Selector's version for which reason holds, plus one
	reason   string // why it is left out
}

// A Selector decides about the nodes of one container.
type Selector struct {
	// Offerers lists the components that could answer a node's question about a type,
	// in the order in which they are to be asked.
	Offerers func(asker *Node, question Condition) []*Node

	version int
}

// Changed says that nodes or conditions have come or gone, so that what was decided may
// no longer hold. No predicate runs again.
func (s *Selector) Changed() { s.version++ }

// LeftOut returns why a node is left out, or "" if it is kept.
func (s *Selector) LeftOut(n *Node) string {
	reason, _ := s.decide(n)
	return reason
}

// Settle is LeftOut, and makes the answer final for all who ask later.
func (s *Selector) Settle(n *Node) string {
	n.reason, n.decided = s.LeftOut(n), s.version+1
	return n.reason
}

// decide takes a node that is being decided for left out. An answer that rests on this is
// provisional, and is not remembered.
func (s *Selector) decide(n *Node) (reason string, provisional bool) {
	switch {
	case n == nil:
		return "", false
	case n.deciding:
		return "its condition depends on itself", true
	case n.decided == s.version+1:
		return n.reason, false
	}
	n.deciding = true
	reason, provisional = s.askParents(n)
	if reason == "" {
		reason, provisional = s.askConditions(n)
	}
	n.deciding = false
	if !provisional {
		n.reason, n.decided = reason, s.version+1
	}
	return reason, provisional
}

func (s *Selector) askParents(n *Node) (reason string, provisional bool) {
	for _, parent := range n.Parents {
		var unsure bool
		reason, unsure = s.decide(parent)
		if reason == "" {
			return "", false
		}
		provisional = provisional || unsure
	}
	return reason, provisional
}

func (s *Selector) askConditions(n *Node) (reason string, provisional bool) {
	for ; n.refusal == "" && n.tested < len(n.Conditions); n.tested++ {
		if c := n.Conditions[n.tested]; c.Holds != nil {
			if holds, instead := c.Holds(); !holds {
				n.refusal = strings.TrimSuffix("it needs that "+c.Label+", and "+instead, ", and ")
			}
		}
	}
	if n.refusal != "" {
		return n.refusal, false
	}
	for _, c := range n.Conditions {
		if c.Type == nil {
			continue
		}
		switch other, unsure := s.firstKept(s.Offerers(n, c)); {
		case c.Present && other == nil:
			return "nothing provides " + names.Type(c.Type), unsure
		case !c.Present && other != nil:
			return fmt.Sprintf("%s provides %s", other.Component, names.Type(c.Type)), false
		}
	}
	return "", false
}

func (s *Selector) firstKept(nodes []*Node) (found *Node, provisional bool) {
	for _, n := range nodes {
		reason, unsure := s.decide(n)
		if reason == "" {
			return n, false
		}
		provisional = provisional || unsure
	}
	return nil, provisional
}
