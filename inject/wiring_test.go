package inject_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestOneComponentIsOneInstanceUnderAllItsTypes(t *testing.T) {
	var got struct {
		Disk  *DiskStore                 `inject:""`
		Store Store                      `inject:""`
		Kind  interface{ Kind() string } `inject:""`
		Any   any                        `inject:"diskStore"`
	}
	vernaltest.Autowire(t, &got, inject.Struct[DiskStore]())
	assert.Same(t, got.Disk, got.Store)
	assert.Same(t, got.Disk, got.Kind)
	assert.Same(t, got.Disk, got.Any)
}

func TestUnexportedAndEmbeddedFieldsAreInjected(t *testing.T) {
	type base struct {
		store Store `inject:""`
	}
	type deep struct {
		Disk *DiskStore `inject:""`
	}
	type outer struct {
		base
		*deep
		Skipped Store `inject:"-"`
	}
	got := get[*outer](t, vernaltest.New(t, inject.Struct[outer](), inject.Struct[DiskStore]()))
	assert.Same(t, got.Disk, got.store)
	assert.Nil(t, got.Skipped)
}

func TestOptionalLeavesTheFieldAsItWas(t *testing.T) {
	before := &fakeStore{"before"}
	got := struct {
		One      Store                  `inject:",optional"`
		All      []Store                `inject:",optional"`
		Provider inject.Provider[Store] `inject:",optional"`
	}{One: before}
	vernaltest.Autowire(t, &got)
	assert.Same(t, before, got.One)
	assert.Nil(t, got.All)
	assert.Nil(t, got.Provider)
}

func TestOptionalDoesNotHideTheFaultOfAComponentThatExists(t *testing.T) {
	type user struct {
		Shop *Shop `inject:",optional"`
	}
	err := validate(inject.Struct[user](), inject.Struct[Shop]())
	require.ErrorIs(t, err, inject.ErrMissing)
	assert.ErrorContains(t, err, "nothing provides inject_test.Store")
}

func TestDefaultNamesMayCollideUntilALookupNeedsThem(t *testing.T) {
	first := func() inject.Registration {
		type Service struct{ _ int }
		return inject.Struct[Service]()
	}()
	type Service struct{ _ int }
	app := vernaltest.New(t, first, inject.Struct[Service]())
	assert.NotNil(t, get[*Service](t, app))
	assert.NotNil(t, get[*Service](t, app, "service"))
	_, err := inject.Get[any](t.Context(), app, "service")
	assert.ErrorIs(t, err, inject.ErrAmbiguous)
}

func TestDefaultNames(t *testing.T) {
	type (
		DB         struct{}
		HTTPServer struct{}
		URLs       struct{}
	)
	var names []string
	for _, c := range vernal.New(inject.Struct[DB](), inject.Struct[HTTPServer](), inject.Struct[URLs](), inject.Struct[DiskStore]()).Describe().Components {
		names = append(names, c.Name)
	}
	assert.Equal(t, []string{"db", "httpServer", "urls", "diskStore"}, names)
}

type Repo[T any] struct{ zero T }

func TestGenericTypesAreToldApart(t *testing.T) {
	app := vernaltest.New(t, inject.Instance(&Repo[int]{1}), inject.Instance(&Repo[string]{"a"}))
	assert.Equal(t, 1, get[*Repo[int]](t, app).zero)
	assert.Equal(t, "a", get[*Repo[string]](t, app).zero)
}

type composite struct {
	fakeStore
	Next Store   `inject:""`
	All  []Store `inject:""`
}

func TestAPrimaryComponentGetsTheOthersAndNotItself(t *testing.T) {
	got := get[*composite](t, vernaltest.New(t, inject.Struct[composite](inject.Primary()), store("tape")))
	assert.Equal(t, "tape", got.Next.Kind())
	assert.Equal(t, []string{"tape"}, kinds(got.All))
}

func TestAComponentIsItsOwnDependencyAsALastResort(t *testing.T) {
	type selfish struct {
		fakeStore
		Self Store `inject:""`
	}
	got := get[*selfish](t, vernaltest.New(t, inject.Struct[selfish]()))
	assert.Same(t, got, got.Self)
}

func TestAComponentOfTheCollectionsOwnTypeComesFirst(t *testing.T) {
	app := vernaltest.New(t, store("a"), inject.Instance([]Store{&fakeStore{"own"}}))
	assert.Equal(t, []string{"own"}, kinds(get[[]Store](t, app)))
}

func TestNoTwoConsumersShareASlice(t *testing.T) {
	app := vernaltest.New(t, store("a"), store("b"))
	get[[]Store](t, app)[0] = nil
	assert.Equal(t, []string{"a", "b"}, kinds(get[[]Store](t, app)))
}

func TestACollectionMayHaveMoreMembersThanAFunctionHasParameters(t *testing.T) {
	type holder struct {
		All []Store `inject:""`
	}
	parts := []inject.Registration{inject.Struct[holder]()}
	for i := range 500 {
		parts = append(parts, store(fmt.Sprint("s", i), inject.Order(-i)))
	}
	all := get[*holder](t, vernaltest.New(t, parts...)).All
	require.Len(t, all, 500)
	assert.Equal(t, "s499", all[0].Kind())
}

func TestAModuleIncludedTwiceCountsOnce(t *testing.T) {
	shared := inject.Module("shared", inject.Struct[DiskStore]())
	app := vernaltest.New(t, inject.Module("a", shared), inject.Module("b", shared))
	assert.Len(t, get[[]Store](t, app), 1)
}

func TestConstructorsTakeContextSelectorsValuesAndParameterStructs(t *testing.T) {
	type params struct {
		Tape Store `inject:"tape"`
		Size int   `value:"7"`
	}
	type report struct{ text string }
	app := vernaltest.New(t, store("disk", inject.Qualifier("fast")), store("tape"), config.Values(map[string]string{"n": "3"}),
		inject.Provide(func(ctx context.Context, fast Store, n int, p params, none []error, rest ...Store) (*report, error) {
			return &report{fmt.Sprint(fast.Kind(), " ", n, " ", p.Tape.Kind(), " ", p.Size, " ", len(none), kinds(rest))}, ctx.Err()
		}, inject.Args(",fast", "${n}")))
	assert.Equal(t, "disk 3 tape 7 0 [disk tape]", get[*report](t, app).text)
}

func (s *Shop) NewLabel() *label { return &label{s.Store.Kind()} }

func TestAMethodExpressionIsAFactoryMethod(t *testing.T) {
	app := vernaltest.New(t, inject.Provide((*Shop).NewLabel), inject.Struct[Shop](), store("tape"))
	assert.Equal(t, "tape", get[*label](t, app).name)
}

func TestAConstructorsResultIsInjectedOnlyWhereItIsStillZero(t *testing.T) {
	type pair struct {
		Own   Store `inject:""`
		Given Store `inject:""`
	}
	got := get[*pair](t, vernaltest.New(t, store("tape"), inject.Provide(func() *pair { return &pair{Own: &fakeStore{"own"}} })))
	assert.Equal(t, []string{"own", "tape"}, kinds([]Store{got.Own, got.Given}))
}

func TestAnInstanceIsNotInjected(t *testing.T) {
	assert.Nil(t, get[*Shop](t, vernaltest.New(t, inject.Instance(&Shop{}))).Store)
}

func TestAResultThatIsAnArgumentCountsOnceInCollections(t *testing.T) {
	app := vernaltest.New(t, inject.Struct[DiskStore](), inject.Provide(func(d *DiskStore) Store { return d }))
	assert.Len(t, get[[]Store](t, app), 1)
}

func TestFieldWiresAStructWithoutTags(t *testing.T) {
	type plain struct {
		Store Store
		size  int
	}
	got := get[*plain](t, vernaltest.New(t, store("a"), store("b"), inject.Struct[plain](inject.Field("Store", "b"), inject.Field("size", "${size:4}"))))
	assert.Equal(t, "b", got.Store.Kind())
	assert.Equal(t, 4, got.size)
}

func TestALazyFailureIsNotCached(t *testing.T) {
	down, calls := errors.New("down"), 0
	app := vernaltest.New(t, inject.Provide(func() (*DiskStore, error) {
		calls++
		if calls == 1 {
			return nil, down
		}
		return &DiskStore{}, nil
	}, inject.Lazy()))
	assert.Zero(t, calls)
	_, err := inject.Get[Store](t.Context(), app)
	require.ErrorIs(t, err, down)
	assert.Same(t, get[*DiskStore](t, app), get[Store](t, app))
	assert.Equal(t, 2, calls)
}

func TestDependsOnBuildsTheOtherFirst(t *testing.T) {
	var order []string
	vernaltest.New(t,
		inject.Provide(func() *Shop { order = append(order, "shop"); return &Shop{Store: &fakeStore{}} }, inject.DependsOn("schema"), inject.Field("Store", ",optional")),
		inject.Provide(func() *label { order = append(order, "schema"); return &label{} }, inject.Name("schema"), inject.Lazy()))
	assert.Equal(t, []string{"schema", "shop"}, order)
}

type (
	hen struct {
		Egg *egg `inject:""`
	}
	egg struct {
		Hen *hen `inject:""`
	}
)

func TestSingletonsMayFormAFieldCycle(t *testing.T) {
	got := get[*hen](t, vernaltest.New(t, inject.Struct[hen](), inject.Struct[egg]()))
	assert.Same(t, got, got.Egg.Hen)
}

func TestAProviderBreaksAConstructorCycle(t *testing.T) {
	type a struct{ b inject.Provider[*label] }
	app := vernaltest.New(t,
		inject.Provide(func(b inject.Provider[*label]) *a { return &a{b} }),
		inject.Provide(func(*a) *label { return &label{"b"} }))
	got, err := get[*a](t, app).b(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "b", got.name)
}

func TestTheResolverTheLoggerAndTheOwnNameNeedNoRegistration(t *testing.T) {
	type curious struct {
		Resolver inject.Resolver      `inject:""`
		Log      *slog.Logger         `inject:""`
		Name     inject.ComponentName `inject:""`
	}
	app := vernaltest.New(t, inject.Struct[curious](inject.Name("george")))
	got := get[*curious](t, app)
	assert.Same(t, got, get[*curious](t, got.Resolver))
	assert.Same(t, slog.Default(), got.Log)
	assert.EqualValues(t, "george", got.Name)

	own := slog.New(slog.DiscardHandler)
	assert.Same(t, own, get[*curious](t, vernaltest.New(t, inject.Struct[curious](), inject.Instance(own))).Log)
}

func TestAutowireChangesNothingIfItFails(t *testing.T) {
	var got struct {
		Store Store  `inject:""`
		Label *label `inject:""`
	}
	app := vernaltest.New(t, store("a"), inject.Provide(func() (*label, error) { return nil, errors.New("no") }, inject.Lazy()))
	require.Error(t, inject.Autowire(t.Context(), app, &got))
	assert.Nil(t, got.Store)
	for _, target := range []any{nil, got, (*Shop)(nil), new(int)} {
		assert.ErrorIs(t, inject.Autowire(t.Context(), app, target), inject.ErrInvalid)
	}
}

func TestGettingASingletonAllocatesNothing(t *testing.T) {
	ctx, app := t.Context(), vernaltest.New(t, store("a", inject.Qualifier("fast")), inject.Struct[Shop]())
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		_, _ = inject.Get[*Shop](ctx, app)
		_, _ = inject.Get[Store](ctx, app, "a", ",fast")
	}))
}

func TestLookupsFailClearlyAfterStop(t *testing.T) {
	app := vernaltest.New(t, store("a"))
	provide := get[inject.Provider[Store]](t, app)
	get[Store](t, app)
	require.NoError(t, app.Stop(t.Context()))
	_, err := inject.Get[Store](t.Context(), app)
	assert.ErrorIs(t, err, inject.ErrStopped)
	_, err = provide(t.Context())
	assert.ErrorIs(t, err, inject.ErrStopped)
}

func TestConstructorsOfPointersGetTheirArgumentsInOrder(t *testing.T) {
	type result *[]string // a named pointer type stays what it is
	failure := errors.New("no")
	for count := range 6 {
		for _, errs := range [][]error{nil, {nil}, {failure}} {
			names := []string{"a", "b", "c", "d", "e"}[:count]
			var parts []inject.Registration
			for _, name := range names {
				parts = append(parts, inject.Instance(&label{name}, inject.Name(name)))
			}
			in := slices.Repeat([]reflect.Type{reflect.TypeFor[*label]()}, count)
			out := []reflect.Type{reflect.TypeFor[result](), reflect.TypeFor[error]()}[:1+len(errs)]
			ctor := reflect.MakeFunc(reflect.FuncOf(in, out, false), func(args []reflect.Value) []reflect.Value {
				seen := []string{}
				for _, arg := range args {
					seen = append(seen, fmt.Sprint(arg))
				}
				results := []reflect.Value{reflect.ValueOf(result(&seen))}
				for _, err := range errs {
					results = append(results, reflect.ValueOf(&err).Elem())
				}
				return results
			})
			got, err := inject.Get[result](t.Context(), vernal.New(append(parts, inject.Provide(ctor.Interface(), scope.Prototype, inject.Args(names...)))...))
			assert.ErrorIs(t, err, append(errs, nil)[0])
			if err == nil {
				assert.Equal(t, names, *got)
			}
		}
	}
}

func TestAPrototypeAllocatesOnlyItself(t *testing.T) {
	ctx, app := t.Context(), vernaltest.New(t, inject.Struct[DiskStore](), inject.Struct[Shop](scope.Prototype))
	assert.InDelta(t, 1, testing.AllocsPerRun(100, func() { _, _ = inject.Get[*Shop](ctx, app) }), 0)
}

func TestAPrototypesConstructorAllocatesNoMoreThanCallingItByReflection(t *testing.T) {
	ctor := func(d *DiskStore) (*label, error) { return &label{d.Kind()}, nil }
	ctx, app := t.Context(), vernaltest.New(t, inject.Struct[DiskStore](), inject.Provide(ctor, scope.Prototype))
	fn, args := reflect.ValueOf(ctor), []reflect.Value{reflect.ValueOf(&DiskStore{})}
	assert.LessOrEqual(t, testing.AllocsPerRun(100, func() { _, _ = inject.Get[*label](ctx, app) }), testing.AllocsPerRun(100, func() { fn.Call(args) }))
}
