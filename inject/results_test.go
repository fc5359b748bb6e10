package inject_test

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// A conn counts its hooks.
type conn struct {
	journal *journal
	fakeStore
}

func (c *conn) Init(context.Context) error { c.journal.note("init conn"); return nil }
func (c *conn) Close() error               { c.journal.note("close conn"); return nil }

func TestAllResultsAreReadyBeforeAnyIsUsedAndClosedAfter(t *testing.T) {
	var (
		j   journal
		got struct {
			Writer *writer `inject:""`
		}
	)
	t.Run("with one of them asked for", func(t *testing.T) {
		vernaltest.Autowire(t, &got,
			inject.Provide(func(*label) *writer { j.note("use"); return &writer{&j} }),
			inject.Provide(func() (*conn, *label, *reader) { return &conn{journal: &j}, &label{}, &reader{&j} }))
	})
	assert.Equal(t, journal{"init conn", "use", "close writer", "close reader", "close conn"}, j)
}

func TestOneObjectAsTwoResultsGetsItsHooksOnce(t *testing.T) {
	for _, life := range []inject.Option{inject.Options(), scope.Request} {
		var j journal
		ping := lifecycle.OnInit(func(Store, context.Context) error { j.note("ping"); return nil })
		app := vernaltest.New(t, lifecycle.Parallel(4), inject.Provide(func() (*conn, Store) { c := &conn{journal: &j}; return c, c }, life, ping))
		ctx, end := scope.Request.Begin(t.Context())
		_, err := inject.Get[Store](ctx, app)
		require.NoError(t, errors.Join(err, end(), app.Stop(ctx)))
		assert.Equal(t, journal{"init conn", "ping", "close conn"}, j)
	}
}

func TestOneObjectAsAnInterfaceAndThenAsItselfGetsItsHooksOnce(t *testing.T) {
	for _, life := range []inject.Option{inject.Options(), inject.Lazy(), scope.Request} {
		var j journal
		ping := lifecycle.OnInit(func(Store, context.Context) error { j.note("ping"); return nil })
		quit := lifecycle.OnDestroy(func(c *conn, _ context.Context) error { return c.Close() })
		app := vernaltest.New(t, lifecycle.Parallel(4), inject.Provide(func() (Store, *conn) { c := &conn{journal: &j}; return c, c }, life, ping, quit))
		ctx, end := scope.Request.Begin(t.Context())
		_, err := inject.Get[Store](ctx, app)
		assert.Equal(t, journal{"init conn", "ping"}, j, "it is ready when it is handed out")
		require.NoError(t, errors.Join(err, end(), app.Stop(ctx)))
		assert.Equal(t, journal{"init conn", "ping", "close conn"}, j)
	}

	type tagged struct {
		fakeStore
		Label *label `inject:""`
	}
	app := vernaltest.New(t, vernal.Strict(), inject.Provide(func(Store) *label { return &label{} }), inject.Provide(func() (Store, *tagged) { s := new(tagged); return s, s }))
	assert.NotNil(t, get[*tagged](t, app).Label)
}

func TestOneObjectAsTwoResultsIsDecoratedAfterItsInit(t *testing.T) {
	var j journal
	object := &conn{journal: &j}
	require.NoError(t, live(t, inject.Provide(func() (Store, *conn) { return object, object }),
		inject.DecorateWith(func(s Store) Store { j.note("decorate"); return s }, "store")))
	assert.Equal(t, journal{"init conn", "decorate", "close conn"}, j)

	j = nil
	require.NoError(t, live(t, lifecycle.Parallel(4), inject.Struct[label](), inject.Provide(func() (*conn, Store) { return object, object }),
		inject.DecorateWith(func(c *conn, _ *label) *conn { j.note("decorate"); return c })))
	assert.Equal(t, journal{"init conn", "decorate", "close conn"}, j)
}

func TestNobodyGetsAnObjectAsAnInterfaceWhileItsInitRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		type tagged struct {
			fakeStore
			ready atomic.Bool
		}
		slow := lifecycle.OnInit(func(s *tagged, _ context.Context) error { time.Sleep(time.Second); s.ready.Store(true); return nil })
		object := new(tagged)
		app := vernaltest.New(t, inject.Provide(func() (Store, *tagged) { return object, object }, inject.Lazy(), slow))
		var askers sync.WaitGroup
		for range 2 {
			askers.Go(func() {
				_, err := inject.Get[Store](t.Context(), app)
				assert.NoError(t, err)
				assert.True(t, object.ready.Load())
			})
			synctest.Wait()
		}
		askers.Wait()
	})
}

func TestADecoratorOfOneResultMayNeedALaterOne(t *testing.T) {
	var j journal
	parts := inject.Module("", inject.Provide(func() (*reader, *writer) { return &reader{&j}, &writer{&j} }),
		inject.DecorateWith(func(r *reader, _ *writer) *reader { j.note("decorate"); return r }))
	require.NoError(t, live(t, parts))
	assert.Equal(t, journal{"decorate", "close reader", "close writer"}, j)

	j = nil
	t.Run("with the later one asked for", func(t *testing.T) {
		vernaltest.Autowire(t, new(struct {
			Writer *writer `inject:""`
		}), parts)
	})
	assert.Equal(t, journal{"decorate", "close reader", "close writer"}, j)
}

// A legacy has a Start and a Stop that the container does not call.
type legacy struct{ _ int }

func (*legacy) Start() error { return nil }
func (*legacy) Stop() error  { return nil }

func TestOnlyWhatAnInvokeOrAJobTakesMayBeStartedByHand(t *testing.T) {
	type in struct {
		dig.In
		Legacy *legacy
	}
	parts := inject.Module("", vernal.Strict(), inject.Struct[legacy]())
	for _, fn := range []any{func(*legacy) {}, func(in) {}, func([]*legacy) {}} {
		assert.NoError(t, live(t, parts, inject.Invoke(fn)))
		assert.NoError(t, vernal.New(parts).Exec(t.Context(), fn))
	}
	type starter interface{ Start() error }
	adapter := inject.Provide(func(l *legacy) starter { return l })
	assert.NoError(t, live(t, parts, adapter, inject.Invoke(starter.Start)))

	other := inject.Module("", inject.Struct[label](), inject.Invoke(func(any) {}, inject.Args("label")))
	assert.ErrorContains(t, vernal.New(parts, other).Validate(), "never calls")
}

func TestAJobIsWarnedOfACleanUpThatTakesAContext(t *testing.T) {
	parts := inject.Module("", vernal.Strict(), inject.Provide(func() (*label, func(context.Context) error) {
		return &label{}, func(context.Context) error { return nil }
	}))
	assert.ErrorContains(t, vernal.New(parts).Exec(t.Context(), func(*label) {}), "this last result is taken for a component")
	assert.NoError(t, vernal.New(parts).Exec(t.Context(), func(func(context.Context) error) {}))
}

func TestResultsMayHoldEachOther(t *testing.T) {
	app := vernaltest.New(t, inject.Provide(func() (*ping, *pong) { return &ping{}, &pong{} }, inject.Method((*ping).SetPong), inject.Method((*pong).WithPing)))
	assert.Same(t, get[*ping](t, app), get[*ping](t, app).pong.ping)
}

func TestAResultWhoseInitFailedIsNotHandedOutLater(t *testing.T) {
	var j journal
	errs := []error{io.EOF, nil}
	app := vernaltest.New(t, inject.Provide(func() (*reader, int) { return &reader{&j}, 0 }, inject.Lazy(),
		lifecycle.OnInit(func(*reader, context.Context) (err error) { err, errs = errs[0], errs[1:]; return err })))
	for range 2 {
		_, err := inject.Get[*reader](t.Context(), app)
		assert.ErrorIs(t, err, io.EOF)
	}
	assert.Equal(t, journal{"close reader"}, j)
}

func TestANilResultIsRefusedOnlyToWhoeverNeedsIt(t *testing.T) {
	app := vernaltest.New(t, inject.Provide(func() storesOut { return storesOut{} }))
	assert.Nil(t, get[*DiskStore](t, app, ",optional"))
	_, err := inject.Get[*DiskStore](t.Context(), app)
	assert.ErrorContains(t, err, "returned nil")
}

func TestAConstructorIsNotGivenItsOwnResults(t *testing.T) {
	app := vernaltest.New(t, store("a"), inject.Provide(func(all []Store) (*DiskStore, int) { return &DiskStore{}, len(all) }))
	assert.Equal(t, 1, get[int](t, app))
}

func TestAConstructorWhoseResultsAreAllReplacedIsNotCalled(t *testing.T) {
	type out struct {
		dig.Out
		Store Store
	}
	app := vernaltest.New(t, inject.Provide(func() (out, error) { return out{}, io.EOF }), inject.Replace[Store](&DiskStore{}))
	assert.Equal(t, "disk", get[Store](t, app).Kind())
}

func TestOnlyAnAdapterThatIsInTheAppKeepsADigOutWhole(t *testing.T) {
	type params struct {
		Out storesOut `inject:""`
	}
	adapter := func(p params) *DiskStore { return p.Out.Disk }
	assert.NotNil(t, get[*DiskStore](t, vernal.New(inject.Provide(newStores), inject.Provide(adapter))))
	assert.Len(t, get[[]Store](t, vernal.New(inject.Provide(newStores), inject.Provide(adapter, inject.OnPresent[*label]())), ",spare"), 3)
	merger := func(all []storesOut) *DiskStore { return all[0].Disk }
	assert.NotNil(t, get[*DiskStore](t, vernal.New(inject.Provide(newStores), inject.Provide(merger))))
}

func TestDependsOnNamesAllResultsOfAConstructor(t *testing.T) {
	var j journal
	require.NoError(t, live(t,
		inject.Provide(func() string { j.note("after"); return "" }, inject.DependsOn("both")),
		inject.Provide(func(name inject.ComponentName) (int, *conn) { j.note(string(name)); return 0, &conn{journal: &j} }, inject.Name("both"))))
	assert.Equal(t, journal{"both", "init conn", "after", "close conn"}, j)
}

func TestAConcreteErrorIsNoResult(t *testing.T) {
	assert.ErrorContains(t, validate(inject.Provide(func() (int, *fs.PathError) { return 0, nil })), "declares its failure as an error")
}

type (
	pipe    struct{ closed chan struct{} }
	logging struct{ next io.Closer }
)

func (p *pipe) Close() error    { close(p.closed); return nil }
func (l *logging) Close() error { return l.next.Close() }

func TestADecoratorThatPassesCloseOnDoesNotFailTheStop(t *testing.T) {
	wrap := inject.DecorateWith(func(c io.Closer) io.Closer { return &logging{c} })
	assert.NoError(t, live(t, wrap, inject.Provide(func() io.Closer { return &pipe{make(chan struct{})} })))
	assert.NoError(t, live(t, wrap, inject.Provide(func() (io.Closer, func() error) { p := &pipe{make(chan struct{})}; return p, p.Close })))
}

func TestADecoratorsCopyOrDependencyIsNotClosedAgain(t *testing.T) {
	var j journal
	require.NoError(t, live(t,
		inject.Provide(func() *reader { return &reader{&j} }), inject.DecorateWith(func(r *reader) *reader { return new(*r) }),
		inject.Provide(func() *writer { return &writer{&j} }),
		inject.Provide(func() io.Closer { return io.NopCloser(nil) }, inject.Name("idle")),
		inject.DecorateWith(func(_ io.Closer, w *writer) io.Closer { return w }, "idle")))
	assert.Equal(t, journal{"close writer", "close reader"}, j)
}

func TestASecondProviderOfADigOutsFieldWinsWithAWarning(t *testing.T) {
	own := &DiskStore{}
	app := vernal.New(inject.Instance(slog.New(slog.DiscardHandler)), inject.Provide(newStores), inject.Instance(own))
	assert.Same(t, own, get[*DiskStore](t, app))
	require.Len(t, app.Warnings(), 1)
	assert.ErrorIs(t, app.Warnings()[0], inject.ErrAmbiguous)
}
