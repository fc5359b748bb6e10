// Package rank is the rule that the Order options of components, listeners and
// advice share.
package rank

import "cmp"

// A Rank is what an Order option says. The zero Rank has no order.
type Rank struct {
	order   int
	ordered bool
}

// Of returns the rank of an order.
func Of(order int) Rank { return Rank{order, true} }

// Compare puts the lower order first, and what has no order last.
func Compare(a, b Rank) int {
	switch {
	case a.ordered == b.ordered:
		return cmp.Compare(a.order, b.order)
	case a.ordered:
		return -1
	default:
		return 1
	}
}
