package vernaltest

import (
	"context"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
)

// New returns a started app, which is stopped when the test ends. An error in
// starting or stopping it fails the test, and its warnings go to the test's log.
func New(t testing.TB, parts ...inject.Registration) *vernal.App {
	t.Helper()
	a := newApp(parts)
	t.Cleanup(func() { // before the start, since a constructor may end the test
		t.Helper()
		a.stop(t)
		a.logWarnings(t)
		a.reportUnusedMocks(t)
		a.assertExpectations(t)
	})
	a.start(t)
	return a.App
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

// Check validates the whole wiring of a module under each of some profiles, and builds nothing.
// Each fault fails the test, and so does each warning up to [vernal.StrictLevel] 2.
//
//	vernaltest.Check(t, shop.Module, "default", "postgres", "postgres,eu")
//
// Several profiles in one text are active together. With no text, the module is checked as it is.
func Check(t testing.TB, module inject.Registration, profiles ...string) {
	t.Helper()
	strict := vernal.StrictLevel(2)
	if len(profiles) == 0 {
		if err := vernal.New(module, strict).Validate(); err != nil {
			t.Errorf("%v", err)
		}
	}
	for _, active := range profiles {
		if err := vernal.New(module, strict, config.Values(map[string]string{"vernal.profiles": active})).Validate(); err != nil {
			t.Errorf("with the profiles %q: %v", active, err)
		}
	}
}

func inMode(change core.ModeSetting) inject.Registration { return inject.Setting(change) }

// An app is one that tests use.
type app struct {
	*vernal.App
	engine  *core.Container
	mocks   []*core.Component
	logged  int // how many warnings have gone to a test's log
	started bool
	shared  bool // its mocks outlast any one test, and so report to none
}

func newApp(parts []inject.Registration) *app {
	a := &app{}
	a.App = vernal.New(append(slices.Clip(parts), inject.Setting(core.Edit(func(r *core.Registry) error {
		a.engine = r.Container()
		r.AfterSelect(func() error {
			a.mocks = slices.DeleteFunc(r.Components(), func(d *core.Component) bool { return !d.IsMock() })
			return nil
		})
		return nil
	})))...)
	return a
}

// start ends the test if the app does not start.
func (a *app) start(t testing.TB) {
	t.Helper()
	err := a.Validate()
	if err == nil {
		a.reportTo(t)
		err = a.Start(context.Background())
	}
	a.logWarnings(t)
	a.started = err == nil
	if err != nil {
		t.Errorf("the app did not start: %v%s", err, a.fieldsToPaste())
		t.FailNow()
	}
}

func (a *app) stop(t testing.TB) {
	t.Helper()
	if err := a.Stop(context.Background()); err != nil {
		t.Errorf("the app did not stop cleanly: %v", err)
	}
}

// logWarnings logs those that are new.
func (a *app) logWarnings(t testing.TB) {
	t.Helper()
	all := a.Warnings()
	for _, warning := range all[a.logged:] {
		t.Logf("warning: %v", warning)
	}
	a.logged = len(all)
}
