package inject

import (
	"context"
	"errors"
	"sync"
	"time"
)

// storePatience is how long a Store that is closed waits for constructors that
// are still running.
const storePatience = 30 * time.Second

// A Store holds the instances of one run of a shared [Scope], such as one
// request, for any number of containers. The zero Store is empty and open. It
// is safe for concurrent use.
type Store struct {
	mu      sync.Mutex
	entries []entry
	undo    disposals
	closed  error
}

// An entry has its instance once it has no builder. A scope holds few
// components, so they are searched one by one.
type entry struct {
	definition *Definition
	builder    *build
	made       instance
}

func (s *Store) find(d *Definition) *entry {
	for i := range s.entries {
		if s.entries[i].definition == d {
			return &s.entries[i]
		}
	}
	return nil
}

func (d *Definition) supplyScoped(ctx context.Context) (instance, error) {
	s, err := d.scope.Store(ctx)
	if err != nil {
		return instance{}, d.failure(nil, "%w", err)
	}
	for {
		found, mine, err := s.claim(ctx, d)
		switch {
		case err != nil:
			return instance{}, d.failure(nil, "%w", err)
		case mine:
			return s.build(found.builder)
		case found.builder == nil:
			return found.made, nil
		}
		if err := found.builder.await(ctx, d); err != nil {
			return instance{}, err
		}
	}
}

// claim returns the entry for d, and makes the caller its builder if it is new.
func (s *Store) claim(ctx context.Context, d *Definition) (found entry, mine bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.find(d); e != nil && (s.closed == nil || e.builder == nil) {
		return *e, false, nil
	}
	if s.closed != nil {
		return entry{}, false, s.closed
	}
	claimed := entry{definition: d, builder: newBuild(ctx, d)}
	switch free := s.find(nil); {
	case free != nil:
		*free = claimed
	case s.entries == nil:
		s.entries = append(make([]entry, 0, 4), claimed)
	default:
		s.entries = append(s.entries, claimed)
	}
	return claimed, true, nil
}

func (s *Store) build(b *build) (instance, error) {
	d, ledger, kept := b.definition, &b.definition.container.ledger, false
	defer b.finish()
	defer func() {
		if !kept {
			s.abandon(d)
		}
	}()
	// Only what may need destroying holds up the container's Close.
	if len(d.initializers) > 0 {
		if !ledger.enter(b) {
			return instance{}, d.stopped()
		}
		defer ledger.leave(b)
	}

	var undo disposals
	made, err := d.assemble(b, &undo)
	if err == nil && len(undo) > 0 && !ledger.keep(undo) {
		err = d.stopped()
	}
	if err == nil {
		err = s.keep(d, made, undo)
	}
	if kept = err == nil; !kept {
		return instance{}, undo.after(b, err)
	}
	return made, nil
}

func (s *Store) keep(d *Definition, made instance, undo disposals) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed != nil {
		return d.failure(nil, "%w", s.closed)
	}
	*s.find(d) = entry{definition: d, made: made}
	s.undo = append(s.undo, undo...)
	return nil
}

func (s *Store) abandon(d *Definition) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.find(d); e != nil {
		*e = entry{}
	}
}

// Close destroys the instances, each before its dependencies and otherwise the newest
// first, and goes on past errors. Meanwhile their hooks can still look each other up.
// Other lookups in the store fail with the given cause, which must not be nil. Only
// the first call does anything.
func (s *Store) Close(ctx context.Context, cause error) error {
	s.mu.Lock()
	if s.closed != nil {
		s.mu.Unlock()
		return nil
	}
	var running []*build
	for _, e := range s.entries {
		if e.builder != nil {
			running = append(running, e.builder)
		}
	}
	undo := s.undo
	s.undo, s.closed = nil, cause
	s.mu.Unlock()
	defer s.empty()

	undo = undo.dependenciesFirst()
	if len(running) == 0 {
		return undo.destroy(ctx)
	}
	patient, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	return errors.Join(awaitAll(patient, running), undo.destroy(ctx))
}

func (s *Store) empty() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.entries = nil
}
