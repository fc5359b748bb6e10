package vernaltest_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A rehearsal is a test whose failure is only recorded.
type rehearsal struct {
	testing.TB
	failure  string
	cleanups []func()
}

func (r *rehearsal) Errorf(format string, args ...any) { r.failure += fmt.Sprintf(format, args...) }
func (r *rehearsal) FailNow()                          { runtime.Goexit() }
func (r *rehearsal) Cleanup(f func())                  { r.cleanups = append(r.cleanups, f) }

func rehearse(t *testing.T, test func(testing.TB)) (failure string) {
	r, done := &rehearsal{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		test(r)
	}()
	<-done
	for _, cleanup := range slices.Backward(r.cleanups) {
		cleanup()
	}
	return r.failure
}

type server struct {
	Events events.Publisher `inject:""`
	calls  []string
}

func (s *server) note(call string) error { s.calls = append(s.calls, call); return nil }

func (s *server) Init(ctx context.Context) error {
	return errors.Join(s.note("init"), s.Events.Publish(ctx, "ready"))
}
func (s *server) Start(context.Context) error   { return s.note("start") }
func (s *server) Stop(context.Context) error    { return s.note("stop") }
func (s *server) Destroy(context.Context) error { return s.note("destroy") }

type broken struct {
	Missing fmt.Stringer `inject:""`
	Port    int          `value:"${no.such.key}"`
}

type needsServer struct {
	Server *server `inject:""`
}

func TestAutowireBuildsAndChecksOnlyWhatTheTargetNeeds(t *testing.T) {
	var got needsServer
	heard := vernaltest.Record[string]()
	assert.Empty(t, rehearse(t, func(t testing.TB) {
		vernaltest.Autowire(t, &got, inject.Struct[server](), heard,
			inject.Struct[broken](events.Listen(func(*broken, context.Context, string) error { panic("it was woken") })),
			inject.Provide(func() *testing.B { panic("it was built") }))
	}))
	assert.Equal(t, []string{"init", "destroy"}, got.Server.calls)
	assert.Equal(t, []string{"ready"}, heard.Events())
}

func TestErrorsFailTheTest(t *testing.T) {
	var got struct {
		Broken *broken `inject:""`
	}
	failure := rehearse(t, func(t testing.TB) {
		vernaltest.Autowire(t, &got, inject.Struct[broken]())
		panic("the test went on")
	})
	assert.Contains(t, failure, "nothing provides fmt.Stringer")
	assert.Contains(t, failure, "no.such.key")

	assert.Contains(t, rehearse(t, func(t testing.TB) {
		vernaltest.New(t, inject.Struct[server](lifecycle.OnDestroy(func(*server, context.Context) error { return errors.New("stuck") })))
	}), "stuck")
}

func TestASharedAppIsRebuiltOnceItIsDirty(t *testing.T) {
	shared := vernaltest.Share(inject.Struct[server]())
	var servers []*server
	for _, dirty := range []bool{false, true, false} {
		t.Run("", func(t *testing.T) {
			var got needsServer
			shared.Autowire(t, &got)
			servers = append(servers, got.Server)
			if dirty {
				before := shared.App(t)
				shared.Dirty(t)
				assert.Same(t, before, shared.App(t))
			}
		})
	}
	assert.Same(t, servers[0], servers[1])
	assert.Equal(t, []string{"init", "start", "stop", "destroy"}, servers[1].calls)
	assert.Equal(t, []string{"init", "start"}, servers[2].calls)
	require.NoError(t, shared.Stop(t.Context()))
	assert.Equal(t, servers[1].calls, servers[2].calls)
}

func TestADirtyAppLastsWhileAnotherTestHasIt(t *testing.T) {
	shared := vernaltest.Share(inject.Struct[server]())
	var app *vernal.App
	t.Run("long", func(t *testing.T) {
		app = shared.App(t)
		t.Run("dirty", func(t *testing.T) { shared.Dirty(t) })
		assert.NoError(t, inject.Autowire(t.Context(), app, &needsServer{}))
	})
	assert.ErrorIs(t, inject.Autowire(t.Context(), app, &needsServer{}), inject.ErrStopped)
}

func TestAwaitWaitsForEventsAndGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		numbers := vernaltest.Record[int]()
		app := vernaltest.New(t, numbers, events.ChainFunc(func(_ context.Context, s string) (int, error) { return len(s), nil }, events.Async()), inject.Struct[server]())
		assert.Equal(t, []int{5}, numbers.Await(t, 1))
		assert.Contains(t, rehearse(t, func(t testing.TB) { numbers.Await(t, 2) }), "1 of 2 events")
		require.NoError(t, app.Stop(t.Context()))
	})
}
