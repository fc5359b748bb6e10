package lifecycle_test

import (
	"context"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func startAndStop(t *testing.T, parts ...inject.Registration) {
	t.Helper()
	require.NoError(t, vernaltest.New(t, parts...).Stop(t.Context()))
}

func TestDependenciesInitFirstAndAreDestroyedLastInAnyOrderOfRegistration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // a seeded shuffle
	for range 20 {
		var j journal
		parts := []inject.Registration{j.part("a"), j.service("b", inject.DependsOn("a")), j.part("c", inject.DependsOn("b")), j.service("d", inject.DependsOn("c"))}
		random.Shuffle(len(parts), func(a, b int) { parts[a], parts[b] = parts[b], parts[a] })
		startAndStop(t, parts...)
		assert.Equal(t, "init a, init b, init c, init d, start b, start d, stop d, stop b, destroy d, destroy c, destroy b, destroy a", j.of())
	}
}

func TestAProvidersTargetOutlivesItsHolder(t *testing.T) {
	var j journal
	app := vernaltest.New(t, j.part("late", inject.Lazy()), inject.Provide(func(inject.Provider[*part]) *service { return &service{part{&j, "holder"}} }))
	_, err := inject.Get[*part](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, "destroy holder, destroy late", j.of("destroy"))
}

type (
	closer     struct{ calls []string }
	shutdowner struct{ closer }
)

func (c *closer) Close() error { c.calls = append(c.calls, "Close"); return nil }
func (s *shutdowner) Shutdown(context.Context) error {
	s.calls = append(s.calls, "Shutdown")
	return nil
}

func TestShutdownOrElseCloseStandsInForADestroyHook(t *testing.T) {
	declared := lifecycle.OnDestroy(func(c *closer, _ context.Context) error { c.calls = append(c.calls, "hook"); return nil })
	plain, hooked, unmanaged, own, behind, both := &closer{}, &closer{}, &closer{}, &closer{}, &closer{}, &shutdowner{}
	startAndStop(t,
		inject.Provide(func() *closer { return plain }),
		inject.Provide(func() *closer { return hooked }, declared),
		inject.Provide(func() *closer { return unmanaged }, lifecycle.Unmanaged()),
		inject.Instance(own),
		inject.Provide(func() any { return behind }),
		inject.Provide(func() *shutdowner { return both }))
	assert.Equal(t, [][]string{{"Close"}, {"hook"}, nil, nil, {"Close"}, {"Shutdown"}},
		[][]string{plain.calls, hooked.calls, unmanaged.calls, own.calls, behind.calls, both.calls})
}

func TestAHookThatIsBothInferredAndDeclaredRunsOnce(t *testing.T) {
	var j journal
	startAndStop(t, j.part("a", lifecycle.OnInit((*part).Init), lifecycle.OnDestroy(lifecycle.Destroyer.Destroy)))
	assert.Equal(t, "init a, destroy a", j.of())
}

func TestAConstructorThatReturnsItsParameterAddsNoHooks(t *testing.T) {
	var j journal
	startAndStop(t, j.service("a"), inject.Provide(func(s *service) lifecycle.Service { return s }))
	assert.Equal(t, "init a, start a, stop a, destroy a", j.of())
}

func TestAHookThatMayComeFromAnInjectedEmbeddedFieldIsNotInferred(t *testing.T) {
	type repo struct {
		*closer `inject:""`
	}
	shared := &closer{}
	db := inject.Provide(func() *closer { return shared })
	err := vernal.New(db, inject.Struct[repo]()).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	assert.ErrorContains(t, err, "lifecycle.Unmanaged()")
	assert.ErrorIs(t, vernal.New(db, inject.Provide(func(c *closer) *shutdownless { return &shutdownless{c} })).Validate(), inject.ErrInvalid)

	startAndStop(t, db, inject.Struct[repo](lifecycle.Unmanaged()))
	assert.Equal(t, []string{"Close"}, shared.calls)
}

type shutdownless struct{ io.Closer }

func TestOptionsThatDoNotFitFailValidation(t *testing.T) {
	for want, part := range map[string]inject.Registration{
		"OnInit takes a *lifecycle_test.part":       inject.Struct[closer](lifecycle.OnInit((*part).Init)),
		"OnDestroy is nil":                          inject.Struct[closer](lifecycle.OnDestroy[*closer](nil)),
		"the function takes a *lifecycle_test.part": inject.Struct[closer](lifecycle.OnRun((*part).Run)),
		"is no service":                             inject.Struct[closer](lifecycle.Phase(1)),
		"at least 1":                                lifecycle.Parallel(0),
		"must be positive":                          lifecycle.Timeout(0),
	} {
		err := vernal.New(part).Validate()
		assert.ErrorIs(t, err, inject.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestPhasesStartAscendingAndDependenciesOverrideThem(t *testing.T) {
	var j journal
	startAndStop(t, j.service("web", lifecycle.Phase(10)), j.service("plain"), j.service("needed", lifecycle.Phase(99)),
		j.service("early", lifecycle.Phase(-1), inject.DependsOn("needed")))
	assert.Equal(t, "start needed, start early, start plain, start web, stop web, stop plain, stop early, stop needed", j.of("start", "stop"))
}

func TestALazyServiceStartsWhenItIsBuilt(t *testing.T) {
	var j journal
	app := vernaltest.New(t, j.service("a", inject.Lazy()))
	assert.Empty(t, j.of())
	_, err := inject.Get[*service](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, "init a, start a, stop a, destroy a", j.of())
}

func TestHooksGetTheAppsValues(t *testing.T) {
	type key struct{}
	var j journal
	for _, verb := range []string{"init", "start", "run", "stop", "destroy"} {
		j.on(verb+" a", func(ctx context.Context) error {
			assert.Equal(t, "app", ctx.Value(key{}), verb)
			assert.NoError(t, ctx.Err(), verb)
			return map[string]error{"run": io.EOF}[verb]
		})
	}
	err := vernal.New(j.service("a", lifecycle.OnRun((*service).Run))).Run(context.WithValue(t.Context(), key{}, "app"))
	require.ErrorIs(t, err, io.EOF)
	assert.Equal(t, "init a, start a, run a, stop a, destroy a", j.of())
}

func TestPulledForwardServicesKeepTheirOwnOrder(t *testing.T) {
	var j journal
	startAndStop(t, j.service("late", lifecycle.Phase(10)), j.service("middle", lifecycle.Phase(5)), j.service("early", inject.DependsOn("late", "middle")))
	assert.Equal(t, "start middle, start late, start early", j.of("start"))
}

func TestALazyServiceIsUpWhenAnotherServicesStartGetsIt(t *testing.T) {
	var (
		j   journal
		app *vernal.App
	)
	j.on("start a", func(ctx context.Context) error {
		_, err := inject.Get[*service](ctx, app, "lazy")
		assert.Equal(t, "start a, start lazy", j.of("start"))
		return err
	})
	app = vernal.New(j.service("a"), j.service("lazy", inject.Lazy()))
	require.NoError(t, app.Start(t.Context()))
	require.NoError(t, app.Stop(t.Context()))
}

func (p *part) Apply(_ *closer, ctx context.Context) error { //nolint:revive // the form of a hook
	return p.journal.note(ctx, "apply "+p.name)
}

func TestEachDeclaredHookRunsOnce(t *testing.T) {
	var j journal
	require.NoError(t, vernal.New(
		inject.Struct[closer](lifecycle.OnInit((&part{&j, "schema"}).Apply), lifecycle.OnInit((&part{&j, "seed"}).Apply)),
		j.service("a", lifecycle.OnInit((*service).Start), lifecycle.OnDestroy((*service).Stop), lifecycle.OnRun((*service).Run), lifecycle.OnRun((*service).Run)),
	).Run(t.Context()))
	assert.Equal(t, "apply schema, apply seed, init a, start a, run a, destroy a, stop a", j.of())
}

func TestWhatAConstructorOpenedIsClosedIfItsPingFails(t *testing.T) {
	var j journal
	pool := &closer{}
	require.ErrorIs(t, vernal.New(inject.Provide(func() *closer { return pool }, lifecycle.OnInit(func(*closer, context.Context) error { return io.EOF }))).Start(t.Context()), io.EOF)
	assert.Equal(t, []string{"Close"}, pool.calls)

	require.ErrorIs(t, vernal.New(j.part("a", lifecycle.OnInit(func(*part, context.Context) error { return io.EOF }))).Start(t.Context()), io.EOF)
	assert.Equal(t, "init a, destroy a", j.of())
}

func TestASingletonThatAFactoryPassesOnIsClosedOnce(t *testing.T) {
	type holder struct {
		Shared *closer `inject:""`
	}
	shared := &closer{}
	startAndStop(t, inject.Provide(func() *closer { return shared }), inject.Struct[holder](), inject.Provide(func(h *holder) io.Closer { return h.Shared }))
	assert.Equal(t, []string{"Close"}, shared.calls)
}
