package lifecycle_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	querier interface{ Query() }
	pool    struct{ closed, heard atomic.Int32 }
	data    struct {
		Pool *pool `inject:""`
	}
)

func (*pool) Query()                            {}
func (p *pool) Close() error                    { p.closed.Add(1); return nil }
func (p *pool) Hear(context.Context, int) error { p.heard.Add(1); return nil }

// warningsOf runs an app that is strict at the first level, and returns its warnings.
func warningsOf(t *testing.T, parts ...inject.Registration) error {
	t.Helper()
	app := vernal.New(vernal.Strict(), new(logbook).logger(), inject.Module("", parts...))
	require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())))
	return errors.Join(app.Warnings()...)
}

func TestOnlyItsOwnerClosesAPoolThatAScopeHandsOn(t *testing.T) {
	for _, c := range []struct {
		name     string
		register func(*pool) inject.Registration
		closed   int32
	}{
		{"the container", func(p *pool) inject.Registration { return inject.Provide(func() *pool { return p }) }, 1},
		{"the caller", func(p *pool) inject.Registration { return inject.Instance(p) }, 0},
		{"unmanaged", func(p *pool) inject.Registration {
			return inject.Provide(func() *pool { return p }, lifecycle.Unmanaged())
		}, 0},
		{"a clean-up function", func(p *pool) inject.Registration {
			return inject.Provide(func() (*pool, func() error) { return p, p.Close })
		}, 1},
		{"a test", func(p *pool) inject.Registration { return inject.Module("", inject.Struct[pool](), inject.Replace(p)) }, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			shared := new(pool)
			app := vernaltest.New(t, c.register(shared), inject.Struct[data](),
				inject.Provide(func(d *data) querier { return d.Pool }, scope.Request, inject.Name("querier")))
			for range 2 {
				ctx, end := scope.Request.Begin(t.Context())
				_, err := inject.Get[querier](ctx, app, "querier")
				require.NoError(t, errors.Join(err, end()))
			}
			assert.Zero(t, shared.closed.Load())
			require.NoError(t, app.Stop(t.Context()))
			assert.Equal(t, c.closed, shared.closed.Load())
		})
	}
}

func TestAHookDeclaredWithinAScopeRunsForEachRun(t *testing.T) {
	released := 0
	release := lifecycle.OnDestroy(func(querier, context.Context) error { released++; return nil })
	app := vernaltest.New(t, inject.Struct[pool](), inject.Provide(func(p *pool) querier { return p }, scope.Request, inject.Name("lease"), release))
	for range 2 {
		ctx, end := scope.Request.Begin(t.Context())
		_, err := inject.Get[querier](ctx, app, "lease")
		require.NoError(t, errors.Join(err, end()))
	}
	assert.Equal(t, 2, released)
}

func TestEqualValuesAreNotOneObject(t *testing.T) {
	type worker struct{ runs *atomic.Int32 }
	var runs atomic.Int32
	run := lifecycle.OnRun(func(w worker, _ context.Context) error { w.runs.Add(1); return nil })
	require.NoError(t, vernal.New(inject.Instance(worker{&runs}, inject.Name("a"), run), inject.Instance(worker{&runs}, inject.Name("b"), run)).Run(t.Context()))
	assert.EqualValues(t, 2, runs.Load())
}

func TestAFailedStartClosesTheResultsThatNeverHadTheirTurn(t *testing.T) {
	second := new(pool)
	j := new(journal).on("init first", fails(io.EOF))
	require.ErrorIs(t, vernal.New(inject.Provide(func() (*part, *pool) { return &part{j, "first"}, second })).Start(t.Context()), io.EOF)
	assert.EqualValues(t, 1, second.closed.Load())

	unchecked := new(pool)
	refuse := inject.BeforeInit(func(context.Context, *inject.Definition, any) (any, error) { return nil, io.EOF })
	require.ErrorIs(t, vernal.New(inject.Provide(func() *pool { return unchecked }), refuse).Start(t.Context()), io.EOF)
	assert.EqualValues(t, 1, unchecked.closed.Load())
}

func TestOneObjectAsTwoResultsHearsEachEventOnce(t *testing.T) {
	for name, opts := range map[string][]events.Option{"at once": nil, "from a queue": {events.Async()}} {
		t.Run(name, func(t *testing.T) {
			both := new(pool)
			app := vernaltest.New(t, inject.Provide(func() (hearer, *pool) { return both, both }, events.Listen(hearer.Hear, opts...)))
			publisher, err := inject.Get[events.Publisher](t.Context(), app)
			require.NoError(t, err)
			require.NoError(t, errors.Join(publisher.Publish(t.Context(), 1), app.Stop(t.Context())))
			assert.EqualValues(t, 1, both.heard.Load())
		})
	}
}

func TestAFlattenedMemberWithAHookGetsAWarning(t *testing.T) {
	type out struct {
		dig.Out
		All []querier `group:"pools,flatten"`
	}
	newPools := func() out { return out{All: []querier{new(pool)}} }
	assert.ErrorContains(t, warningsOf(t, inject.Provide(newPools)), "no hook of the member *lifecycle_test.pool")
	assert.NoError(t, warningsOf(t, inject.Provide(newPools, lifecycle.Unmanaged())))
	assert.NoError(t, warningsOf(t, inject.Provide(func() (out, func()) { return newPools(), func() {} })))
	assert.NoError(t, warningsOf(t, inject.Struct[pool](), inject.Provide(func(p *pool) out { return out{All: []querier{p}} })), "it is another component")
}

func TestNothingIsInferredForTheFieldsOfADigOutThatHasHooksAsAWhole(t *testing.T) {
	type out struct {
		dig.Out
		Pool *pool
	}
	field := new(pool)
	closeAll := lifecycle.OnDestroy(func(o out, _ context.Context) error { return o.Pool.Close() })
	assert.NoError(t, warningsOf(t, inject.Provide(func() out { return out{Pool: field} }, closeAll)))
	assert.EqualValues(t, 1, field.closed.Load())
}

func TestAFieldOfADigOutThatWinsOverAnotherComponentGetsAWarning(t *testing.T) {
	type out struct {
		dig.Out
		Querier querier
	}
	consumer := inject.Invoke(func(querier) {})
	fresh := inject.Provide(func() out { return out{Querier: new(pool)} })
	assert.ErrorContains(t, warningsOf(t, consumer, fresh, inject.Struct[pool]()), "a field of a dig.Out, although pool")
	assert.NoError(t, warningsOf(t, consumer, fresh, inject.Struct[pool](inject.Primary())))
	assert.NoError(t, warningsOf(t, consumer, fresh))
	assert.NoError(t, warningsOf(t, consumer, inject.Struct[pool](), inject.Provide(func(p *pool) out { return out{Querier: p} })), "it offers that very one")
}

type passing struct{ next io.Closer }

func (p *passing) Close() error { return p.next.Close() }

func TestAWrapperThatPassesCloseOnMayCloseInTheOriginalsPlace(t *testing.T) {
	wrap := func() inject.Registration { return decorate(func(c io.Closer) io.Closer { return &passing{c} }) }
	inferred, cleaned := new(pool), new(pool)
	startAndStop(t, inject.Provide(func() io.Closer { return inferred }, lifecycle.ClosedByWrapper()), wrap(), wrap())
	startAndStop(t, inject.Provide(func() (io.Closer, func() error) { return cleaned, cleaned.Close }, lifecycle.ClosedByWrapper()), wrap())
	assert.EqualValues(t, 1, inferred.closed.Load())
	assert.EqualValues(t, 1, cleaned.closed.Load())
}

func TestOnlyTheBareErrorOfWhatIsClosedAlreadyGoesWithoutAWord(t *testing.T) {
	closed := errors.New("redis: client is closed")
	for _, c := range []struct {
		name   string
		err    error
		warned bool
	}{
		{"bare", closed, false},
		{"of a file", &fs.PathError{Op: "close", Path: "log", Err: fs.ErrClosed}, false},
		{"joined", errors.Join(closed, net.ErrClosed), false},
		{"wrapped", fmt.Errorf("flush: %w", closed), true},
		{"wrapped within a join", errors.Join(net.ErrClosed, fmt.Errorf("flush: %w", closed)), true},
	} {
		t.Run(c.name, func(t *testing.T) {
			closer := provided(closeFunc(func() error { return c.err }))
			assert.Equal(t, c.warned, warningsOf(t, closer) != nil)
			err := vernaltest.New(t, vernal.StrictLevel(2), new(logbook).logger(), closer).Stop(t.Context())
			assert.Equal(t, c.warned, errors.Is(err, closed))
		})
	}
}

func TestALazyServiceWhoseDecoratorFailsLeavesNothingBehind(t *testing.T) {
	var (
		j    journal
		made []weak.Pointer[service]
	)
	app := vernaltest.New(t,
		inject.Provide(func() *service {
			s := &service{part{&j, "s"}}
			made = append(made, weak.Make(s))
			return s
		}, inject.Lazy()),
		inject.Decorate(func(context.Context, *service) (*service, error) { return nil, io.EOF }))
	for range 3 {
		_, err := inject.Get[*service](t.Context(), app)
		require.ErrorIs(t, err, io.EOF)
	}
	assert.Equal(t, "start s, stop s, start s, stop s, start s, stop s", j.of("start", "stop"))
	runtime.GC()
	assert.Nil(t, made[0].Value())
	assert.Nil(t, made[1].Value())
}

// A depot has opened its pools itself, so they are no components.
type depot struct {
	mu     sync.Mutex
	plain  *pool
	nested struct{ behind querier }
}

func TestAScopeOrAChildLeavesASingletonsPartOpen(t *testing.T) {
	for _, c := range []struct {
		name   string
		yield  func(*depot) *pool
		closed int32
	}{
		{"a field", func(d *depot) *pool { return d.plain }, 0},
		{"an interface in a nested struct", func(d *depot) *pool { p, _ := d.nested.behind.(*pool); return p }, 0},
		{"what the constructor makes and leaves there", func(d *depot) *pool { d.plain = new(pool); return d.plain }, 1},
		{"what it takes away", func(d *depot) *pool { p := d.plain; d.plain = new(pool); return p }, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := &depot{plain: new(pool)}
			d.nested.behind = new(pool)
			var last *pool
			yield := func(d *depot) querier { last = c.yield(d); return last }
			twice := func(d *depot) (int, querier) { return 0, yield(d) }
			app := vernaltest.New(t, inject.Instance(d))
			for _, part := range []inject.Registration{inject.Provide(yield, scope.Request), inject.Provide(twice, scope.Request), inject.Provide(yield)} {
				child := vernaltest.New(t, vernal.Parent(app), part)
				ctx, end := scope.Request.Begin(t.Context())
				_, err := inject.Get[querier](ctx, child)
				require.NoError(t, errors.Join(err, end(), child.Stop(t.Context())))
				assert.Equal(t, c.closed, last.closed.Load())
			}
		})
	}
}

func TestASingletonMayChangeItsFieldsWhileAScopeAsksForAPart(t *testing.T) {
	shared := new(pool)
	d := &depot{plain: shared}
	app := vernaltest.New(t, inject.Instance(d), inject.Provide(func(d *depot) querier { return d.plain }, scope.Request))
	var writer sync.WaitGroup
	writer.Go(func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.nested.behind = new(pool)
	})
	ctx, end := scope.Request.Begin(t.Context())
	_, err := inject.Get[querier](ctx, app)
	require.NoError(t, errors.Join(err, end()))
	writer.Wait()
	assert.Zero(t, shared.closed.Load())
}

// A daemon counts its starts and its runs.
type daemon struct{ starts, runs atomic.Int32 }

func (d *daemon) Start(context.Context) error { d.starts.Add(1); return nil }
func (*daemon) Stop(context.Context) error    { return nil }
func (d *daemon) Loop(context.Context) error  { d.runs.Add(1); return nil }

func TestAChildDoesNotStartAnInstanceThatItsParentOwns(t *testing.T) {
	d := new(daemon)
	parent := vernaltest.New(t, inject.Provide(func() *daemon { return d }))
	vernaltest.New(t, vernal.Parent(parent), inject.Instance(d))
	assert.EqualValues(t, 1, d.starts.Load())
}

func TestAChildLaunchesARunnerUnlessItsParentHas(t *testing.T) {
	type looper interface{ Loop(context.Context) error }
	runChild := func(ctx context.Context, parent *vernal.App) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		end := lifecycle.OnRun(func(*data, context.Context) error { cancel(); return nil })
		return vernal.New(vernal.Parent(parent), inject.Provide(func(d *daemon) looper { return d }, lifecycle.OnRun(looper.Loop)), inject.Instance(new(data), end, inject.Unfilled())).Run(ctx)
	}
	d := new(daemon)
	require.NoError(t, runChild(t.Context(), vernaltest.New(t, inject.Instance(d, lifecycle.OnRun((*daemon).Loop)))))
	assert.EqualValues(t, 1, d.runs.Load(), "the parent is only started")

	synctest.Test(t, func(t *testing.T) {
		d := new(daemon)
		ctx, cancel := context.WithCancel(t.Context())
		parent, ended := vernal.New(inject.Instance(d, lifecycle.OnRun((*daemon).Loop))), make(chan error)
		go func() { ended <- parent.Run(ctx) }()
		synctest.Wait()
		require.NoError(t, runChild(ctx, parent))
		cancel()
		require.NoError(t, <-ended)
		assert.EqualValues(t, 1, d.runs.Load(), "the parent runs")
	})
}

// A portal serves until it is shut down.
type portal struct {
	quit      chan struct{}
	shutdowns atomic.Int32
}

func (p *portal) Serve() error { <-p.quit; return nil }

func (p *portal) Shutdown(context.Context) error {
	if p.shutdowns.Add(1) == 1 {
		close(p.quit)
	}
	return nil
}

func TestAServerThatIsHandedOnIsShutDownOnce(t *testing.T) {
	type server interface {
		Serve() error
		Shutdown(context.Context) error
	}
	synctest.Test(t, func(t *testing.T) {
		p := &portal{quit: make(chan struct{})}
		app := vernal.New(inject.Provide(func() *portal { return p }), inject.Provide(func(p *portal) server { return p }, lifecycle.OnServe(server.Serve, server.Shutdown)))
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		require.NoError(t, app.Run(ctx))
		assert.EqualValues(t, 1, p.shutdowns.Load())
	})
}
