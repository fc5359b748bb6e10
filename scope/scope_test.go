package scope_test

import (
	"context"
	"errors"
	"io"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A graveyard is a singleton that records what is destroyed, itself included.
type graveyard struct {
	mu    sync.Mutex
	names []string
}

func (g *graveyard) bury(ctx context.Context, name string) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.names = append(g.names, name)
	return ctx.Err()
}

func (g *graveyard) Destroy(ctx context.Context) error { return g.bury(ctx, "singleton") }

func (g *graveyard) buried() []string {
	g.mu.Lock()
	defer g.mu.Unlock()
	return append([]string{}, g.names...)
}

type cart struct {
	Graveyard *graveyard `inject:""`
	items     int
}

func (c *cart) Destroy(ctx context.Context) error { return c.Graveyard.bury(ctx, "cart") }

type form struct {
	Cart *cart `inject:""`
}

func (f *form) Destroy(ctx context.Context) error { return f.Cart.Graveyard.bury(ctx, "form") }

var graves = inject.Struct[graveyard]()

func get[T any](ctx context.Context, t *testing.T, r inject.Resolver) T {
	t.Helper()
	value, err := inject.Get[T](ctx, r)
	require.NoError(t, err)
	return value
}

func TestAPrototypeIsNewEachTimeAndNeverDestroyed(t *testing.T) {
	ctx, inits := t.Context(), 0
	app := vernaltest.New(t, graves, inject.Struct[cart](scope.Prototype, lifecycle.OnInit(func(*cart, context.Context) error { inits++; return nil })))
	first := get[*cart](ctx, t, app)
	assert.NotSame(t, first, get[*cart](ctx, t, app))
	require.NoError(t, app.Stop(ctx))
	assert.Equal(t, 2, inits)
	assert.Equal(t, []string{"singleton"}, first.Graveyard.buried())
}

func TestTheGoroutinesOfARunShareItsInstances(t *testing.T) {
	app := vernaltest.New(t, graves, inject.Struct[cart](scope.Request), inject.Struct[form](scope.Request))
	outer, cancel := context.WithCancel(t.Context())
	ctx, end := scope.Request.Begin(outer)
	var (
		all   sync.WaitGroup
		forms [50]*form
	)
	for i := range forms {
		all.Go(func() { forms[i], _ = inject.Get[*form](ctx, app) })
	}
	all.Wait()
	for _, f := range forms {
		assert.Same(t, get[*form](ctx, t, app), f)
	}

	cancel()
	require.NoError(t, errors.Join(end(), end()), "the hooks get a live context")
	assert.Equal(t, []string{"form", "cart"}, forms[0].Cart.Graveyard.buried())
	for _, without := range []context.Context{ctx, t.Context()} {
		_, err := inject.Get[*form](without, app)
		assert.ErrorIs(t, err, scope.ErrInactive)
	}
}

func TestEndGoesOnPastErrors(t *testing.T) {
	app := vernaltest.New(t, graves, inject.Struct[cart](scope.Request),
		inject.Struct[form](scope.Request, lifecycle.OnDestroy(func(*form, context.Context) error { return io.EOF })))
	ctx, end := scope.Request.Begin(t.Context())
	f := get[*form](ctx, t, app)
	require.ErrorIs(t, end(), io.EOF)
	assert.Equal(t, []string{"form", "cart"}, f.Cart.Graveyard.buried())
}

func TestStopDestroysOpenScopesBeforeTheSingletons(t *testing.T) {
	app := vernaltest.New(t, inject.Struct[cart](scope.Session), graves)
	ctx, end := scope.Session.Begin(t.Context())
	c := get[*cart](ctx, t, app)
	require.NoError(t, errors.Join(app.Stop(t.Context()), end()))
	assert.Equal(t, []string{"cart", "singleton"}, c.Graveyard.buried())
}

func TestAComponentMayHoldOnlyWhatLivesAsLong(t *testing.T) {
	singleton, socket := inject.Options(), scope.New("socket", scope.Request)
	for _, c := range []struct {
		holder, held inject.Option
		want         error
	}{
		{scope.Request, scope.Session, nil},
		{socket, scope.Session, nil},
		{scope.Prototype, scope.Request, nil},
		{singleton, scope.Prototype, nil},
		{scope.Session, scope.Request, scope.ErrCaptive},
		{singleton, scope.Request, scope.ErrCaptive},
		{scope.New("job"), scope.Request, scope.ErrCaptive},
	} {
		assert.ErrorIs(t, vernal.New(graves, inject.Struct[form](c.holder), inject.Struct[cart](c.held)).Validate(), c.want)
	}

	type shop struct {
		Form *form `inject:""`
	}
	err := vernal.New(graves, inject.Struct[shop](), inject.Struct[form](scope.Prototype), inject.Struct[cart](scope.Request)).Validate()
	require.ErrorIs(t, err, scope.ErrCaptive)
	assert.ErrorContains(t, err, "held through: shop → form → cart")
}

func TestALazySingletonSeesNothingOfTheRequestThatBuildsIt(t *testing.T) {
	type key struct{}
	app := vernaltest.New(t, inject.Provide(func(ctx context.Context) *graveyard {
		assert.False(t, scope.Request.Active(ctx))
		assert.Nil(t, ctx.Value(key{}))
		return &graveyard{}
	}, inject.Lazy()))
	ctx, end := scope.Request.Begin(context.WithValue(t.Context(), key{}, "the request's"))
	get[*graveyard](ctx, t, app)
	require.NoError(t, end())
}

func TestScopedComponentsCannotFormAFieldCycle(t *testing.T) {
	type loop struct {
		Next *loop `inject:""`
	}
	assert.ErrorIs(t, vernal.New(inject.Struct[loop](scope.Prototype)).Validate(), inject.ErrCycle)
}

func TestADestroyHookCanUseWhatItsProviderGaveIt(t *testing.T) {
	type audit struct {
		Cart inject.Provider[*cart] `inject:""`
	}
	app := vernaltest.New(t, graves, inject.Struct[cart](scope.Request), inject.Struct[audit](scope.Request, lifecycle.OnDestroy(func(a *audit, ctx context.Context) error {
		c, err := a.Cart(ctx)
		if err != nil {
			return err
		}
		return c.Graveyard.bury(ctx, "audit")
	})))
	ctx, end := scope.Request.Begin(t.Context())
	c, err := get[*audit](ctx, t, app).Cart(ctx)
	require.NoError(t, errors.Join(err, end()))
	assert.Equal(t, []string{"audit", "cart"}, c.Graveyard.buried())
}
