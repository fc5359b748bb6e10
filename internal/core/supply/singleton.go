package supply

import (
	"context"
	"time"

	"github.com/vernal-go/vernal/internal/appctx"
)

func (s *Supplier) supplySingleton(ctx context.Context) (Instance, error) {
	for u := s.unit; ; {
		if made := s.singleton.Load(); made != nil {
			return *made, nil
		}
		// The dependencies come first, so that nobody holds this unit while
		// waiting for them, and contexts do not nest as deep as the graph.
		if err := u.supplyNeeds(ctx); err != nil {
			return Instance{}, err
		}
		mine := newBuild(ctx, s)
		var err error
		if u.builder.CompareAndSwap(nil, mine) {
			err = u.build(mine)
			if err == nil {
				err = mine.runDeferred(ctx)
			}
			for i := 0; err == nil && i < len(u.members); i++ {
				err = u.members[i].buildNext(ctx)
			}
		} else if other := u.builder.Load(); other != nil {
			err = other.await(ctx, s)
		}
		if err != nil {
			return Instance{}, err
		}
	}
}

func (u *unit) supplyNeeds(ctx context.Context) error {
	for _, s := range u.members {
		for _, needed := range s.Needs {
			if needed.Lifetime != Singleton || needed.unit == u {
				continue
			}
			if _, err := needed.Instance(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// build builds the unit that b has claimed. A failure is not remembered:
// whoever asks next tries again.
func (u *unit) build(b *build) error {
	s, c := b.supplier, b.supplier.container
	defer b.finish() // deferred, because a constructor may end its goroutine
	defer u.builder.Store(nil)
	if s.singleton.Load() != nil {
		return nil
	}
	if b.Err() != nil {
		return s.failed("not built: %w", context.Cause(b))
	}

	// A singleton outlives whoever happens to ask first, so it gets nothing of
	// that caller's context but its end.
	if u.cyclic || s.UsesContext {
		b.Context, b.cancel = context.WithCancel(appctx.Merge(b.Context, c.appValues()))
		defer b.cancel()
	}
	c.busy.Add(1)
	defer c.busy.Add(-1)
	if !c.enter(b) {
		return s.stopped()
	}
	defer c.leave(b)

	var (
		made  Instance
		cycle unfinished
		err   error
	)
	began := time.Now()
	if u.cyclic {
		cycle, err = assembleCycle(b, u.members)
	} else {
		made, err = s.assemble(b, b)
	}
	if err == nil && !c.keep(b.made()) {
		err = s.stopped()
	}
	if err != nil {
		return b.fail(err)
	}
	took := max(time.Since(began), 1)
	for _, member := range u.members {
		if u.cyclic {
			made = cycle[member]
		}
		member.buildTime.Store(int64(took))
		member.singleton.Store(new(made))
	}
	return nil
}
