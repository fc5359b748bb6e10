package inject_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestAReplacedMemberKeepsItsPlaceInASlice(t *testing.T) {
	app := vernaltest.New(t, inject.Replace[Store](&fakeStore{"mock"}, ",cold"),
		store("c", inject.Order(3)), store("b", inject.Order(2), inject.Qualifier("cold")), store("a", inject.Order(1)))
	assert.Equal(t, []string{"a", "mock", "c"}, kinds(get[[]Store](t, app)))
	assert.Equal(t, "mock", get[Store](t, app, "b").Kind())
}

func TestReplaceDropsTheConstructorItsNeedsAndItsHooks(t *testing.T) {
	fail := func(*DiskStore, context.Context) error { return errors.New("the original's hook ran") }
	mock := &fakeStore{"mock"}
	app := vernaltest.New(t, inject.Struct[Shop](), inject.Replace[Store](mock),
		inject.Provide(func(*label) *DiskStore { panic("the original was built") }, lifecycle.OnInit(fail), lifecycle.OnDestroy(fail)))
	assert.Same(t, mock, get[*Shop](t, app).Store)
	assert.Same(t, mock, get[*fakeStore](t, app))
}

func TestADefaultGivesWayInAnyOrder(t *testing.T) {
	fallback, other := store("fallback", inject.OnMissing[Store]()), store("second", inject.OnMissing[Store]())
	for want, parts := range map[string][]inject.Registration{
		"before":   {store("before"), fallback},
		"after":    {fallback, store("after")},
		"fallback": {fallback, other},
	} {
		assert.Equal(t, []string{want}, kinds(get[[]Store](t, vernaltest.New(t, parts...))))
	}
}

func TestConditionsSeeThroughEachOther(t *testing.T) {
	never := inject.Condition("pigs fly", func(*inject.Registry) (bool, error) { return false, nil })
	shop := inject.Struct[Shop](inject.OnPresent[Store]())
	assert.NotNil(t, get[*Shop](t, vernaltest.New(t, shop, store("a")), ",optional"))
	assert.Nil(t, get[*Shop](t, vernaltest.New(t, shop, store("a", never)), ",optional"))
	assert.Nil(t, get[*Shop](t, vernaltest.New(t, shop, inject.When(never, inject.Module("m", store("a")))), ",optional"))
}

func TestARegistrationIsKeptIfAnyWayToItIsOpen(t *testing.T) {
	shared := store("a")
	app := vernaltest.New(t, inject.When(inject.OnPresent[*label](), shared), inject.Module("always", shared))
	assert.Len(t, get[[]Store](t, app), 1)
}

func TestAPredicatesErrorFailsValidation(t *testing.T) {
	broken := errors.New("no GPU driver")
	assert.ErrorIs(t, validate(store("a", inject.Condition("a GPU is present", func(*inject.Registry) (bool, error) { return true, broken }))), broken)
}

func TestPrivateComponentsServeTheirModuleAlone(t *testing.T) {
	app := vernaltest.New(t, store("public"),
		inject.Module("a", store("own", inject.Private()), inject.Struct[Shop](inject.Name("shopA"))),
		inject.Module("b", inject.Instance(&fakeStore{"other"}, inject.Name("own"), inject.Private()), inject.Struct[Shop](inject.Name("shopB"))))
	assert.Equal(t, "own", get[*Shop](t, app, "shopA").Store.Kind())
	assert.Equal(t, "other", get[*Shop](t, app, "shopB").Store.Kind())
	assert.Equal(t, []string{"public"}, kinds(get[[]Store](t, app)))
}

func TestEditAddsChangesAndDropsDefinitions(t *testing.T) {
	app := vernaltest.New(t, store("a"), store("b"), inject.Edit(func(r *inject.Registry) error {
		for _, d := range r.Definitions() {
			switch d.Name() {
			case "a":
				r.Drop(d, "it is old")
			case "b":
				r.Apply(d, inject.Primary())
			}
		}
		r.Add(store("c", inject.Order(0)))
		return nil
	}))
	assert.Equal(t, []string{"c", "b"}, kinds(get[[]Store](t, app)))
	assert.Equal(t, "b", get[Store](t, app).Kind())
	_, err := inject.Get[Store](t.Context(), app, "a")
	assert.ErrorContains(t, err, "it is old")
}

func TestRegistrationsAreNotChangedByTheAppsThatUseThem(t *testing.T) {
	shared := store("a")
	vernaltest.New(t, shared, inject.Edit(func(r *inject.Registry) error {
		for _, d := range r.Definitions() {
			r.Apply(d, inject.Qualifier("edited"))
		}
		return nil
	}))
	assert.Nil(t, get[Store](t, vernaltest.New(t, shared), ",edited,optional"))
}

func TestPostProcessorsRunInOrderAroundInit(t *testing.T) {
	var log []string
	note := func(text string) inject.Processor {
		return func(_ context.Context, _ *inject.Definition, instance any) (any, error) {
			log = append(log, text)
			return instance, nil
		}
	}
	vernaltest.New(t, inject.AfterInit(note("after")), inject.BeforeInit(note("unordered")), inject.BeforeInit(note("first"), inject.Order(1)),
		inject.Struct[DiskStore](lifecycle.OnInit(func(*DiskStore, context.Context) error { log = append(log, "init"); return nil })))
	assert.Equal(t, []string{"first", "unordered", "init", "after"}, log)
}

func TestHooksStayWithTheOriginalOfADecoratedComponent(t *testing.T) {
	var destroyed *DiskStore
	app := vernaltest.New(t,
		inject.Struct[DiskStore](lifecycle.OnDestroy(func(d *DiskStore, _ context.Context) error { destroyed = d; return nil })),
		inject.Decorate(func(_ context.Context, s Store) (Store, error) { return &fakeStore{"cached " + s.Kind()}, nil }))
	assert.Equal(t, "cached disk", get[Store](t, app).Kind())
	_, err := inject.Get[*DiskStore](t.Context(), app)
	require.ErrorIs(t, err, inject.ErrInvalid)
	require.NoError(t, app.Stop(t.Context()))
	assert.NotNil(t, destroyed)
}

func TestSubstitutingAMemberOfACycleIsACycleError(t *testing.T) {
	app := vernal.New(inject.Struct[hen](), inject.Struct[egg](),
		inject.Decorate(func(context.Context, *hen) (*hen, error) { return &hen{}, nil }))
	assert.ErrorIs(t, app.Start(t.Context()), inject.ErrCycle)
}

func TestATagHandlersFaultsAreWiringErrors(t *testing.T) {
	type client struct {
		Key int `secret:"key"`
	}
	unknown := errors.New("no such secret")
	err := validate(inject.Struct[client](), inject.Tag("secret", func(*inject.Point) (inject.Supplier, error) { return nil, unknown }))
	require.ErrorIs(t, err, unknown)
	assert.ErrorContains(t, err, "inject_test.client.Key")

	wrongType := inject.Tag("secret", func(*inject.Point) (inject.Supplier, error) {
		return func(context.Context) (any, error) { return "text", nil }, nil
	})
	assert.ErrorIs(t, vernal.New(inject.Struct[client](), wrongType).Start(t.Context()), inject.ErrInvalid)
}

func TestMocksOfOneTypeAreToldApartLikeTheirOriginals(t *testing.T) {
	var got struct {
		A *fakeStore `inject:""`
		B *fakeStore `inject:""`
	}
	vernaltest.Autowire(t, &got, inject.Struct[DiskStore](inject.Name("a")), inject.Struct[DiskStore](inject.Name("b")),
		inject.Replace[Store](&fakeStore{"mock a"}, "a"), inject.Replace[Store](&fakeStore{"mock b"}, "b"))
	assert.Equal(t, []string{"mock a", "mock b"}, kinds([]Store{got.A, got.B}))
}

func TestAChildsReplacementTakesThePlaceOfTheParentsComponent(t *testing.T) {
	unnamed := func(kind string, opts ...inject.Option) inject.Registration {
		return inject.Instance(&fakeStore{kind}, inject.Qualifier(kind), inject.Options(opts...))
	}
	parent := vernaltest.New(t, unnamed("a"), unnamed("b"), unnamed("c", inject.Primary()))
	child := vernaltest.New(t, vernal.Parent(parent), inject.Replace[Store](&fakeStore{"mock"}, ",b"))
	for _, app := range []*vernal.App{child, vernaltest.New(t, vernal.Parent(child))} {
		assert.Equal(t, []string{"a", "mock", "c"}, kinds(get[[]Store](t, app)))
		assert.Equal(t, "c", get[Store](t, app).Kind())
		assert.Equal(t, "mock", get[Store](t, app, ",b").Kind())
	}
}
