package inject

import (
	"context"
	"errors"
	"time"

	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/tags"
)

// demand is instance for callers outside the graph, who may come at any time.
func (c *Container) demand(ctx context.Context, d *Definition) (instance, error) {
	if !d.linked.Load() {
		if err := c.require(d); err != nil {
			return instance{}, err
		}
	}
	c.noteLookup(ctx, d)
	return d.instance(ctx)
}

// instance returns the instance of a linked component for ctx, and builds it if
// there is none.
func (d *Definition) instance(ctx context.Context) (instance, error) {
	switch {
	case d.container.ledger.closed.Load():
		return instance{}, d.stopped()
	case d.scope == nil:
		return d.supplySingleton(ctx)
	case d.scope.Shared():
		return d.supplyScoped(ctx)
	default:
		return d.supplyUnshared(ctx)
	}
}

func (d *Definition) stopped() *Error {
	return &Error{Kind: ErrStopped, Subject: d.subject(), Place: d.place, Err: ErrStopped}
}

func (d *Definition) supplySingleton(ctx context.Context) (instance, error) {
	for u := d.unit; ; {
		if made := d.singleton.Load(); made != nil {
			return *made, nil
		}
		// The dependencies come first, so that nobody holds this unit while
		// waiting for them, and contexts do not nest as deep as the graph.
		if err := u.supplyDependencies(ctx); err != nil {
			return instance{}, err
		}
		mine := newBuild(ctx, d)
		var err error
		if u.builder.CompareAndSwap(nil, mine) {
			if err = u.build(mine); err == nil {
				err = mine.runDeferred(ctx)
			}
		} else if other := u.builder.Load(); other != nil {
			err = other.await(ctx, d)
		}
		if err != nil {
			return instance{}, err
		}
	}
}

func (u *unit) supplyDependencies(ctx context.Context) error {
	for _, d := range u.members {
		for e := range d.edges {
			if !e.deferred && e.to.scope == nil && e.to.unit != u {
				if _, err := e.to.instance(ctx); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// build builds the unit that b has claimed. A failure is not remembered:
// whoever asks next tries again.
func (u *unit) build(b *build) error {
	d, c := b.definition, b.definition.container
	defer b.finish() // deferred, because a constructor may end its goroutine
	defer u.builder.Store(nil)
	if d.singleton.Load() != nil {
		return nil
	}
	if b.Err() != nil {
		return d.failure(nil, "not built: %w", context.Cause(b))
	}

	// A singleton outlives whoever happens to ask first, so it gets nothing of
	// that caller's context but its end.
	if u.cyclic || d.usesContext || d.holdsScoped {
		b.Context, b.cancel = context.WithCancel(appctx.Merge(b.Context, c.appValues()))
		defer b.cancel()
	}
	c.busy.Add(1)
	defer c.busy.Add(-1)
	if !c.ledger.enter(b) {
		return d.stopped()
	}
	defer c.ledger.leave(b)

	var (
		undo  disposals
		made  instance
		cycle map[*Definition]instance
		err   error
	)
	began := time.Now()
	if u.cyclic {
		cycle, err = assembleCycle(b, u.members, &undo)
	} else {
		made, err = d.assemble(b, &undo)
	}
	if err == nil && !c.ledger.keep(undo) {
		err = d.stopped()
	}
	if err != nil {
		return undo.after(b, err)
	}
	for _, member := range u.members {
		finished := made
		if u.cyclic {
			finished = cycle[member]
		}
		member.initTime.Store(int64(max(time.Since(began), 1)))
		if len(member.initializers) > 0 && hasAddress(finished.raw) {
			c.initialised.Store(finished.raw, nil)
		}
		member.singleton.Store(&finished)
	}
	return nil
}

func (d *Definition) supplyUnshared(ctx context.Context) (instance, error) {
	if !d.usesContext {
		return d.assemble(ctx, nil)
	}
	b := newBuild(ctx, d)
	defer b.finish()
	for outer := b.parent; outer != nil; outer = outer.caller() {
		if outer.definition == d {
			return instance{}, cycleOfBuilds(d, outer.pathTo(b.parent))
		}
	}
	return d.assemble(b, nil)
}

// runsCodeWithContext reports whether building the component hands a context to
// code that could look something up with it.
func (d *Definition) runsCodeWithContext() bool {
	for _, param := range d.parameters {
		if param.typ == contextType {
			return true
		}
	}
	for _, p := range d.points {
		if p.tag.Key != tags.Inject {
			return true
		}
	}
	return len(d.initializers)+len(d.processors) > 0
}

// after destroys what a build had initialised when it failed with err.
func (list disposals) after(ctx context.Context, err error) error {
	if len(list) == 0 {
		return err
	}
	if undone := list.destroy(context.WithoutCancel(ctx)); undone != nil {
		return errors.Join(err, undone)
	}
	return err
}
