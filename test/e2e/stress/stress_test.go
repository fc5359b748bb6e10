package stress

import (
	"context"
	"errors"
	"flag"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// The flags -rapid.seed and -rapid.checks try other apps, and more.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "2000"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	goleak.VerifyTestMain(m)
}

func TestRandomAppsKeepTheRulesThroughRandomTroubles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(drawPlan(t))
		err := w.app.Validate()
		require.Equal(t, w.hasBadCycle(), errors.Is(err, inject.ErrCycle), "%v", err)
		require.Equal(t, w.hasCaptive(), errors.Is(err, scope.ErrCaptive), "%v", err)
		require.Zero(t, w.steps.Load())
		if w.hasBadCycle() || w.hasCaptive() {
			return
		}
		require.NoError(t, err)

		done := make(chan struct{})
		go func() {
			defer close(done)
			w.live()
		}()
		select {
		case <-done:
		case <-time.After(20 * time.Second): // before any of the container's own timeouts
			require.FailNow(t, "the app hangs")
		}
		w.audit()
		assert.Empty(t, w.broken)
	})
}

func (w *world) live() {
	var ctx context.Context
	ctx, w.cancel = context.WithCancel(context.Background())
	defer w.cancel()
	var users sync.WaitGroup
	for _, numbers := range w.Lookups {
		users.Go(func() { w.lookUp(ctx, numbers) })
	}
	w.expect(w.app.Start(ctx))
	users.Wait()
	w.expect(w.app.Stop(context.Background()))
	w.stopping.Wait()
}

func (w *world) lookUp(ctx context.Context, numbers []int) {
	ctx, end := scope.Request.Begin(ctx)
	var both sync.WaitGroup
	for range 2 {
		both.Go(func() {
			for _, number := range numbers {
				seen, err := inject.Get[Node](ctx, w.app, name(number))
				w.expect(err)
				if err == nil {
					w.must(w.instanceOf(seen).ready, "a lookup got %s half built", name(number))
				}
			}
		})
	}
	both.Wait()
	w.expect(end())
}

func (w *world) expect(err error) {
	known := []error{nil, errPlanned, context.Canceled, inject.ErrStopped, inject.ErrCycle, scope.ErrInactive}
	w.must(slices.ContainsFunc(known, func(kind error) bool { return errors.Is(err, kind) }), "an error of no known kind: %v", err)
}

func (w *world) audit() {
	for _, n := range w.instances {
		want := int32(0)
		if n.ready && w.Specs[n.number].Life != "prototype" {
			want = 1
		}
		w.must(n.destructions.Load() == want, "%s was destroyed %d times, not %d", n, n.destructions.Load(), want)
		w.must(n.starts.Load() <= 1 && n.stops.Load() == n.starts.Load(), "%s was started %d times and stopped %d", n, n.starts.Load(), n.stops.Load())
	}
}

func TestSingletonsAreBuiltAsRegisteredWithTheirDependenciesFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Shuffled ranks give a graph without cycles, whose edges go both ways.
		ranks := rapid.Permutation([]int{0, 1, 2, 3, 4, 5, 6, 7}).Draw(t, "ranks")
		p := plan{Parallel: 1, Specs: make([]spec, len(ranks))}
		for rank, number := range ranks {
			p.Specs[number].Life = "singleton"
			if rank > 0 {
				p.Specs[number].Params = rapid.SliceOfN(rapid.SampledFrom(ranks[:rank]), 0, 3).Draw(t, "edges")
			}
		}
		var (
			want, got []int
			visit     func(int)
		)
		visit = func(number int) {
			if !slices.Contains(want, number) {
				for _, needed := range p.Specs[number].Params {
					visit(needed)
				}
				want = append(want, number)
			}
		}
		w := newWorld(p)
		w.live()
		for number, n := range w.instances {
			visit(number)
			got = append(got, n.number)
		}
		require.Len(t, got, len(ranks))
		assert.Equal(t, want, got)
	})
}
