package vernal_test

import (
	"context"
	"runtime"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func get[T any](t *testing.T, r inject.Resolver, selector ...string) T {
	t.Helper()
	value, err := inject.Get[T](t.Context(), r, selector...)
	require.NoError(t, err)
	return value
}

func TestAChildFallsBackToItsParentAndShadowsIt(t *testing.T) {
	parent := vernaltest.New(t, inject.Struct[English](inject.Primary()), inject.Struct[Door](), config.Values(map[string]string{"door.guest": "Ada"}))
	child := vernaltest.New(t, vernal.Parent(parent), inject.Struct[French](), inject.Struct[Door](inject.Name("back")))

	assert.Same(t, get[*English](t, parent), get[*English](t, child))
	assert.IsType(t, &French{}, get[*Door](t, child).Greeter)
	assert.Equal(t, "Ada", get[*Door](t, child).Guest)
	assert.IsType(t, &English{}, get[*Door](t, child, "door").Greeter)
	assert.Len(t, get[[]Greeter](t, child), 2)
	assert.Len(t, get[[]Greeter](t, parent), 1)
}

func TestReplacingInAChildLeavesTheParentAlone(t *testing.T) {
	parent := vernaltest.New(t, inject.Struct[English]())
	child := vernaltest.New(t, vernal.Parent(parent), inject.Replace[Greeter](French{}))
	assert.Equal(t, []Greeter{French{}}, get[[]Greeter](t, child))
	assert.IsType(t, &English{}, get[Greeter](t, parent))
}

func TestEventsBubbleUpButNotThoseOfTheChildsOwnLife(t *testing.T) {
	above, below := vernaltest.Record[any](), vernaltest.Record[string]()
	parent := vernaltest.New(t, above)
	above.Reset()
	child := vernaltest.New(t, vernal.Parent(parent), below)
	require.NoError(t, get[events.Publisher](t, child).Publish(t.Context(), "up"))
	require.NoError(t, get[events.Publisher](t, parent).Publish(t.Context(), "stays"))
	require.NoError(t, child.Stop(t.Context()))
	assert.Equal(t, []any{"up", "stays"}, above.Events())
	assert.Equal(t, []string{"up"}, below.Events())
}

func TestAStoppedChildLeavesNothingInItsParent(t *testing.T) {
	parent := vernaltest.New(t, inject.Struct[English](inject.Lazy()))
	door := func() weak.Pointer[Door] {
		child := vernal.New(vernal.Parent(parent), inject.Struct[Door](events.Listen(func(*Door, context.Context, string) error { return nil })))
		require.NoError(t, child.Start(t.Context()))
		defer func() { require.NoError(t, child.Stop(t.Context())) }()
		return weak.Make(get[*Door](t, child))
	}()
	for range 100 { // the goroutine of the shutdown may not have ended yet
		runtime.GC()
		if door.Value() == nil {
			break
		}
	}
	assert.Nil(t, door.Value())
	assert.NotNil(t, get[Greeter](t, parent))
}

func TestANilOrInvalidParentFailsValidation(t *testing.T) {
	assert.ErrorIs(t, vernal.New(vernal.Parent(nil)).Validate(), inject.ErrInvalid)
	assert.ErrorIs(t, vernal.New(vernal.Parent(vernal.New(inject.Struct[Door]()))).Validate(), inject.ErrMissing)
}
