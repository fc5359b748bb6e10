package inject_test

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

type (
	noContext  struct{}
	misspelt   struct{}
	incomplete struct{}

	nodeA struct{}
	nodeB struct{}
	nodeC struct{}
)

func (*noContext) Save(string) error                   { return nil }
func (*noContext) Kind() string                        { return "" }
func (*misspelt) Svae(context.Context, string) error   { return nil }
func (*misspelt) Kind() string                         { return "" }
func (*incomplete) Save(context.Context, string) error { return nil }

func newA(*nodeB) *nodeA { return &nodeA{} }
func newB(*nodeC) *nodeB { return &nodeB{} }
func newC(*nodeB) *nodeC { return &nodeC{} }

type (
	Server struct {
		Checkout *Checkout `inject:""`
	}
	Checkout struct {
		Gateway Store     `inject:",crad"`
		Archive Store     `inject:"invocie"`
		Card    Store     `inject:"fast"`
		Log     io.Writer `inject:""`
	}
	pointers struct {
		Value DiskStore `inject:""`
		Iface *Store    `inject:""`
		Port  int       `inject:""`
	}
	wrongName struct {
		Reader Reader `inject:"a,optional"`
	}
	badTags struct {
		A Store `inject:"optional"`
		B Store `inject:"a b"`
	}
	concrete struct {
		Disk *DiskStore `inject:""`
	}
)

func TestErrorsNameTheCauseThePlaceAndTheCure(t *testing.T) {
	type parts = []inject.Registration
	shop := inject.Struct[Shop]()
	never := inject.Condition("a disk is mounted", func(*inject.Registry) (bool, error) { return false, nil })
	for name, c := range map[string]struct {
		kind  error
		parts parts
	}{
		"misspelt":         {inject.ErrMissing, parts{inject.Struct[Server](), inject.Struct[Checkout](), store("visa", inject.Qualifier("card", "fast")), store("invoice")}},
		"ambiguous":        {inject.ErrAmbiguous, parts{shop, store("a"), store("b")}},
		"two-primaries":    {inject.ErrAmbiguous, parts{shop, store("a", inject.Primary()), store("b", inject.Primary()), store("c")}},
		"pointers":         {inject.ErrMissing, parts{inject.Struct[pointers](), inject.Struct[DiskStore]()}},
		"pointer-receiver": {inject.ErrMissing, parts{shop, inject.Instance(DiskStore{})}},
		"near-misses":      {inject.ErrMissing, parts{shop, inject.Struct[noContext](), inject.Struct[misspelt](), inject.Struct[incomplete]()}},
		"hidden":           {inject.ErrMissing, parts{shop, store("a", inject.ByNameOnly()), inject.Module("m", store("b", inject.Private())), store("c", never)}},
		"wrong-type":       {inject.ErrInvalid, parts{inject.Struct[wrongName](), store("a")}},
		"duplicate":        {inject.ErrDuplicate, parts{store("a"), inject.Struct[DiskStore](inject.Name("disk", "a"))}},
		"cycle":            {inject.ErrCycle, parts{inject.Provide(newA), inject.Provide(newB), inject.Provide(newC)}},
		"depends-on":       {inject.ErrMissing, parts{store("schema"), store("b", inject.DependsOn("shcema"))}},
		"bad-tags":         {inject.ErrInvalid, parts{inject.Struct[badTags]()}},
		"replace-nothing":  {inject.ErrMissing, parts{inject.Replace[Store](&fakeStore{})}},
		"replace-unfit":    {inject.ErrInvalid, parts{inject.Struct[concrete](), inject.Struct[DiskStore](), inject.Replace[Store](&fakeStore{})}},
		"registrations": {inject.ErrInvalid, parts{
			nil, inject.Instance(nil), inject.Instance((*Shop)(nil)), inject.Provide(42), inject.Provide(func() {}),
			inject.Provide(func() (*label, bool) { return nil, false }), inject.Struct[*nodeA](), inject.Struct[Reader](),
			inject.Struct[nodeB](nil, inject.Name("a b"), inject.Args("x")), inject.When(inject.Primary()),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			built := false
			app := vernal.New(append(c.parts, inject.Provide(func() *egg { built = true; return nil }, inject.Field("Hen", ",optional")))...)
			err := app.Start(t.Context())
			require.ErrorIs(t, err, c.kind)
			assert.False(t, built, "no constructor runs")
			cases.Golden(t, "errors/"+name, err.Error())
		})
	}
}

func TestEachFaultCanBeTakenApart(t *testing.T) {
	err := validate(inject.Struct[Shop]())
	fault, ok := errors.AsType[*inject.Error](err)
	require.True(t, ok)
	assert.Equal(t, "inject_test.Shop.Store", fault.Subject)
	assert.Contains(t, fault.Place.String(), "inject/errors_test.go:")
	assert.NotErrorIs(t, err, inject.ErrInvalid)
}

func explode() *DiskStore { panic("boom") }

func TestAConstructorsFailureKeepsItsCause(t *testing.T) {
	err := vernal.New(inject.Struct[Shop](), inject.Provide(func() (*DiskStore, error) { return nil, io.ErrClosedPipe })).Start(t.Context())
	require.ErrorIs(t, err, io.ErrClosedPipe)
	cases.Golden(t, "errors/constructor", err.Error())

	err = vernal.New(inject.Provide(explode)).Start(t.Context())
	assert.ErrorContains(t, err, "panic: boom")
	assert.ErrorContains(t, err, "inject_test.explode")

	err = vernal.New(inject.Provide(func() Store { return (*DiskStore)(nil) })).Start(t.Context())
	require.ErrorIs(t, err, inject.ErrInvalid)
	assert.ErrorContains(t, err, "errors_test.go")
}

func TestExplainSaysWhyEachCandidateLost(t *testing.T) {
	app := vernal.New(inject.Struct[Shop](), store("a"), store("b", inject.Primary()), store("c", inject.ByNameOnly()), store("d", inject.OnMissing[Store]()))
	text, err := app.Explain("Shop.Store")
	require.NoError(t, err)
	cases.Golden(t, "explain", text)

	byInterface, err := app.Explain("Store")
	require.NoError(t, err)
	assert.Equal(t, text, byInterface)

	_, err = app.Explain("Shop.Stroe")
	require.ErrorIs(t, err, inject.ErrMissing)
	assert.ErrorContains(t, err, `did you mean "Shop.Store"?`)
}

func TestDescribeShowsEdgesAndWhatIsUnusedOrLeftOut(t *testing.T) {
	app := vernal.New(inject.Module("m", inject.Struct[Shop](), inject.Struct[DiskStore]()), store("spare", inject.OnMissing[Store]()))
	all := app.Describe().Components
	require.Len(t, all, 3)
	assert.Equal(t, []inject.Need{{Point: "inject_test.Shop.Store", Type: "inject_test.Store", Tag: `inject:""`, Targets: []int{1}}}, all[0].Needs)
	assert.Equal(t, []bool{true, false, false}, []bool{all[0].Unused, all[1].Unused, all[2].Unused})
	assert.Equal(t, "m", all[1].Module)
	assert.Contains(t, all[2].LeftOut, "provides inject_test.Store")
	assert.Zero(t, all[0].InitTime)

	require.NoError(t, app.Start(t.Context()))
	assert.Positive(t, app.Describe().Components[0].InitTime)
	require.NoError(t, app.Stop(t.Context()))
}
