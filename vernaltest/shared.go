package vernaltest

import (
	"context"
	"slices"
	"sync"
	"testing"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
)

// A Shared is one started app for many tests, for when starting is slow. It is
// safe for parallel tests.
//
//	var shop = vernaltest.Share(bookshop.Module)
//
//	func TestMain(m *testing.M) {
//		m.Run()
//		if err := shop.Stop(context.Background()); err != nil {
//			log.Fatal(err)
//		}
//	}
type Shared struct {
	parts []inject.Registration

	mu      sync.Mutex
	current *lease
	byTest  map[testing.TB]*lease
}

// A lease is one app, and how many running tests have it.
type lease struct {
	*app
	tests int
}

// Share returns a Shared, which starts its app when a test first asks for it.
func Share(parts ...inject.Registration) *Shared {
	return &Shared{parts: slices.Clone(parts), byTest: map[testing.TB]*lease{}}
}

// App returns the started app. A test gets the same one for as long as it runs.
func (s *Shared) App(t testing.TB) *vernal.App {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if held := s.byTest[t]; held != nil {
		return held.App
	}
	if s.current == nil {
		a := newApp(s.parts)
		a.shared = true
		a.start(t)
		s.current = &lease{app: a}
	}
	held := s.current
	held.tests++
	s.byTest[t] = held
	t.Cleanup(func() {
		t.Helper()
		s.release(t, held)
	})
	return held.App
}

// Autowire fills the tagged fields of the struct that target points to from the
// app. An error fails the test.
func (s *Shared) Autowire(t testing.TB, target any) {
	t.Helper()
	if err := inject.Autowire(context.Background(), s.App(t), target); err != nil {
		t.Errorf("%v", err)
		t.FailNow()
	}
}

// Dirty says that the test changes the app in a way that others must not see.
// Tests that ask from now on get a new app. The old one is stopped when the last
// test that has it ends.
func (s *Shared) Dirty(t testing.TB) {
	t.Helper()
	app := s.App(t)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current != nil && s.current.App == app {
		s.current = nil
	}
}

func (s *Shared) release(t testing.TB, held *lease) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock() // so that the next app starts after this one has freed its ports
	delete(s.byTest, t)
	held.logWarnings(t)
	held.reportUnusedMocks(t)
	held.tests--
	if held.tests == 0 && held != s.current {
		held.stop(t)
	}
}

// Stop stops the app, if one is running. Call it once the tests have ended.
func (s *Shared) Stop(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := s.current
	s.current = nil
	if held == nil {
		return nil
	}
	return held.Stop(ctx)
}
