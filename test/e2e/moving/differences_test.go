package moving_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/fx"
	"go.uber.org/fx/fxtest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// Each test is a row of the table of differences: what fx does, what Vernal does, and the cure.

type (
	db     struct{ name string }
	repo   struct{ db *db }
	option func()
	label  string
)

func (l label) String() string { return string(l) }

func newDB() *db          { return &db{"main"} }
func newRepo(d *db) *repo { return &repo{d} }

func byFx(t *testing.T, options ...fx.Option) {
	t.Helper()
	fxtest.New(t, append(options, fx.NopLogger)...).RequireStart().RequireStop()
}

// attempt starts and stops a strict app.
func attempt(t *testing.T, parts ...inject.Registration) error {
	app := vernal.New(append(parts, vernal.StrictLevel(2))...)
	if err := app.Start(t.Context()); err != nil {
		return err
	}
	return app.Stop(t.Context())
}

func byVernal(t *testing.T, parts ...inject.Registration) {
	t.Helper()
	require.NoError(t, attempt(t, parts...))
}

// A record has what the runs of one test have seen.
type record []string

func (r *record) add(seen any) { *r = append(*r, fmt.Sprint(seen)) }

func (r *record) take() (seen []string) {
	seen, *r = *r, nil
	return seen
}

func TestUnusedProvidersAreBuilt(t *testing.T) {
	var seen record
	unused := func() *db { seen.add("built"); return newDB() }
	byFx(t, fx.Provide(unused))
	byVernal(t, inject.Provide(unused, inject.Lazy()))
	assert.Empty(t, seen.take())
	byVernal(t, inject.Provide(unused))
	assert.Equal(t, []string{"built"}, seen.take())

	byFx(t, fx.Provide(newRepo))
	const words = "unlike dig, fx and wire, Vernal also builds what nothing needs"
	require.ErrorContains(t, attempt(t, inject.Provide(newRepo, inject.Lazy())), words)
	require.ErrorContains(t, attempt(t, inject.Provide(func(*db) (*repo, func()) { return &repo{}, func() {} })), words)
	require.ErrorContains(t, attempt(t, fxbridge.Module, inject.Provide(func(fx.Lifecycle, *db) *repo { return &repo{} })), words)
}

func TestVariadicsAreFilled(t *testing.T) {
	var seen record
	variadic := func(options ...option) *db { seen.add(len(options)); return newDB() }
	byFx(t, fx.Supply(option(func() {}), []option{func() {}}), fx.Provide(variadic), fx.Invoke(func(*db) {}))
	byVernal(t, inject.Instance(option(func() {})), inject.Provide(variadic))
	byVernal(t, inject.Instance(option(func() {})), inject.Provide(variadic, inject.Args("-")))
	assert.Equal(t, []string{"0", "1", "0"}, seen.take())
}

func TestASliceThatNothingProvidesIsEmpty(t *testing.T) {
	takesSlice := func(all []*db) { assert.Empty(t, all) }
	require.ErrorContains(t, fx.ValidateApp(fx.NopLogger, fx.Invoke(takesSlice)), "missing type")
	byVernal(t, inject.Invoke(takesSlice))

	type needs struct {
		fx.In
		All []*db
	}
	require.ErrorIs(t, attempt(t, inject.Invoke(func(needs) {})), inject.ErrMissing)
}

func TestNilResultsAreRefused(t *testing.T) {
	none, takesNil := func() *db { return nil }, func(d *db) { assert.Nil(t, d) }
	byFx(t, fx.Provide(none), fx.Invoke(takesNil))
	require.ErrorContains(t, attempt(t, inject.Provide(none), inject.Invoke(takesNil)), "unlike dig, fx and wire, Vernal hands nobody a nil")
	byVernal(t, inject.Provide(none, config.OnProperty("db.enabled", "true")), inject.Invoke(takesNil, inject.Args(",optional")))
}

func TestOptionalDoesNotHideABrokenProvider(t *testing.T) {
	type needs struct {
		fx.In
		Repo *repo `optional:"true"`
	}
	without := func(n needs) { assert.Nil(t, n.Repo) }
	byFx(t, fx.Provide(newRepo), fx.Invoke(without))
	require.ErrorIs(t, attempt(t, inject.Provide(newRepo), inject.Invoke(without)), inject.ErrMissing)
	byVernal(t, inject.Provide(newRepo, inject.OnPresent[*db]()), inject.Invoke(without))
}

func TestADecoratorIsNotBoundToItsModule(t *testing.T) {
	var seen record
	wrap, show := func(d *db) *db { return &db{"wrapped " + d.name} }, func(d *db) { seen.add(d.name) }
	byFx(t, fx.Provide(newDB), fx.Module("inner", fx.Decorate(wrap), fx.Invoke(show)), fx.Invoke(show))
	assert.Equal(t, []string{"wrapped main", "main"}, seen.take())
	byVernal(t, inject.Provide(newDB), inject.Module("inner", inject.DecorateWith(wrap), inject.Invoke(show)), inject.Invoke(show))
	assert.Equal(t, []string{"wrapped main", "wrapped main"}, seen.take())
	byVernal(t, inject.Provide(newDB), inject.Module("inner", inject.Provide(wrap, inject.Private()), inject.Invoke(show)), inject.Invoke(show))
	assert.Equal(t, []string{"wrapped main", "main"}, seen.take())
}

func TestADecoratorOfAnInterfaceWrapsAllThatHaveIt(t *testing.T) {
	newStringer, newTitle := func() fmt.Stringer { return label("label") }, func() title { return title{"title"} }
	wrap := func(s fmt.Stringer) fmt.Stringer { return label("wrapped " + s.String()) }
	takes := func(s fmt.Stringer, other title) { assert.Equal(t, "wrapped label, title", fmt.Sprint(s, ", ", other)) }
	byFx(t, fx.Provide(newStringer, newTitle), fx.Decorate(wrap), fx.Invoke(takes))
	rest := inject.Module("", inject.Provide(newStringer), inject.Provide(newTitle), inject.Invoke(takes))
	require.ErrorContains(t, attempt(t, rest, inject.DecorateWith(wrap)), "decorated as a fmt.Stringer")
	byVernal(t, rest, inject.DecorateWith(wrap, "stringer"))
}

func TestANestedModuleDoesNotSeePrivate(t *testing.T) {
	takes := func(d *db) { assert.Equal(t, "main", d.name) }
	byFx(t, fx.Module("outer", fx.Provide(newDB, fx.Private), fx.Module("inner", fx.Invoke(takes))))
	nested := func(name string) inject.Registration {
		return inject.Module("outer", inject.Provide(newDB, inject.Private()), inject.Module(name, inject.Invoke(takes)))
	}
	require.ErrorContains(t, attempt(t, nested("inner")), "unlike in fx a nested module does not see it")
	byVernal(t, nested(""))
}

type motor struct{ seen *record }

func (m *motor) Init(context.Context) error  { m.seen.add("init"); return nil }
func (m *motor) Start(context.Context) error { m.seen.add("start"); return nil }
func (m *motor) Stop(context.Context) error  { m.seen.add("stop"); return nil }
func (m *motor) Close()                      { m.seen.add("close") }

func TestHooksAreInferred(t *testing.T) {
	var seen record
	newMotor := func() *motor { return &motor{&seen} }
	byFx(t, fx.Provide(newMotor), fx.Invoke(func(*motor) {}))
	byVernal(t, inject.Provide(newMotor, lifecycle.Unmanaged()))
	assert.Empty(t, seen.take())
	byVernal(t, inject.Provide(newMotor))
	assert.Equal(t, []string{"init", "start", "stop", "close"}, seen.take())
}

func TestAContextParameterEndsWithTheCall(t *testing.T) {
	var kept context.Context
	lasting := func() context.Context { return t.Context() }
	keeps := func(ctx context.Context) *db { kept = ctx; return newDB() } //nolint:fatcontext // the habit under test
	byFx(t, fx.Provide(lasting, keeps), fx.Invoke(func(*db) {}))
	require.NoError(t, kept.Err())

	app := vernal.New(inject.Provide(lasting), inject.Provide(keeps))
	require.NoError(t, app.Start(t.Context()))
	require.Error(t, kept.Err())
	assert.Contains(t, fmt.Sprint(app.Warnings()), "its context is that of the call")
	require.NoError(t, app.Stop(t.Context()))

	type needs struct {
		fx.In
		Context context.Context //nolint:containedctx // the cure under test
	}
	byVernal(t, inject.Provide(lasting), inject.Provide(func(n needs) *db { return keeps(n.Context) }))
	require.NoError(t, kept.Err())
}

type title struct{ label }

func TestAComponentIsOfferedAsEachInterfaceThatItHas(t *testing.T) {
	newLabel, newTitle := func() label { return "label" }, func() title { return title{"title"} }
	takes := func(s fmt.Stringer) { assert.Equal(t, "label", s.String()) }
	byFx(t, fx.Provide(fx.Annotate(newLabel, fx.As(new(fmt.Stringer))), newTitle), fx.Invoke(takes))
	require.ErrorIs(t, attempt(t, inject.Provide(newLabel), inject.Provide(newTitle), inject.Invoke(takes)), inject.ErrAmbiguous)
	byVernal(t, inject.Provide(newLabel, inject.Primary()), inject.Provide(newTitle), inject.Invoke(takes))
}

func TestANameOrAQualifierDoesNotHideAComponent(t *testing.T) {
	replica, takes := func() *db { return &db{"replica"} }, func(d *db) { assert.Equal(t, "main", d.name) }
	byFx(t, fx.Provide(newDB, fx.Annotate(replica, fx.ResultTags(`name:"ro"`))), fx.Invoke(takes))
	for _, mark := range []inject.Option{inject.Name("ro"), inject.Qualifier("pool")} {
		require.ErrorIs(t, attempt(t, inject.Provide(newDB), inject.Provide(replica, mark), inject.Invoke(takes)), inject.ErrAmbiguous)
		byVernal(t, inject.Provide(newDB, inject.Primary()), inject.Provide(replica, mark), inject.Invoke(takes))
	}
	byVernal(t, inject.Provide(newDB), inject.Provide(replica, inject.Name("ro"), inject.ByNameOnly()), inject.Invoke(takes))
}

func TestWhatIsIndependentGoesInTheOrderOfRegistration(t *testing.T) {
	var seen record
	hook := func(lc fx.Lifecycle, name string) { lc.Append(fx.StartHook(func() { seen.add(name) })) }
	first := func(lc fx.Lifecycle) *db { hook(lc, "db"); return newDB() }
	second := func(lc fx.Lifecycle) label { hook(lc, "label"); return "label" }
	byFx(t, fx.Provide(first, second), fx.Invoke(func(label, *db) {}))
	byVernal(t, fxbridge.Module, inject.Provide(first), inject.Provide(second), inject.Invoke(func(label, *db) {}))
	byVernal(t, fxbridge.Module, inject.Provide(first, inject.DependsOn("label")), inject.Provide(second))
	assert.Equal(t, []string{"label", "db", "db", "label", "label", "db"}, seen.take())

	outer, inner := func() { seen.add("outer") }, func() { seen.add("inner") }
	byFx(t, fx.Invoke(outer), fx.Module("inner", fx.Invoke(inner)))
	byVernal(t, inject.Invoke(outer), inject.Module("inner", inject.Invoke(inner)))
	assert.Equal(t, []string{"inner", "outer", "outer", "inner"}, seen.take())
}

func TestRunReturnsWhenNothingIsRunning(t *testing.T) {
	require.NoError(t, vernal.New(inject.Provide(newDB)).Run(t.Context()), "nothing has asked it to stop")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	require.NoError(t, vernal.New(inject.Provide(newDB, lifecycle.OnRun(func(_ *db, running context.Context) error {
		assert.NoError(t, running.Err())
		cancel()
		<-running.Done()
		return nil
	}))).Run(ctx))
	require.Error(t, ctx.Err())
}

type pool struct{ seen *record }

func (p *pool) Shutdown() error { p.seen.add("shutdown"); return nil }

func TestDosShutdownWithoutAContextIsDeclared(t *testing.T) {
	var seen record
	newPool := func() *pool { return &pool{&seen} }
	require.ErrorContains(t, attempt(t, inject.Provide(newPool)), "never calls moving_test.pool.Shutdown")
	assert.Empty(t, seen.take())
	byVernal(t, inject.Provide(newPool, lifecycle.OnDestroy(func(p *pool, _ context.Context) error { return p.Shutdown() })))
	assert.Equal(t, []string{"shutdown"}, seen.take())
}
