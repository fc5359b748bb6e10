package inject_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	journal []string

	reader struct{ journal *journal }
	writer struct{ journal *journal }

	storesOut struct {
		dig.Out
		Main  Store   `name:"main"`
		First Store   `group:"spare"`
		Rest  []Store `group:"spare,flatten"`
		Disk  *DiskStore
	}
)

func (j *journal) note(entry string) { *j = append(*j, entry) }

func (r *reader) Close() error { r.journal.note("close reader"); return nil }
func (w *writer) Close() error { w.journal.note("close writer"); return nil }

func newStores() storesOut {
	return storesOut{Main: &fakeStore{"main"}, First: &fakeStore{"1"}, Rest: []Store{&fakeStore{"2"}, &fakeStore{"3"}}, Disk: &DiskStore{}}
}

func live(t *testing.T, parts ...inject.Registration) error {
	app := vernal.New(vernal.Strict(), inject.Module("", parts...))
	return errors.Join(app.Start(t.Context()), app.Stop(t.Context()))
}

func TestAConstructorWithSeveralResultsRunsOnce(t *testing.T) {
	var j journal
	pipe := func() (*reader, *writer, error) { j.note("open"); return &reader{&j}, &writer{&j}, nil }
	flush := lifecycle.OnInit(func(*writer, context.Context) error { j.note("init writer"); return nil })
	app := vernal.New(vernal.Strict(), inject.Provide(pipe, inject.Name("pipe"), flush))
	require.NoError(t, app.Start(t.Context()))
	assert.Same(t, get[*reader](t, app), get[*reader](t, app, "pipe"))
	assert.Same(t, get[*writer](t, app), get[*writer](t, app, "pipe"))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, journal{"open", "init writer", "close writer", "close reader"}, j)
}

func TestAResultThatIsAnArgumentGetsNoHooks(t *testing.T) {
	var j journal
	require.NoError(t, live(t, inject.Instance(&reader{&j}), inject.Provide(func(r *reader) (io.Closer, int) { return r, 0 })))
	assert.Empty(t, j)
}

func TestACleanUpFunctionIsTheDestroyHook(t *testing.T) {
	var j journal
	err := live(t,
		inject.Provide(func() (*reader, func()) { return &reader{&j}, func() { j.note("clean reader") } }),
		inject.Provide(func(*reader) (*writer, int, func() error, error) {
			return &writer{&j}, 0, func() error { j.note("clean writer"); return io.ErrShortWrite }, nil
		}),
		inject.Provide(func(*writer) (string, func(), error) { return "", func() { j.note("clean what failed") }, io.EOF }),
	)
	assert.ErrorIs(t, err, io.EOF)
	assert.ErrorIs(t, err, io.ErrShortWrite)
	assert.Equal(t, journal{"clean writer", "clean reader"}, j)
}

func TestACleanUpFunctionRunsIfInitFails(t *testing.T) {
	var j journal
	fails := lifecycle.OnInit(func(*reader, context.Context) error { return io.EOF })
	assert.ErrorIs(t, live(t, inject.Provide(func() (*reader, func()) { return &reader{&j}, func() { j.note("clean") } }, fails)), io.EOF)
	assert.Equal(t, journal{"clean"}, j)
}

func TestALoneFunctionIsAComponent(t *testing.T) {
	var j journal
	get[func()](t, vernal.New(inject.Provide(func() (func(), error) { return func() { j.note("called") }, nil })))()
	assert.Equal(t, journal{"called"}, j)
}

func TestTagsReachTheFieldsOfADigOut(t *testing.T) {
	var got struct {
		Main  Store   `inject:"main"`
		Spare []Store `inject:",spare"`
		All   []Store `inject:""`
	}
	vernaltest.Autowire(t, &got, store("0", inject.Qualifier("spare")), inject.Provide(newStores))
	assert.Equal(t, "main", got.Main.Kind())
	assert.Equal(t, []string{"0", "1", "2", "3"}, kinds(got.Spare))
	assert.Equal(t, []string{"0", "disk"}, kinds(got.All), "a name or a group keeps a value from unnamed needs")
}

func TestAdaptersOfDigObjectsKeepWorking(t *testing.T) {
	type in struct {
		dig.In
		Count int
	}
	app := vernaltest.New(t, vernal.Strict(),
		inject.Provide(newStores), inject.Provide(func(out storesOut) *DiskStore { return out.Disk }),
		inject.Instance(in{Count: 7}), inject.Provide(func(p in) string { return strconv.Itoa(p.Count) }))
	assert.Same(t, get[storesOut](t, app).Disk, get[*DiskStore](t, app))
	assert.Equal(t, "7", get[string](t, app))
}

func TestADigInMayHaveVernalsTagsAndUnexportedFields(t *testing.T) {
	type in struct {
		dig.In `ignore-unexported:"true"`
		Disk   *DiskStore
		Port   int `value:"${port:80}"`
		Absent *label
		spare  *DiskStore
	}
	var got in
	app := vernaltest.New(t, inject.Struct[DiskStore](), inject.Invoke(func(p in) { got = p }))
	assert.Equal(t, in{Disk: get[*DiskStore](t, app), Port: 80}, got)
	assert.Nil(t, got.spare)
	require.Len(t, app.Warnings(), 1)
	assert.ErrorIs(t, app.Warnings()[0], inject.ErrMissing)
}

func TestTheOneDeclaredAsTheInterfaceEndsATie(t *testing.T) {
	exact := inject.Provide(func() Store { return &fakeStore{"exact"} }, inject.Name("exact"))
	assert.Equal(t, "exact", get[Store](t, vernal.New(inject.Struct[DiskStore](), exact)).Kind())
	assert.Equal(t, "store", get[*Shop](t, vernal.New(store("store"), exact, inject.Struct[Shop]())).Store.Kind())
}

type starter struct{ journal *journal }

func (s starter) Start(context.Context) error { s.journal.note("start"); return nil }
func (starter) Stop(context.Context) error    { return nil }

func TestInvokeRunsInOrderBeforeTheServicesStart(t *testing.T) {
	var j journal
	require.NoError(t, live(t,
		inject.Instance(starter{&j}),
		inject.Invoke(func(_ context.Context, s Store) error { j.note("first " + s.Kind()); return nil }, inject.Args("b")),
		inject.Invoke(func() { j.note("left out") }, inject.OnPresent[*label]()),
		inject.Invoke(func() { j.note("second") }),
		inject.Provide(func() int { j.note("built"); return 0 }), store("a"), store("b"),
	))
	assert.Equal(t, journal{"built", "first b", "second", "start"}, j)
	assert.ErrorIs(t, live(t, inject.Invoke(func() error { return io.EOF })), io.EOF)
}

type (
	ping struct {
		pong    *pong
		store   Store
		hadPong bool
	}
	pong struct{ ping *ping }
)

func (p *ping) SetPong(other *pong)                       { p.pong = other }
func (p *ping) SetStore(_ context.Context, s Store) error { p.store = s; return nil }
func (p *ping) Init(context.Context) error                { p.hadPong = p.pong != nil; return nil }
func (p *pong) WithPing(other *ping) *pong                { p.ping = other; return p }
func (*pong) Copy() *pong                                 { return &pong{} }

func TestSettersRunBeforeInitAndMayCloseACycle(t *testing.T) {
	app := vernaltest.New(t, vernal.Strict(), store("a"), store("b"),
		inject.Struct[ping](inject.Method((*ping).SetPong), inject.Method((*ping).SetStore, "b")),
		inject.Provide(func() *pong { return &pong{} }, inject.Method((*pong).WithPing)))
	p := get[*ping](t, app)
	assert.Same(t, p, p.pong.ping)
	assert.True(t, p.hadPong)
	assert.Equal(t, "b", p.store.Kind())
	assert.ErrorContains(t, live(t, inject.Struct[pong](inject.Method((*pong).Copy))), "a copy")
}

func TestADecoratorHasDependenciesOfItsOwn(t *testing.T) {
	suffix := inject.Module("suffix", inject.Instance("!", inject.Private()),
		inject.DecorateWith(func(_ context.Context, s Store, suffix string) (Store, error) {
			return &fakeStore{s.Kind() + suffix}, nil
		}, ",spare"))
	app := vernaltest.New(t, vernal.Strict(), inject.Provide(newStores), suffix)
	assert.Equal(t, []string{"1!", "2!", "3!"}, kinds(get[[]Store](t, app, ",spare")))
	assert.Equal(t, "main", get[Store](t, app, "main").Kind())
}

func TestADecoratorWrapsTheBuiltInLogger(t *testing.T) {
	var log strings.Builder
	app := vernaltest.New(t, inject.Instance(&log), inject.DecorateWith(func(_ *slog.Logger, to *strings.Builder) *slog.Logger {
		return slog.New(slog.NewTextHandler(to, nil))
	}))
	get[*slog.Logger](t, app).Info("hello")
	assert.Contains(t, log.String(), "hello")
}

func TestChildrenStartFromTheDecoratedLogger(t *testing.T) {
	var log strings.Builder
	with := func(key string) inject.Registration {
		return inject.DecorateWith(func(log *slog.Logger) *slog.Logger { return log.With(key, true) })
	}
	root := vernaltest.New(t, inject.DecorateWith(func(*slog.Logger) *slog.Logger { return slog.New(slog.NewTextHandler(&log, nil)) }))
	child := vernal.New(inject.Parent(root))
	grandchild := vernal.New(vernal.Strict(), inject.Parent(child), with("grandchild"))
	require.NoError(t, grandchild.Start(t.Context()))
	get[*slog.Logger](t, grandchild).Info("first")
	get[*slog.Logger](t, child).Info("second")
	assert.Contains(t, log.String(), "msg=first grandchild=true\n")
	assert.Contains(t, log.String(), "msg=second\n")
	require.NoError(t, grandchild.Stop(t.Context()))
}

func TestWiresStructAndFieldsOf(t *testing.T) {
	type (
		parts struct {
			Reader *reader
			Label  string
			Unused *writer
		}
		whole struct {
			reader *reader
			Label  string
			Count  int `wire:"-"`
		}
	)
	var j journal
	from := &parts{Reader: &reader{&j}, Label: "x"}
	app := vernal.New(vernal.Strict(), inject.Instance(from), inject.FieldsOf[*parts]("Reader", "Label", "Unused"), inject.Struct[whole](inject.Fields("*")))
	require.NoError(t, app.Start(t.Context()))
	assert.Equal(t, &whole{reader: from.Reader, Label: "x"}, get[*whole](t, app))
	require.NoError(t, app.Stop(t.Context()))
	assert.Empty(t, j, "a field is its holder's to close")
}

func TestAnOptionUndoesWhatABundleSays(t *testing.T) {
	var j journal
	hook := func(entry string) func(*http.Server, context.Context) error {
		return func(s *http.Server, _ context.Context) error {
			j.note(fmt.Sprint(entry, " ", s.IdleTimeout))
			return nil
		}
	}
	bundle := inject.Options(inject.Lazy(), inject.Primary(), lifecycle.OnInit(hook("parent")), lifecycle.OnDestroy(hook("parent")), inject.FieldValue("IdleTimeout", time.Hour))
	app := vernal.New(inject.Instance(&http.Server{ReadHeaderTimeout: 1}), inject.Struct[http.Server](bundle, inject.Eager(), inject.NotPrimary(),
		lifecycle.ReplaceInit(hook("child")), lifecycle.ReplaceDestroy[*http.Server](nil), inject.FieldValue("IdleTimeout", 5)))
	require.NoError(t, app.Start(t.Context()))
	_, err := inject.Get[*http.Server](t.Context(), app)
	assert.ErrorIs(t, err, inject.ErrAmbiguous)
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, journal{"child 5ns"}, j)
}

func newPipe(Store) (*reader, *writer) { return &reader{}, &writer{} }

func usePipe(struct {
	dig.In
	Reader *reader
	Spare  []Store `group:"spare"`
}) {
}

func TestTheWiringOfOtherPeoplesConstructorsIsExplained(t *testing.T) {
	app := vernal.New(inject.Provide(newStores), inject.Provide(newPipe), inject.Invoke(usePipe))
	var text []string
	for _, name := range []string{"writer", "inject_test.usePipe", "main"} {
		explained, err := app.Explain(name)
		require.NoError(t, err)
		text = append(text, explained)
	}
	for _, c := range app.Describe().Components {
		text = append(text, fmt.Sprint(c.ID, " ", c.Name, c.Qualifiers, c.Roles, c.Needs))
	}
	cases.Golden(t, "foreign", strings.Join(text, "\n"))
}

func TestMistakesInOtherPeoplesConstructorsAreFoundByValidation(t *testing.T) {
	type (
		wrongIn struct {
			dig.In
			A int   `optional:"maybe"`
			B int   `group:"g"`
			C []int `group:"g,flatten"`
			D []int `group:"g" name:"n"`
			E []int `group:"g" optional:"true"`
			F []int `group:"g,sfot"`
			G int   `nmae:"n"`
			H []Store
			I Store `name:"spare"`
			j int
		}
		wrongOut struct {
			dig.Out
			A int `group:"g,flatten"`
		}
	)
	cases.Golden(t, "errors/foreign", validate(
		store("a", inject.Qualifier("spare")),
		inject.Invoke(func(p wrongIn, _ *wrongIn) { _ = p.j }),
		inject.Provide(func() wrongOut { return wrongOut{} }),
		inject.Provide(func() (func(), *reader) { return nil, nil }),
		inject.Provide(func() (*writer, error, func()) { return nil, nil, nil }), //nolint:staticcheck // the mistake under test
		inject.Provide(func() (int8, func()) { return 0, nil }, scope.Prototype),
		inject.Provide(func(*label) int16 { return 0 }),
		inject.Struct[pong](inject.Method((*ping).SetPong), inject.Method((*pong).Copy, "a"), inject.Method(nil)),
		inject.Struct[ping](inject.FieldValue("hadPong", 1)),
		inject.Invoke(func() int { return 0 }),
		inject.Invoke(func() {}, inject.Lazy()),
		inject.DecorateWith(func(Store) *fakeStore { return nil }),
		inject.Module("outer", inject.Instance(1.5, inject.Private()), inject.Module("inner", inject.Invoke(func(float64) {}))),
		inject.DecorateWith(func(s Store, _ *label) Store { return s }),
		inject.FieldsOf[*Shop]("Stoer"),
	).Error())
}
