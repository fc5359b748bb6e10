// Package own records who owns each object that has hooks.
//
// The first component to yield an object is its owner. Any other that yields it, in the same
// app, in a scope's run or in a child app, only hands it on. Hooks are inferred for the owner
// alone, and only as far as its [Keeper] leaves them to the container. Each hook of an object
// goes to the first component that takes it.
package own

import (
	"reflect"
	"slices"
	"sync"
)

// A Keeper says who sees to an object's hooks. Each leaves less to the container than the one
// before it.
type Keeper uint8

// The keepers.
const (
	Container Keeper = iota
	CleanUp          // a function of the program's closes it: a clean-up function, or an fx hook
	Caller           // it is an Instance, which the container starts and stops if it is a service
	Program          // it is unmanaged, a mock or a part of another, or fx hooks start and stop it
)

// InfersDestroy reports whether a method such as Close is a hook without being declared.
func (k Keeper) InfersDestroy() bool { return k < CleanUp }

// InfersInit reports whether Init is.
func (k Keeper) InfersInit() bool { return k < Caller }

// InfersService reports whether Start and Stop are.
func (k Keeper) InfersService() bool { return k < Program }

// A Ledger has the objects of one app, or of one run of a scope. O is what yields objects. The
// zero Ledger is empty, and it is safe for concurrent use.
type Ledger[O comparable] struct {
	mu      sync.Mutex
	entries map[Identity]record[O]
	outer   []*Ledger[O]
}

// A record leads from an object, or from a wrapper around it, to its entry.
type record[O comparable] struct {
	*entry[O]
	certain bool // no other object has the identity
}

// An entry is what one ledger knows of one object. The ledger's lock guards it.
type entry[O comparable] struct {
	ledger *Ledger[O]
	outer  *entry[O] // the entry of a ledger that had the object first, or nil
	owner  O         // zero until a component yields what is only reserved
	keeper Keeper
	taken  []taken[O]
	known  []Identity // the object, and its wrappers
}

type taken[O comparable] struct {
	hook Hook
	by   O
	open bool // it is only booked, and other ledgers may still take it
}

// Follow makes the objects of another ledger known in this one: those of a parent to its child,
// or those of a session to a request.
func (l *Ledger[O]) Follow(outer *Ledger[O]) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if outer != l && !slices.Contains(l.outer, outer) {
		l.outer = append(l.outer, outer)
	}
}

// Reserve says who keeps an object that no component has yielded yet. Nothing is inferred for what
// the program keeps, so there it does no harm to take an equal struct for the same.
func (l *Ledger[O]) Reserve(object any, keeper Keeper) {
	var none O
	id := IdentityOf(reflect.ValueOf(object))
	if e := l.find(id, false, nil); e != nil {
		if owner, _ := (Claim[O]{entry: e}).Owner(); owner != none {
			return
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if (id.unique || keeper == Program && holdsAddress(object)) && l.entries[id].entry == nil {
		l.enter(id, &entry[O]{ledger: l, keeper: keeper}, true)
	}
}

// Claim records that a component yields an object, which the keeper is to keep if it is new.
// The object is handed on if the component is known to have got it from another.
func (l *Ledger[O]) Claim(object any, by O, keeper Keeper, handedOn bool) Claim[O] {
	var none O
	id := IdentityOf(reflect.ValueOf(object))
	found := l.find(id, handedOn, nil)
	l.mu.Lock()
	defer l.mu.Unlock()
	e := l.own(id, handedOn)
	if e == nil {
		e = l.entryFor(found)
		l.enter(id, e, id.unique)
	}
	if e.outer == nil && e.owner == none && !handedOn {
		e.owner, e.keeper = by, max(e.keeper, keeper)
	}
	return Claim[O]{e, by}
}

// entryFor returns the entry for an object that is new to the ledger. There is one for each entry
// of an outer ledger, whether the object comes as itself or in a wrapper. The caller holds the lock.
func (l *Ledger[O]) entryFor(found *entry[O]) *entry[O] {
	if found == nil || found.ledger == l {
		return &entry[O]{ledger: l}
	}
	first := IdentityOf(reflect.ValueOf(found.first()))
	if l.own(first, false) == nil {
		l.enter(first, &entry[O]{ledger: l, outer: found}, true)
	}
	return l.own(first, false)
}

// first returns the entry of the ledger that had the object first.
func (e *entry[O]) first() *entry[O] {
	for e.outer != nil {
		e = e.outer
	}
	return e
}

// Knows reports whether a component has yielded an object, or it is reserved.
func (l *Ledger[O]) Knows(object any) bool {
	return l.find(IdentityOf(reflect.ValueOf(object)), false, nil) != nil
}

// find looks for an object here, and then in the ledgers that this one follows. It holds one
// lock at a time, since two runs may follow each other.
func (l *Ledger[O]) find(id Identity, handedOn bool, visited []*Ledger[O]) *entry[O] {
	l.mu.Lock()
	e, outer := l.own(id, handedOn), l.outer
	l.mu.Unlock()
	for i := 0; e == nil && i < len(outer); i++ {
		if !slices.Contains(visited, outer[i]) {
			e = outer[i].find(id, handedOn, append(visited, l))
		}
	}
	return e
}

// own returns the ledger's own entry for an object, or nil. The caller holds the lock.
func (l *Ledger[O]) own(id Identity, handedOn bool) *entry[O] {
	if r := l.entries[id]; r.certain || handedOn {
		return r.entry
	}
	return nil
}

// enter files an entry under an identity. The caller holds the lock.
func (l *Ledger[O]) enter(id Identity, e *entry[O], certain bool) {
	if id.typ == nil {
		return
	}
	if l.entries == nil {
		l.entries = map[Identity]record[O]{}
	}
	l.entries[id] = record[O]{e, certain}
	e.known = append(e.known, id)
}

// Clear forgets all objects, once their scope has ended.
func (l *Ledger[O]) Clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries, l.outer = nil, nil
}
