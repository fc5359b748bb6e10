package supply

import (
	"context"
	"errors"
	"sync"
	"time"
)

// storePatience is how long a Store that is closed waits for constructors that
// are still running.
const storePatience = 30 * time.Second

// A Store holds the instances of one run of a scope, for any number of containers. The
// zero Store is empty and open. It is safe for concurrent use.
type Store struct {
	mu      sync.Mutex
	entries []entry
	undo    disposals
	closed  error
	ledger  Ledger
}

// An entry has its instance once it has no builder. A scope holds few
// components, so they are searched one by one.
type entry struct {
	supplier *Supplier
	builder  *build
	made     Instance
}

func (st *Store) find(s *Supplier) *entry {
	for i := range st.entries {
		if st.entries[i].supplier == s {
			return &st.entries[i]
		}
	}
	return nil
}

func (s *Supplier) supplyScoped(ctx context.Context) (Instance, error) {
	st, err := s.Store(ctx)
	if err != nil {
		return Instance{}, s.failed("%w", err)
	}
	// Whatever is being built with this instance may hand on the objects of its run.
	if b := buildIn(ctx); b != nil && b.inRun && b.ledger != &st.ledger {
		b.ledger.Follow(&st.ledger)
	}
	for {
		found, mine, err := st.claim(ctx, s)
		switch {
		case err != nil:
			return Instance{}, s.failed("%w", err)
		case mine:
			made, err := st.build(found.builder)
			if err == nil {
				err = s.buildNext(ctx)
			}
			return made, err
		case found.builder == nil:
			return found.made, nil
		}
		if err := found.builder.await(ctx, s); err != nil {
			return Instance{}, err
		}
	}
}

// claim returns the entry for s, and makes the caller its builder if it is new.
func (st *Store) claim(ctx context.Context, s *Supplier) (found entry, mine bool, err error) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if e := st.find(s); e != nil && (st.closed == nil || e.builder == nil) {
		return *e, false, nil
	}
	if st.closed != nil {
		return entry{}, false, st.closed
	}
	claimed := entry{supplier: s, builder: newBuild(ctx, s)}
	claimed.builder.ledger, claimed.builder.inRun = &st.ledger, true
	switch free := st.find(nil); {
	case free != nil:
		*free = claimed
	case st.entries == nil:
		st.entries = append(make([]entry, 0, 4), claimed)
	default:
		st.entries = append(st.entries, claimed)
	}
	return claimed, true, nil
}

func (st *Store) build(b *build) (Instance, error) {
	s, c, kept := b.supplier, b.supplier.container, false
	defer b.finish()
	defer func() {
		if !kept {
			st.abandon(s)
		}
	}()
	// Only what may need destroying holds up the container's Close.
	if s.Ownership != nil || len(s.Processors) > 0 || s.Producer != nil && (s.Producer.Results.CleanUp || len(s.Producer.Outputs) > 0) {
		if !c.enter(b) {
			return Instance{}, s.stopped()
		}
		defer c.leave(b)
		st.ledger.Follow(&c.ledger)
	}

	made, err := s.assemble(b, b)
	undo := b.made()
	if err == nil && len(undo) > 0 && !c.keep(undo) {
		err = s.stopped()
	}
	if err == nil {
		err = st.keep(s, made, undo)
	}
	kept = err == nil
	if !kept {
		return Instance{}, b.fail(err)
	}
	return made, nil
}

func (st *Store) keep(s *Supplier, made Instance, undo disposals) error {
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.closed != nil {
		return s.failed("%w", st.closed)
	}
	*st.find(s) = entry{supplier: s, made: made}
	st.undo = append(st.undo, undo...)
	return nil
}

func (st *Store) abandon(s *Supplier) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if e := st.find(s); e != nil {
		*e = entry{}
	}
}

// Close destroys the instances, whose hooks can still look each other up meanwhile. Other
// lookups fail with the given cause.
func (st *Store) Close(ctx context.Context, cause error) error {
	st.mu.Lock()
	if st.closed != nil {
		st.mu.Unlock()
		return nil
	}
	var running []*build
	for _, e := range st.entries {
		if e.builder != nil {
			running = append(running, e.builder)
		}
	}
	undo := st.undo
	st.undo, st.closed = nil, cause
	st.mu.Unlock()
	defer st.empty()

	undo = undo.dependenciesFirst()
	if len(running) == 0 {
		return undo.destroy(ctx)
	}
	patient, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	return errors.Join(awaitAll(patient, running), undo.destroy(ctx))
}

func (st *Store) empty() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.entries = nil
	st.ledger.Clear()
}
