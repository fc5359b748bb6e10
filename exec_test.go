package vernal_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
)

type diary struct {
	mu    sync.Mutex
	lines []string
}

func (d *diary) note(format string, args ...any) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lines = append(d.lines, fmt.Sprintf(format, args...))
	return nil
}

func (d *diary) String() string { return strings.Join(d.lines, ", ") }

// A depot is a service, a spool is a runner that holds it, and a courier listens and holds that.
type (
	depot struct {
		Diary *diary `inject:""`
	}
	spool struct {
		Depot *depot `inject:""`
		held  []int
	}
	courier struct {
		Spool *spool `inject:""`
	}
	unconfigured struct {
		Host string `value:"${mail.host}"`
	}
)

func (d *depot) Init(context.Context) error    { return d.Diary.note("init") }
func (d *depot) Start(context.Context) error   { return d.Diary.note("start") }
func (d *depot) Stop(context.Context) error    { return d.Diary.note("stop") }
func (d *depot) Destroy(context.Context) error { return d.Diary.note("destroy") }

func (s *spool) Loop(ctx context.Context) error {
	<-ctx.Done()
	return errors.Join(ctx.Err(), s.Depot.Diary.note("flush %d", len(s.held)))
}

func (c *courier) Take(_ context.Context, n int) error {
	c.Spool.held = append(c.Spool.held, n)
	return nil
}

func (*unconfigured) Hear(context.Context, any) error { return nil }

func (d *diary) app(more ...inject.Registration) *vernal.App {
	return vernal.New(inject.Instance(d), inject.Struct[depot](), inject.Struct[spool](lifecycle.OnRun((*spool).Loop)), inject.Module("", more...))
}

func TestExecChecksBuildsAndStartsOnlyWhatItsFunctionNeeds(t *testing.T) {
	var d diary
	require.NoError(t, d.app(inject.Struct[unconfigured]()).Exec(t.Context(), func() {}))
	assert.Empty(t, d.String())
	require.NoError(t, d.app(inject.Struct[unconfigured]()).Exec(t.Context(), func(*depot) error { return d.note("call") }))
	assert.Equal(t, "init, start, call, stop, destroy", d.String())

	d.lines = nil
	assert.ErrorContains(t, d.app(inject.Struct[unconfigured]()).Exec(t.Context(), func(*depot, *unconfigured) {}), "mail.host")
	assert.Empty(t, d.String(), "a fault is found before anything is built")
}

func TestExecRunsTheRunnersThatItsFunctionNeeds(t *testing.T) {
	type parameters struct {
		Spool *spool `inject:""`
	}
	for _, fn := range []any{
		func(s *spool) { s.held = []int{1} },
		func(p parameters) { p.Spool.held = []int{1} },
		func(ctx context.Context, later inject.Provider[*spool]) error {
			s, err := later(ctx)
			s.held = []int{1}
			return err
		},
	} {
		var d diary
		require.NoError(t, d.app().Exec(t.Context(), fn))
		assert.Equal(t, "init, start, flush 1, stop, destroy", d.String(), "%T", fn)
	}
}

func TestExecOutlastsARunnerThatReturnsAndEndsWithOneThatFails(t *testing.T) {
	returned := make(chan struct{})
	require.NoError(t, vernal.New(inject.Struct[diary](lifecycle.OnRun(func(*diary, context.Context) error { close(returned); return nil }))).
		Exec(t.Context(), func(ctx context.Context, _ *diary) error { <-returned; return ctx.Err() }))

	err := vernal.New(inject.Struct[diary](lifecycle.OnRun(func(*diary, context.Context) error { return io.EOF }))).
		Exec(t.Context(), func(ctx context.Context, _ *diary) { <-ctx.Done() })
	assert.ErrorIs(t, err, io.EOF)
}

func TestExecReturnsItsFunctionsErrorAndThoseOfTheStop(t *testing.T) {
	failing := inject.Struct[courier](lifecycle.OnDestroy(func(*courier, context.Context) error { return io.ErrClosedPipe }))
	err := new(diary).app(failing).Exec(t.Context(), func(*courier) error { return io.EOF })
	assert.ErrorIs(t, err, io.EOF)
	assert.ErrorIs(t, err, io.ErrClosedPipe)

	var d diary
	assert.ErrorContains(t, d.app().Exec(t.Context(), func(*depot) { panic("no luck") }), "no luck")
	assert.Equal(t, "init, start, stop, destroy", d.String())
}

func TestExecReturnsCancellation(t *testing.T) {
	var d diary
	ctx, cancel := context.WithCancel(t.Context())
	assert.ErrorIs(t, d.app().Exec(ctx, func(ctx context.Context, s *spool) error {
		cancel()
		<-ctx.Done()
		s.held = []int{1}
		return ctx.Err()
	}), context.Canceled)
	assert.Equal(t, "init, start, flush 1, stop, destroy", d.String())

	assert.ErrorIs(t, d.app().Exec(ctx, func() { t.Error("it was called too late") }), context.Canceled)

	ctx, cancel = context.WithCancel(t.Context())
	cancelling := inject.Provide(func() *courier { cancel(); return &courier{} })
	assert.ErrorIs(t, d.app(cancelling).Exec(ctx, func(*courier) { t.Error("it was called too late") }), context.Canceled)

	ctx, cancel = context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, d.app().Exec(ctx, func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }), context.DeadlineExceeded)
}

func TestExecHandsItsFunctionTheCallersValues(t *testing.T) {
	type key struct{}
	var got any
	require.NoError(t, vernal.New().Exec(context.WithValue(t.Context(), key{}, "trace"), func(ctx context.Context) { got = ctx.Value(key{}) }))
	assert.Equal(t, "trace", got)
}

func publishMany(ctx context.Context, p events.Publisher) (err error) {
	for n := range 100 {
		err = errors.Join(err, p.Publish(ctx, n))
	}
	return err
}

func TestExecStartsAListenerWithWhatItNeedsAndLosesNoEvent(t *testing.T) {
	type relayed struct{}
	relay := func(ctx context.Context, p events.Publisher) error { return p.Publish(ctx, relayed{}) }
	type announcer struct {
		Events events.Publisher `inject:""`
	}
	for name, c := range map[string]struct {
		with inject.Option
		fn   any
	}{
		"from the function": {inject.Options(), publishMany},
		"from an init hook": {lifecycle.OnInit(func(a *announcer, ctx context.Context) error { return publishMany(ctx, a.Events) }), func(*announcer) {}},
		"from a listener":   {events.Listen(func(a *announcer, ctx context.Context, _ relayed) error { return publishMany(ctx, a.Events) }, events.Async()), relay},
		"from a runner that stops": {lifecycle.OnRun(func(a *announcer, ctx context.Context) error {
			<-ctx.Done()
			return publishMany(context.WithoutCancel(ctx), a.Events)
		}), func(*announcer) {}},
		"from a function that is interrupted": {inject.Options(), func(ctx context.Context, p events.Publisher, exit lifecycle.Exit) error {
			exit(nil)
			<-ctx.Done()
			return publishMany(context.WithoutCancel(ctx), p)
		}},
	} {
		for _, opts := range [][]events.Option{nil, {events.Async()}} {
			var d diary
			app := d.app(inject.Struct[courier](events.Listen((*courier).Take, opts...)), inject.Struct[announcer](c.with))
			require.NoError(t, app.Exec(t.Context(), c.fn), name)
			assert.Equal(t, "init, start, flush 100, stop, destroy", d.String(), "%s, async: %t", name, opts != nil)
		}
	}
}

func TestExecLosesNoEventThatFollowsFromTheStart(t *testing.T) {
	type (
		relayed   struct{}
		announcer struct {
			Events events.Publisher `inject:""`
		}
	)
	synctest.Test(t, func(t *testing.T) {
		var d diary
		announce := lifecycle.OnInit(func(a *announcer, ctx context.Context) error { return a.Events.Publish(ctx, relayed{}) })
		relay := events.Listen(func(a *announcer, ctx context.Context, _ relayed) error {
			time.Sleep(time.Second)
			return publishMany(ctx, a.Events)
		}, events.Async())
		app := d.app(inject.Struct[courier](events.Listen((*courier).Take)), inject.Struct[announcer](announce, relay))
		require.NoError(t, app.Exec(t.Context(), func(*announcer, *depot) {}))
		assert.Equal(t, "init, start, flush 100, stop, destroy", d.String())
	})
}

func TestExecDeliversAnEventFromAStartingHookToAFunction(t *testing.T) {
	var (
		app   *vernal.App
		heard []int
	)
	app = vernal.New(
		events.On(func(_ context.Context, n int) error { heard = append(heard, n); return nil }),
		lifecycle.At(lifecycle.Starting, func(ctx context.Context) error {
			publisher, err := inject.Get[events.Publisher](ctx, app)
			if err != nil {
				return err
			}
			return publisher.Publish(ctx, 1)
		}))
	require.NoError(t, app.Exec(t.Context(), func() {}))
	assert.Equal(t, []int{1}, heard)
}

func TestExecWarnsOfAnEventThatIsMissedByAPointer(t *testing.T) {
	var d diary
	stopping := events.Listen(func(*courier, context.Context, events.Stopping) error { return nil })
	app := d.app(vernal.Strict(), inject.Struct[courier](events.Listen((*courier).Take), stopping))
	err := app.Exec(t.Context(), func(ctx context.Context, p events.Publisher) error { return p.Publish(ctx, new(1)) })
	assert.ErrorContains(t, err, "misses an event by a pointer")
	assert.Empty(t, d.String(), "the listener is not built for that")
}

func TestExecChecksAListenerWhenItsEventIsPublished(t *testing.T) {
	for _, opts := range [][]events.Option{nil, {events.Async()}} {
		listener := inject.Struct[unconfigured](events.Listen((*unconfigured).Hear, opts...))
		assert.NoError(t, vernal.New(listener).Exec(t.Context(), func(events.Publisher) {}), "the app's own events wake none")
		assert.ErrorContains(t, vernal.New(listener).Exec(t.Context(), publishMany), "mail.host")

		failing := inject.Provide(func() (*courier, error) { return nil, io.EOF }, events.Listen((*courier).Take, opts...))
		assert.ErrorIs(t, new(diary).app(failing).Exec(t.Context(), publishMany), io.EOF)
	}
}

type (
	taker interface {
		Take(ctx context.Context, n int) error
	}
	takerProxy struct{ *proxy.Dispatcher[taker] }
	takeCall   struct {
		proxy.Call
		n int
	}
	auditor struct {
		Spool *spool `inject:""`
	}
	discarder struct{}
)

func (p takerProxy) Take(ctx context.Context, n int) error { return p.Run(ctx, 0, &takeCall{n: n}) }

func (c *takeCall) Invoke(ctx context.Context, target any) error {
	return target.(taker).Take(ctx, c.n) //nolint:forcetypeassert // as generated code does
}

func (*discarder) Take(context.Context, int) error { return nil }

func (a *auditor) Count(c *proxy.Call) error {
	a.Spool.held = append(a.Spool.held, 0)
	return c.Proceed()
}

func TestExecAppliesAdviceAndStartsWhatItsAspectNeeds(t *testing.T) {
	var d diary
	parts := inject.Module("", inject.Struct[discarder](), inject.Struct[auditor](proxy.Advise("execution(Take)", (*auditor).Count)),
		proxy.Wrapper(func(d *proxy.Dispatcher[taker]) taker { return takerProxy{d} }, "Take"))
	idle := d.app(parts)
	require.NoError(t, idle.Exec(t.Context(), func() {}))
	assert.Empty(t, d.String())
	assert.Empty(t, idle.Warnings(), "advice for what is left out is no mistake")

	require.NoError(t, d.app(parts).Exec(t.Context(), func(ctx context.Context, advised taker) error { return advised.Take(ctx, 1) }))
	assert.Equal(t, "init, start, flush 1, stop, destroy", d.String())
}

func TestExecRefusesAWrongFunction(t *testing.T) {
	var (
		d     diary
		texts []string
	)
	checkout := regexp.MustCompile(`[^ (]*/exec_test.go`) // whose directory may have any name
	for _, fn := range []any{nil, (func())(nil), io.EOF, func() int { return 0 }, func() (int, error) { return 0, nil }, func(*depot, io.Reader) {}} {
		err := d.app().Exec(t.Context(), fn)
		require.Error(t, err, "%T", fn)
		texts = append(texts, checkout.ReplaceAllString(err.Error(), "exec_test.go"))
	}
	cases.Golden(t, "exec", strings.Join(texts, "\n\n"))
	assert.Empty(t, d.String())
}

func TestExecAfterValidateHasCheckedTheWholeGraph(t *testing.T) {
	var d diary
	call := func(*depot) error { return d.note("call") }
	faulty := d.app(inject.Struct[unconfigured]())
	require.Error(t, faulty.Validate())
	assert.ErrorContains(t, faulty.Exec(t.Context(), call), "mail.host")

	sound := d.app()
	require.NoError(t, sound.Validate())
	require.NoError(t, sound.Exec(t.Context(), call))
	assert.Equal(t, "init, start, call, stop, destroy", d.String())
}

func TestAnAppExecutesOnce(t *testing.T) {
	app := vernal.New()
	require.NoError(t, app.Exec(t.Context(), func() {}))
	assert.ErrorIs(t, app.Exec(t.Context(), func() {}), inject.ErrInvalid)
	assert.Error(t, app.Run(t.Context()))
}
