// Package graph has the walks over directed graphs that dig does not offer.
package graph

import "slices"

// Groups returns the strongly connected components of all that the roots
// reach. A group comes after every group that it has an edge to, and otherwise
// in the order of the roots. Its members are in depth-first post-order.
func Groups[N comparable](roots []N, edges func(N) []N) [][]N {
	type mark struct {
		index, low int
		grouped    bool
	}
	var (
		marks    = make(map[N]*mark, len(roots))
		finished []N // walked, but in no group yet
		groups   [][]N
		visit    func(N) *mark
	)
	visit = func(node N) *mark {
		m := &mark{index: len(marks), low: len(marks)}
		marks[node] = m
		start := len(finished)
		for _, next := range edges(node) {
			other, seen := marks[next]
			if !seen {
				other = visit(next)
			}
			if !other.grouped {
				m.low = min(m.low, other.low)
			}
		}
		finished = append(finished, node)
		if m.low == m.index {
			group := slices.Clone(finished[start:])
			finished = finished[:start]
			for _, member := range group {
				marks[member].grouped = true
			}
			groups = append(groups, group)
		}
		return m
	}
	for _, root := range roots {
		if marks[root] == nil {
			visit(root)
		}
	}
	return groups
}

// Sort returns the nodes so that each follows all that it reaches. Nodes that
// reach each other are ordered by rank, and unrelated ones stay as they are.
func Sort[N comparable](nodes []N, edges func(N) []N, rank func(N) int) []N {
	wanted := make(map[N]bool, len(nodes))
	for _, node := range nodes {
		wanted[node] = true
	}
	sorted := make([]N, 0, len(nodes))
	for _, group := range Groups(nodes, edges) {
		group = slices.DeleteFunc(group, func(node N) bool { return !wanted[node] })
		slices.SortFunc(group, func(a, b N) int { return rank(a) - rank(b) })
		sorted = append(sorted, group...)
	}
	return sorted
}

// Path returns a shortest path with both its ends, or nil if there is none.
func Path[N comparable](from, to N, edges func(N) []N) []N {
	previous := map[N]N{from: from}
	for queue := []N{from}; len(queue) > 0; queue = queue[1:] {
		node := queue[0]
		if node == to {
			path := []N{node}
			for node != from {
				node = previous[node]
				path = append(path, node)
			}
			slices.Reverse(path)
			return path
		}
		for _, next := range edges(node) {
			if _, seen := previous[next]; !seen {
				previous[next] = node
				queue = append(queue, next)
			}
		}
	}
	return nil
}
