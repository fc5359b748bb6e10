package supply_test

import (
	"context"
	"errors"
	"io"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
)

type component string

func (c component) Name() string              { return string(c) }
func (c component) String() string            { return string(c) }
func (component) Failed(f *fault.Error) error { return f }
func (component) About(f *fault.Error) error  { return f }
func (component) Watch(string) func()         { return func() {} }
func (component) Uses() []*supply.Supplier    { return nil }

type conn struct{ name string }

// An app plans suppliers by hand. Each opens and closes the connections that it owns.
type app struct {
	*supply.Container
	log      []string
	failures map[string]error // of the next init of a connection
	store    *supply.Store
}

func newApp() *app {
	return &app{Container: supply.NewContainer(), failures: map[string]error{}, store: new(supply.Store)}
}

func (a *app) closer(o supply.Object) supply.Destroy {
	c, _ := o.Raw.(*conn)
	if !o.Claim.Owns() {
		return nil
	}
	return func(context.Context) error { a.log = append(a.log, "close "+c.name); return nil }
}

func (a *app) open(_ context.Context, o supply.Object) (supply.Destroy, error) {
	c, _ := o.Raw.(*conn)
	o.Settle()
	if err := a.failures[c.name]; err != nil {
		delete(a.failures, c.name)
		return nil, err
	}
	if o.Claim.Owns() {
		a.log = append(a.log, "open "+c.name)
	}
	return a.closer(o), nil
}

func (a *app) supplier(lifetime supply.Lifetime) *supply.Supplier {
	s := a.NewUnit(1, false)[0]
	s.Plan = supply.Plan{
		Component: component("conn"), Type: reflect.TypeFor[*conn](), Lifetime: lifetime, UsesContext: true, Steps: []supply.Step{a.open},
		Ownership: &supply.Ownership{Keeper: func() own.Keeper { return own.Container }, Adopt: a.closer},
		Store:     func(context.Context) (*supply.Store, error) { return a.store, nil },
	}
	return s
}

func input(from *supply.Supplier) *supply.Input {
	return &supply.Input{Subject: component("input"), Type: from.Type, Form: match.Single, Sources: []supply.Source{{Supplier: from}}}
}

// provide plans a constructor whose parameters are filled by the given suppliers.
func (a *app) provide(lifetime supply.Lifetime, fn any, needs ...*supply.Supplier) *supply.Supplier {
	s := a.supplier(lifetime)
	results, _ := shape.ResultsOf(reflect.TypeOf(fn))
	s.Needs, s.Producer = needs, &supply.Producer{Call: supply.Call{What: "the constructor", Func: reflect.ValueOf(fn)}, Results: results}
	for _, needed := range needs {
		s.Producer.Args = append(s.Producer.Args, supply.Argument{Input: input(needed)})
	}
	return s
}

// provideBoth plans a constructor with two results.
func (a *app) provideBoth(fn func() (*conn, *conn)) (first, second *supply.Supplier) {
	call := a.provide(supply.Singleton, fn)
	call.Ownership, call.Steps = nil, nil
	first, second = a.supplier(supply.Singleton), a.supplier(supply.Singleton)
	first.Output = &supply.Output{From: call, Result: shape.Result{Index: []int{0}}, Index: 0, Next: second}
	second.Output = &supply.Output{From: call, Result: shape.Result{Index: []int{1}}, Index: 1, Next: first}
	second.Needs = []*supply.Supplier{first}
	call.Producer.Outputs = []*supply.Supplier{first, second}
	return first, second
}

func get(t *testing.T, s *supply.Supplier) *conn {
	made, err := s.Instance(t.Context())
	require.NoError(t, err)
	c, _ := made.Value().(*conn)
	return c
}

func numbered() func() *conn {
	names := []string{"a", "b", "c"}
	return func() (next *conn) {
		next, names = &conn{names[0]}, names[1:]
		return next
	}
}

func TestTheLifetimeDecidesWhatIsKeptAndDestroyed(t *testing.T) {
	for _, c := range []struct {
		name     string
		lifetime supply.Lifetime
		want     []string
	}{
		{"singleton", supply.Singleton, []string{"open a", "close a"}},
		{"scoped", supply.Scoped, []string{"open a", "open b", "close b", "close a"}},
		{"unshared", supply.Unshared, []string{"open a", "open b", "open c"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := newApp()
			s := a.provide(c.lifetime, numbered())
			get(t, s)
			get(t, s)
			a.store = new(supply.Store)
			get(t, s)
			require.NoError(t, a.Close(t.Context()))
			assert.Equal(t, c.want, a.log)
			_, err := s.Instance(t.Context())
			assert.ErrorIs(t, err, fault.ErrStopped)
		})
	}
}

func TestARunOfAScopeLeavesASingletonsObjectToItsOwner(t *testing.T) {
	a := newApp()
	pool := a.provide(supply.Singleton, numbered())
	shared := get(t, pool)
	assert.Same(t, shared, get(t, a.provide(supply.Scoped, func() *conn { return shared })))
	require.NoError(t, a.store.Close(t.Context(), io.EOF))
	assert.Equal(t, []string{"open a"}, a.log)
	require.NoError(t, a.Close(t.Context()))
	assert.Equal(t, []string{"open a", "close a"}, a.log)
}

func TestAnUnsharedObjectIsKnownToWhoeverHoldsIt(t *testing.T) {
	a := newApp()
	get(t, a.provide(supply.Unshared, func(c *conn) *conn { return c }, a.provide(supply.Unshared, numbered())))
	assert.Equal(t, []string{"open a"}, a.log)
}

func TestAskingForOneResultBuildsAllInOrder(t *testing.T) {
	for asked := range 2 {
		a := newApp()
		first, second := a.provideBoth(func() (*conn, *conn) { return &conn{"reader"}, &conn{"writer"} })
		get(t, []*supply.Supplier{first, second}[asked])
		require.NoError(t, a.Close(t.Context()))
		assert.Equal(t, []string{"open reader", "open writer", "close writer", "close reader"}, a.log)
	}
}

func TestAResultThatNeverHasItsTurnIsClosed(t *testing.T) {
	a := newApp()
	a.failures["reader"] = io.EOF
	first, _ := a.provideBoth(func() (*conn, *conn) { return &conn{"reader"}, &conn{"writer"} })
	for range 2 {
		_, err := first.Instance(t.Context())
		require.ErrorIs(t, err, io.EOF, "a result that has failed is not tried again")
	}
	require.NoError(t, a.Close(t.Context()))
	assert.Equal(t, []string{"close writer"}, a.log)
}

func TestAFailedBuildClosesItsResultAndGivesUpItsClaim(t *testing.T) {
	a, shared := newApp(), &conn{"pool"}
	failing := a.provide(supply.Singleton, func() *conn { return shared })
	failing.Processors = []supply.Processor{{
		Label: component("a check"), BeforeInit: true,
		Process: func(context.Context, any) (any, error) { return nil, errors.ErrUnsupported },
	}}
	_, err := failing.Instance(t.Context())
	require.ErrorIs(t, err, errors.ErrUnsupported)
	get(t, a.provide(supply.Singleton, func() *conn { return shared }))
	assert.Equal(t, []string{"close pool", "open pool"}, a.log)
}

func TestAConstructorThatOutlastsTheContainerDestroysItsOwnWork(t *testing.T) {
	a := newApp()
	began, release, ended := make(chan struct{}), make(chan struct{}), make(chan error)
	slow := a.provide(supply.Singleton, func() *conn {
		close(began)
		<-release
		return &conn{"late"}
	})
	go func() {
		_, err := slow.Instance(context.Background())
		ended <- err
	}()
	<-began
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorContains(t, a.Close(impatient), "still being built")
	close(release)
	require.ErrorIs(t, <-ended, fault.ErrStopped)
	assert.Equal(t, []string{"open late", "close late"}, a.log)
}
