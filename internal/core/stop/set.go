package stop

import (
	"math/bits"
	"slices"
)

// Queues is a set of the queues of one [Backlog], with a bit for each. Many workers share one, so
// it is never changed in place.
type Queues []uint64

func (q *Queue) asSet() Queues {
	set := make(Queues, q.number/64+1)
	set[q.number/64] = 1 << (q.number % 64)
	return set
}

// Has reports whether a queue is in the set.
func (s Queues) Has(q *Queue) bool { return s.word(q.number/64)&(1<<(q.number%64)) != 0 }

func (s Queues) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

func (s Queues) contains(other Queues) bool {
	for i, word := range other {
		if word&^s.word(i) != 0 {
			return false
		}
	}
	return true
}

func (s Queues) union(other Queues) Queues {
	switch {
	case s.contains(other):
		return s
	case other.contains(s):
		return other
	}
	both := make(Queues, max(len(s), len(other)))
	for i := range both {
		both[i] = s.word(i) | other.word(i)
	}
	return both
}

func (s Queues) without(other Queues) Queues {
	rest := slices.Clone(s)
	for i := range rest {
		rest[i] &^= other.word(i)
	}
	return rest
}

// eachShared visits the number of each queue that both sets have.
func (s Queues) eachShared(other Queues, visit func(number int)) {
	for i, word := range s {
		for word &= other.word(i); word != 0; word &= word - 1 {
			visit(64*i + bits.TrailingZeros64(word))
		}
	}
}
