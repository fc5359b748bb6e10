// Package lookup remembers what each call of Get has been matched to.
package lookup

import (
	"hash/maphash"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
)

// A Table maps a type and a selector to a plan. It is a hash table that readers use
// without a lock; sync.Map would need the key boxed, which allocates. The zero Table is
// empty.
type Table[P any] struct {
	current atomic.Pointer[buckets[P]]
	mu      sync.Mutex
	count   int
}

type buckets[P any] struct {
	seed  maphash.Seed
	heads []atomic.Pointer[entry[P]] // a power of two of them
}

// An entry never changes once it is in a bucket.
type entry[P any] struct {
	typ      uintptr
	selector []string
	plan     *P
	next     *entry[P]
}

// addressOf identifies a type, and is quicker to hash and compare. The plan keeps the type alive.
func addressOf(typ reflect.Type) uintptr { return reflect.ValueOf(typ).Pointer() }

func (b *buckets[P]) head(typ uintptr, selector []string) *atomic.Pointer[entry[P]] {
	const scatter = 0x9E3779B97F4A7C15 // 2⁶⁴ divided by the golden ratio
	hash := uint64(typ) * scatter
	for _, text := range selector {
		hash = (hash ^ maphash.String(b.seed, text)) * scatter
	}
	return &b.heads[hash>>32&uint64(len(b.heads)-1)] //nolint:gosec // there is always a bucket
}

func (b *buckets[P]) put(e entry[P]) {
	head := b.head(e.typ, e.selector)
	e.next = head.Load()
	head.Store(&e)
}

// Find returns a plan, or nil.
func (t *Table[P]) Find(typ reflect.Type, selector []string) *P {
	b := t.current.Load()
	if b == nil {
		return nil
	}
	address := addressOf(typ)
	for e := b.head(address, selector).Load(); e != nil; e = e.next {
		if e.typ == address && slices.Equal(e.selector, selector) {
			return e.plan
		}
	}
	return nil
}

// Add keeps a plan if there are fewer than room, and returns the one to use.
func (t *Table[P]) Add(typ reflect.Type, selector []string, plan *P, room int) *P {
	t.mu.Lock()
	defer t.mu.Unlock()
	if known := t.Find(typ, selector); known != nil {
		return known
	}
	if t.count >= room {
		return plan
	}
	b := t.current.Load()
	if b == nil || t.count >= len(b.heads)/2 {
		b = &buckets[P]{seed: maphash.MakeSeed(), heads: make([]atomic.Pointer[entry[P]], max(16, 4*t.count))}
		for e := range t.entries {
			b.put(*e)
		}
		t.current.Store(b)
	}
	t.count++
	b.put(entry[P]{typ: addressOf(typ), selector: selector, plan: plan})
	return plan
}

// All yields the plans.
func (t *Table[P]) All(yield func(*P) bool) {
	t.entries(func(e *entry[P]) bool { return yield(e.plan) })
}

func (t *Table[P]) entries(yield func(*entry[P]) bool) {
	b := t.current.Load()
	if b == nil {
		return
	}
	for i := range b.heads {
		for e := b.heads[i].Load(); e != nil; e = e.next {
			if !yield(e) {
				return
			}
		}
	}
}
