package lifecycle_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func invoked(fn any, selectors ...string) gear {
	return func(chan<- string) inject.Registration { return inject.Invoke(fn, inject.Args(selectors...)) }
}

func (*cog) Connect(*cog) {}

func TestWhatAnInvokeTakesTogetherMayHoldEachOther(t *testing.T) {
	holds, both := inject.DependsOn, func(_, _ any) {}
	site := []gear{server("server", holds("mux")), plain("mux"), plain("handler", holds("writer")), loop("writer")}
	for name, c := range map[string]struct {
		gears []gear
		want  string
	}{
		"a route is added":             {append([]gear{invoked(both, "mux", "handler")}, site...), "0 server, 1 writer"},
		"in the other order":           {append([]gear{invoked(both, "handler", "mux")}, site...), "0 server, 1 writer"},
		"no route is added":            {append([]gear{invoked(func(any) {}, "mux")}, site...), "0 server, 0 writer"},
		"a setter is called":           {[]gear{loop("a"), loop("b"), invoked((*cog).Connect, "b", "a")}, "0 b, 1 a"},
		"a setter gives the direction": {[]gear{loop("a", holds("queue")), plain("queue"), loop("b"), invoked((*cog).Connect, "b", "queue")}, "0 a, 0 b"},
		"also after another": {[]gear{loop("a"), loop("b"), plain("x"), func(chan<- string) inject.Registration {
			return inject.Invoke((*cog).Connect, inject.Args("b", "a"), holds("x"))
		}}, "0 b, 1 a"},
		"two runners tie":           {[]gear{loop("a"), loop("b"), invoked(both, "a", "b")}, "0 a, 0 b"},
		"a runner still goes first": {[]gear{phased("a", 0), loop("b"), invoked(both, "a", "b")}, "0 b, 1 a"},
		"services keep their order": {[]gear{phased("a", 0, holds("x")), plain("x"), phased("b", 0), invoked(both, "x", "b")}, "0 b, 1 a"},
	} {
		assert.Equal(t, c.want, stopTimes(t, c.gears), name)
	}
}

type adder interface{ Add(n int) }

func (b *batcher) Add(n int) { b.held = append(b.held, n) }

// lastWords hands an item over as it stops.
func lastWords() inject.Registration {
	type speaker struct {
		To adder `inject:""`
	}
	return inject.Struct[speaker](lifecycle.OnRun(func(s *speaker, ctx context.Context) error {
		<-ctx.Done()
		time.Sleep(time.Second)
		s.To.Add(1)
		return nil
	}))
}

func TestWhoeverHoldsOneResultHoldsThemAll(t *testing.T) {
	type handle struct{ adder }
	for _, ctor := range []func(*batcher) any{
		func(b *batcher) any { return func() (adder, *batcher) { return b, b } },
		func(b *batcher) any { return func() (adder, *batcher) { return handle{b}, b } },
		func(b *batcher) any { return func() (*batcher, adder) { return b, handle{b} } },
	} {
		synctest.Test(t, func(t *testing.T) {
			var b batcher
			app := vernaltest.Run(t, lastWords(), inject.Provide(ctor(&b), lifecycle.OnRun((*batcher).Loop)))
			require.NoError(t, app.Stop(t.Context()))
			assert.Equal(t, []int{1}, b.written)
		})
	}
}

func TestOneObjectAsTwoResultsRunsOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b batcher
		run := lifecycle.OnRun(func(a adder, _ context.Context) error { a.Add(1); return nil })
		vernaltest.Run(t, inject.Provide(func() (adder, *batcher) { return &b, &b }, run))
		synctest.Wait()
		assert.Equal(t, []int{1}, b.held)
	})
}

// A holdBack wraps an adder, and passes the items on when it is closed.
type holdBack struct {
	to   adder
	held []int
}

func (h *holdBack) Add(n int) { h.held = append(h.held, n) }

func (h *holdBack) Close() error {
	for _, n := range h.held {
		h.to.Add(n)
	}
	return nil
}

func TestAWrapperIsClosedWhileTheRunnerWithinStillWorks(t *testing.T) {
	parts := func(b *batcher) inject.Registration {
		return inject.Module("", lastWords(), inject.Provide(func() *batcher { return b }, lifecycle.OnRun((*batcher).Loop)),
			decorate(func(a adder) adder { return &holdBack{to: a} }))
	}
	synctest.Test(t, func(t *testing.T) {
		var b batcher
		require.NoError(t, vernaltest.Run(t, parts(&b)).Stop(t.Context()))
		assert.Equal(t, []int{1}, b.written)
		assert.Equal(t, []int{1}, b.held, "it is closed once")
	})
	type farewell struct {
		To adder `inject:""`
	}
	for name, late := range map[string]inject.Registration{
		"a destroy hook": inject.Struct[farewell](lifecycle.OnDestroy(func(f *farewell, _ context.Context) error { f.To.Add(2); return nil })),
		"a clean-up":     inject.Provide(func(to adder) (int, func()) { return 0, func() { to.Add(2) } }),
	} {
		synctest.Test(t, func(t *testing.T) {
			var b batcher
			require.NoError(t, vernaltest.Run(t, parts(&b), late).Stop(t.Context()))
			assert.Equal(t, []int{1, 2}, b.held, "it stays open for %s", name)
		})
	}
}

func TestAWrapperStaysOpenWhileARunnerIsCalledOnIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b batcher
		run := lifecycle.OnRun(func(a adder, ctx context.Context) error { <-ctx.Done(); a.Add(1); return nil })
		app := vernaltest.Run(t, inject.Provide(func() adder { return &b }, run), decorate(func(a adder) adder { return &holdBack{to: a} }))
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, []int{1}, b.held)
	})
}

type (
	background struct{ adder }
	logged     struct {
		adder
		Journal *journal `inject:""`
	}
)

func (*background) Start(context.Context) error { return nil }
func (*background) Stop(context.Context) error  { return nil }

func TestAWrapperThatIsWrittenAsAComponentGetsAWarning(t *testing.T) {
	warnings := func(parts ...inject.Registration) error {
		app := vernal.New(append(parts, inject.Struct[batcher]())...)
		require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())))
		return errors.Join(app.Warnings()...)
	}
	assert.ErrorContains(t, warnings(decorate(func(a adder) adder { return &background{a} })), "never calls lifecycle_test.background.Start")
	assert.ErrorContains(t, warnings(decorate(func(a adder) adder { return &logged{adder: a} })), "logged.Journal")
	assert.NoError(t, warnings(decorate(func(a adder) adder { return &logged{a, new(journal)} })))
	assert.NoError(t, warnings(inject.Struct[background](inject.ByNameOnly()), inject.DecorateWith(func(a adder, with struct {
		Wrapper *background `inject:"background"`
	},
	) adder {
		with.Wrapper.adder = a
		return with.Wrapper
	})), "the cure")
}
