package own

import (
	"reflect"
	"slices"
)

// A Hook identifies something that is to be done once for each object. It is comparable.
type Hook struct {
	Kind string // such as "init" or "listener"
	// Method is the method that is called. A function that is no method is told from others by
	// Declaration instead.
	Method      string
	Declaration any
	// MayLapse is set if it may never be done, as a runner is not in an app that is only started.
	MayLapse bool
}

// A Claim is one component's hold on an object. It is safe for concurrent use. The zero Claim is
// for an object that is in no ledger, and has only the methods that say so.
type Claim[O comparable] struct {
	entry *entry[O]
	by    O
}

// IsZero reports whether the object is in no ledger.
func (c Claim[O]) IsZero() bool { return c.entry == nil }

// Owner returns who yielded the object first, and who keeps it. The owner is zero if the object
// was handed on by a component that has no hooks for it.
func (c Claim[O]) Owner() (O, Keeper) {
	e := c.entry.first()
	e.ledger.mu.Lock()
	defer e.ledger.mu.Unlock()
	return e.owner, e.keeper
}

// Keeper returns who keeps the object as far as the claimant is concerned. To one that only
// hands it on, that is never the container.
func (c Claim[O]) Keeper() Keeper {
	if !c.Owns() {
		return Program
	}
	_, keeper := c.Owner()
	return keeper
}

// Owns reports whether the claimant is the owner.
func (c Claim[O]) Owns() bool {
	owner, _ := c.Owner()
	return owner == c.by && c.entry.outer == nil
}

// Knows reports whether any component has yielded another object, or it is reserved.
func (c Claim[O]) Knows(object any) bool { return c.entry.ledger.Knows(object) }

// HandOver leaves the object to another keeper, unless it has one that leaves less to infer.
func (c Claim[O]) HandOver(to Keeper) {
	e := c.entry
	e.ledger.mu.Lock()
	defer e.ledger.mu.Unlock()
	e.keeper = max(e.keeper, to)
}

// Take reports whether a hook is the claimant's to call, which it is unless another component
// has taken it. It gives the same answer each time. What a scope's run or a child app takes is
// forgotten with its ledger, so that a hook declared there runs for each of them.
func (c Claim[O]) Take(hook Hook) bool { return c.take(hook, false) }

// Book takes a hook ahead of its use. One that may lapse stays open to other ledgers until
// [Claim.Take] is called.
func (c Claim[O]) Book(hook Hook) { c.take(hook, hook.MayLapse) }

func (c Claim[O]) take(hook Hook, open bool) bool {
	isIt := func(t taken[O]) bool { return t.hook == hook }
	for e := c.entry.outer; e != nil; e = e.outer {
		e.ledger.mu.Lock()
		isTaken := slices.ContainsFunc(e.taken, func(t taken[O]) bool { return isIt(t) && !t.open })
		e.ledger.mu.Unlock()
		if isTaken {
			return false
		}
	}
	e := c.entry
	e.ledger.mu.Lock()
	defer e.ledger.mu.Unlock()
	if at := slices.IndexFunc(e.taken, isIt); at >= 0 {
		e.taken[at].open = e.taken[at].open && open
		return e.taken[at].by == c.by
	}
	e.taken = append(e.taken, taken[O]{hook, c.by, open})
	return true
}

// Wrap records that a decorator or a proxy stands for the object, so that whoever hands the
// wrapper on counts as handing on the object. It reports false if the wrapper is known already,
// as another component is.
func (c Claim[O]) Wrap(wrapper any) bool {
	id, l := IdentityOf(reflect.ValueOf(wrapper)), c.entry.ledger
	if l.find(id, false, nil) != nil && id.unique {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.own(id, false) == nil {
		l.enter(id, c.entry, id.unique || holdsAddress(wrapper))
	}
	return true
}

// holdsAddress reports whether a wrapper is a struct with a field that leads to an object, so
// that it is not equal to another by chance.
func holdsAddress(wrapper any) bool {
	v := reflect.ValueOf(wrapper)
	if v.Kind() != reflect.Struct {
		return false
	}
	for _, field := range v.Fields() {
		if field.Kind() == reflect.Interface {
			field = field.Elem()
		}
		if field.Kind() == reflect.Pointer && !field.IsNil() {
			return true
		}
	}
	return false
}

// Release undoes the claim of a build that has failed, so that the next attempt starts afresh.
func (c Claim[O]) Release() {
	if c.IsZero() {
		return
	}
	var none O
	e := c.entry
	e.ledger.mu.Lock()
	defer e.ledger.mu.Unlock()
	e.taken = slices.DeleteFunc(e.taken, func(t taken[O]) bool { return t.by == c.by })
	if e.owner != c.by {
		return
	}
	e.owner = none
	if e.keeper == Caller {
		return // it stays reserved
	}
	for _, id := range e.known {
		if e.ledger.entries[id].entry == e {
			delete(e.ledger.entries, id)
		}
	}
}
