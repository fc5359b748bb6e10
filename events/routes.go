package events

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

// routes knows the listeners for each type of event. A type's list is worked out
// when it is first published, and read without a lock from then on.
type routes struct {
	// The key is the address of the type, which hashes faster than a reflect.Type.
	byType atomic.Pointer[map[uintptr][]*subscription]

	// wake, unless it is nil, links the listeners of a type of event when that is first published.
	wake func(event reflect.Type) error
	// warn is told of a listener that misses a type of event by a pointer alone.
	warn func(event reflect.Type, near *declaration)

	mu  sync.Mutex
	all []*subscription // in the order of delivery
}

func (r *routes) add(more []*subscription) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.all = append(r.all, more...)
	slices.SortStableFunc(r.all, func(a, b *subscription) int {
		return cmp.Or(rank.Compare(a.order, b.order), cmp.Compare(a.position, b.position))
	})
	r.byType.Store(nil)
}

func (r *routes) find(event any) ([]*subscription, error) {
	t := reflect.TypeOf(event)
	key := reflect.ValueOf(t).Pointer()
	if known := r.byType.Load(); known != nil {
		if found, ok := (*known)[key]; ok {
			return found, nil
		}
	}
	if r.wake != nil && !isOfTheApp(t) {
		if err := r.wake(t); err != nil {
			return nil, err
		}
	}
	found, near := r.learn(t, key)
	if near != nil {
		r.warn(t, near)
	}
	return found, nil
}

func (r *routes) learn(t reflect.Type, key uintptr) (found []*subscription, near *declaration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var declared []*declaration
	for _, s := range r.all {
		declared = append(declared, s.declaration)
		if t.AssignableTo(s.event) {
			found = append(found, s)
		}
	}
	grown := map[uintptr][]*subscription{key: found}
	if known := r.byType.Load(); known != nil {
		maps.Copy(grown, *known)
	}
	r.byType.Store(&grown)
	return found, nearMiss(t, declared)
}

// nearMiss returns a listener that misses events of type t by a pointer alone, unless another
// takes that very type.
func nearMiss(t reflect.Type, listeners []*declaration) (near *declaration) {
	for _, l := range listeners {
		if l.event == t {
			return nil
		}
		if !t.AssignableTo(l.event) && names.Indirect(l.event) == names.Indirect(t) {
			near = l
		}
	}
	return near
}
