package inject

import (
	"hash/maphash"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
)

// maxSpareLookups is how many plans a container keeps beyond those that its
// components account for. Further lookups work, but are matched each time.
const maxSpareLookups = 4096

// lookups keeps the plan for each call of Get. It is a hash table that readers
// use without a lock. sync.Map would need the key boxed, which allocates.
type lookups struct {
	table atomic.Pointer[lookupTable]
	mu    sync.Mutex
	count int
}

type lookupTable struct {
	seed    maphash.Seed
	buckets []atomic.Pointer[lookup] // a power of two of them
}

// A lookup never changes once it is in a table.
type lookup struct {
	typ      reflect.Type
	selector []string
	point    *Point
	next     *lookup
}

func (t *lookupTable) bucket(typ reflect.Type, selector []string) *atomic.Pointer[lookup] {
	const scatter = 0x9E3779B97F4A7C15 // 2⁶⁴ divided by the golden ratio
	hash := uint64(reflect.ValueOf(typ).Pointer()) * scatter
	for _, text := range selector {
		hash = (hash ^ maphash.String(t.seed, text)) * scatter
	}
	return &t.buckets[hash>>32&uint64(len(t.buckets)-1)] //nolint:gosec // there is always a bucket
}

func (t *lookupTable) put(entry lookup) {
	bucket := t.bucket(entry.typ, entry.selector)
	entry.next = bucket.Load()
	bucket.Store(&entry)
}

func (l *lookups) find(typ reflect.Type, selector []string) *Point {
	table := l.table.Load()
	if table == nil {
		return nil
	}
	for entry := table.bucket(typ, selector).Load(); entry != nil; entry = entry.next {
		if entry.typ == typ && slices.Equal(entry.selector, selector) {
			return entry.point
		}
	}
	return nil
}

// add keeps a plan if there are fewer than room, and returns the one to use.
func (l *lookups) add(typ reflect.Type, selector []string, p *Point, room int) *Point {
	l.mu.Lock()
	defer l.mu.Unlock()
	if known := l.find(typ, selector); known != nil {
		return known
	}
	if l.count >= room {
		return p
	}
	table := l.table.Load()
	if table == nil || l.count >= len(table.buckets)/2 {
		table = &lookupTable{seed: maphash.MakeSeed(), buckets: make([]atomic.Pointer[lookup], max(16, 4*l.count))}
		for entry := range l.all {
			table.put(*entry)
		}
		l.table.Store(table)
	}
	l.count++
	table.put(lookup{typ: typ, selector: selector, point: p})
	return p
}

func (l *lookups) all(yield func(*lookup) bool) {
	table := l.table.Load()
	if table == nil {
		return
	}
	for i := range table.buckets {
		for entry := table.buckets[i].Load(); entry != nil; entry = entry.next {
			if !yield(entry) {
				return
			}
		}
	}
}
