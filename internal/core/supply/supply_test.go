package supply_test

import (
	"context"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/supply"
)

type component string

func (c component) Name() string              { return string(c) }
func (c component) String() string            { return string(c) }
func (component) Failed(f *fault.Error) error { return f }
func (component) About(f *fault.Error) error  { return f }
func (component) Watch(string) func()         { return func() {} }
func (component) Uses() []*supply.Supplier    { return nil }

// counter supplies new numbers, and notes the ones that are destroyed.
func counter(c *supply.Container, lifetime supply.Lifetime, destroyed *[]int) *supply.Supplier {
	s, count := c.NewUnit(1, false)[0], 0
	s.Plan = supply.Plan{
		Component: component("counter"), Type: reflect.TypeFor[int](), Lifetime: lifetime,
		Constructor: &supply.Call{Func: reflect.ValueOf(func() int { count++; return count })},
		Initializers: []supply.Initializer{func(_ context.Context, instance any, _ bool) (func(context.Context) error, error) {
			n, _ := instance.(int)
			return func(context.Context) error { *destroyed = append(*destroyed, n); return nil }, nil
		}},
	}
	return s
}

func TestTheLifetimeDecidesWhatIsKeptAndDestroyed(t *testing.T) {
	for lifetime, want := range map[supply.Lifetime]struct{ got, destroyed []int }{
		supply.Singleton: {[]int{1, 1, 1}, []int{1}},
		supply.Scoped:    {[]int{1, 2, 1}, []int{2, 1}},
		supply.Unshared:  {[]int{1, 2, 3}, nil},
	} {
		var (
			got, destroyed []int
			stores         [2]supply.Store
		)
		c := supply.NewContainer()
		s := counter(c, lifetime, &destroyed)
		s.Store = func(context.Context) (*supply.Store, error) { return &stores[len(got)%2], nil }
		for range 3 {
			made, err := s.Instance(t.Context())
			require.NoError(t, err)
			n, _ := made.Value().(int)
			got = append(got, n)
		}
		require.NoError(t, c.Close(t.Context()))
		assert.Equal(t, want.got, got)
		assert.Equal(t, want.destroyed, destroyed)
		_, err := s.Instance(t.Context())
		assert.ErrorIs(t, err, fault.ErrStopped)
	}
}
