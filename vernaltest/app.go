package vernaltest

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
)

// New returns a started app, which is stopped when the test ends. An error in
// starting or stopping it fails the test, and its warnings go to the test's log.
func New(t testing.TB, parts ...inject.Registration) *vernal.App {
	t.Helper()
	app, logged := vernal.New(parts...), 0
	t.Cleanup(func() { // before Start, since a constructor may end the test
		t.Helper()
		stop(t, app)
		logWarnings(t, app, logged)
	})
	err := app.Start(context.Background())
	logged = logWarnings(t, app, 0)
	require.NoError(t, err, "the app did not start")
	return app
}

// logWarnings logs the warnings after the first few, and returns how many there are in all.
func logWarnings(t testing.TB, app *vernal.App, after int) int {
	t.Helper()
	all := app.Warnings()
	for _, warning := range all[after:] {
		t.Logf("warning: %v", warning)
	}
	return len(all)
}

// Run is [New], and also launches the app's runners and servers, which run until the test
// ends. If one fails, so does the test, and the app stops.
func Run(t testing.TB, parts ...inject.Registration) *vernal.App {
	t.Helper()
	var (
		mu    sync.Mutex
		ended bool // a runner that was abandoned may fail later still
	)
	t.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		ended = true
	})
	report := func(err error) bool {
		mu.Lock()
		defer mu.Unlock()
		return !ended && !assert.NoError(t, err)
	}
	return New(t, inject.Module("", parts...), inMode(func(m *core.Mode) { m.Launch, m.Report = true, report }))
}

func inMode(change core.ModeSetting) inject.Registration { return inject.Setting(change) }

// Autowire fills the tagged fields of the struct that target points to. It checks
// and builds only what they need, so a fault elsewhere in a module does not
// matter, and a component that they do not need hears no events. It runs init
// hooks, but starts no service and no runner.
//
// What it has built is destroyed when the test ends. An error fails the test.
func Autowire(t testing.TB, target any, parts ...inject.Registration) {
	t.Helper()
	fill := func(ctx context.Context, c *core.Container) error {
		return inject.Autowire(ctx, (*inject.Container)(c), target)
	}
	New(t, inject.Module("", parts...), inMode(func(m *core.Mode) { m.OnDemand, m.Only = true, fill }))
}

func stop(t testing.TB, app *vernal.App) {
	t.Helper()
	assert.NoError(t, app.Stop(context.Background()), "the app did not stop cleanly")
}
