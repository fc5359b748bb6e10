package scope_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

func TestAStoredSessionIsWrittenBeforeTheResponseAndOutlastsItsInstance(t *testing.T) {
	a, b, _ := twoInstances(t)
	token := a.add("")
	a.serve(http.MethodPost, token, func(ctx context.Context, w http.ResponseWriter) {
		mine := get[*basket](ctx, t, a.app)
		mine.Count++
		w.WriteHeader(http.StatusSeeOther)
		assert.Equal(t, 2, b.count(token))
		mine.Count++
	})
	require.NoError(t, a.app.Stop(t.Context()))
	assert.Equal(t, 3, b.count(token), "a later change is written when the handler returns")
	assert.Empty(t, b.add(token), "the cookie stays")
}

func TestLookingStartsNoSession(t *testing.T) {
	a, _, store := twoInstances(t)
	store.before = func(operation, token string) error {
		assert.Equal(t, "find ABCDEFGHIJKLMNOPQRSTUVWXYZ", operation+" "+token)
		return nil
	}
	for _, token := range []string{"", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "ABCDEFGHIJKLMNOPQRSTUVWXYZ.revoked", "'--"} {
		assert.False(t, a.has(token))
		assert.Empty(t, with(a, token, func(ctx context.Context, _ *login) { assert.NoError(t, scope.RenewSession(ctx)) }))
	}

	s := newSite(t)
	has := s.Middleware.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = fmt.Fprint(w, scope.HasSession(r.Context())) }))
	_, cookie := s.visit("/add", nil)
	s.handler = has
	body, set := s.visit("/", nil)
	assert.Equal(t, "false", body)
	assert.Nil(t, set)
	body, _ = s.visit("/", cookie)
	assert.Equal(t, "true", body)
	assert.False(t, scope.HasSession(t.Context()))
}

func TestACookieFromBeforeTheStoreGetsANewSession(t *testing.T) {
	_, old := newSite(t).visit("/add", nil)
	a, _, _ := twoInstances(t)
	token := a.add(old.Value)
	assert.NotEqual(t, old.Value, token)
	assert.Equal(t, []int{1, 0}, []int{a.count(token), a.count(old.Value)})
}

func TestRenewingAndEndingHoldAcrossInstances(t *testing.T) {
	a, b, _ := twoInstances(t)
	old := with(a, "", func(_ context.Context, c *cart) { c.items = 7 })
	a.add(old)
	renewed := with(b, old, func(ctx context.Context, l *login) {
		assert.NoError(t, scope.RenewSession(ctx))
		l.User = "ada"
	})
	assert.False(t, a.has(old))
	assert.Equal(t, 1, a.count(renewed))
	with(a, renewed, func(_ context.Context, l *login) { assert.Equal(t, "ada", l.User) })
	with(a, renewed, func(_ context.Context, c *cart) { assert.Equal(t, 7, c.items, "what is in memory stays where it is") })

	assert.Contains(t, b.call(renewed, scope.EndSession).Header().Get("Set-Cookie"), "Max-Age=0")
	assert.False(t, a.has(renewed))
	with(a, renewed, func(_ context.Context, c *cart) { assert.Zero(t, c.items) })
}

func TestAfterTheEndARequestGetsANewSession(t *testing.T) {
	a, _, _ := twoInstances(t)
	old := with(a, "", func(_ context.Context, c *cart) { c.items++ })
	a.add(old)
	next := with(a, old, func(ctx context.Context, b *basket) {
		b.Count = 10
		assert.NoError(t, scope.EndSession(ctx))
		assert.False(t, scope.HasSession(ctx))
		get[*basket](ctx, t, a.app).Count += 5
	})
	assert.Equal(t, []int{0, 5}, []int{a.count(old), a.count(next)})
	assert.Equal(t, []string{"cart"}, get[*graveyard](t.Context(), t, a.app).buried())
}

func TestARequestInFlightDoesNotBringAnEndedSessionBack(t *testing.T) {
	for _, change := range []func(context.Context) error{scope.EndSession, scope.RenewSession} {
		a, b, store := twoInstances(t)
		token := a.add("")
		assert.Empty(t, with(a, token, func(_ context.Context, mine *basket) {
			b.call(token, change)
			mine.Count++
		}))
		assert.False(t, b.has(token))
		assert.Contains(t, a.log.String(), "are dropped")

		token = a.add("")
		store.before = func(operation, _ string) error {
			if operation == "commit" { // between the last look and the write
				store.before = nil
				b.call(token, change)
			}
			return nil
		}
		a.add(token)
		assert.False(t, b.has(token))
	}
}

func TestConcurrentRequestsKeepEachOthersComponents(t *testing.T) {
	a, b, _ := twoInstances(t)
	token := a.add("")
	with(a, token, func(ctx context.Context, l *login) {
		get[*basket](ctx, t, a.app) // only read
		b.add(token)
		l.User = "ada"
	})
	assert.Equal(t, 2, b.count(token))
	with(b, token, func(_ context.Context, l *login) { assert.Equal(t, "ada", l.User) })

	with(a, token, func(_ context.Context, mine *basket) {
		b.add(token)
		mine.Count += 10
	})
	assert.Equal(t, 12, b.count(token), "of two changes to one component, the later wins")
}

func TestPostsTakeTurnsOnOneInstanceButNotForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, _, _ := twoInstances(t)
		token := a.add("")
		var all sync.WaitGroup
		for range 50 {
			all.Go(func() {
				with(a, token, func(_ context.Context, b *basket) { time.Sleep(time.Second); b.Count++ })
			})
		}
		all.Wait()
		assert.Equal(t, 51, a.count(token))

		began := time.Now()
		all.Go(func() { with(a, token, func(context.Context, *basket) { time.Sleep(time.Minute) }) })
		synctest.Wait()
		a.count(token)
		assert.Zero(t, time.Since(began), "a GET does not wait")
		a.add(token)
		assert.Equal(t, 2*time.Second, time.Since(began))
		all.Wait()
	})
}

func TestAStoredSessionExpiresOnlyWhenIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b, store := twoInstances(t)
		token := a.add("")
		for range 3 {
			time.Sleep(29 * time.Minute)
			assert.True(t, b.has(token))
		}
		store.failAt("commit")
		assert.Equal(t, 1, a.count(token), "a second read at once writes nothing")
		time.Sleep(30 * time.Minute)
		assert.False(t, a.has(token))
	})
}

func TestALookupWritesNothingAndASessionInUseDoesNotExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b, store := twoInstances(t)
		for _, ended := range []bool{false, true} {
			token := a.add("")
			time.Sleep(29 * time.Minute)
			store.failAt("commit") // as SQLite would, during the handler's transaction
			with(a, token, func(_ context.Context, mine *basket) {
				store.before = nil
				mine.Count++
				if ended {
					b.call(token, scope.EndSession)
				}
				time.Sleep(2 * time.Minute)
			})
			assert.Equal(t, map[bool]int{false: 2, true: 0}[ended], b.count(token))
		}
	})
}

func TestIfTheStoreFailsSoDoesTheRequest(t *testing.T) {
	a, _, store := twoInstances(t)
	add := func(ctx context.Context) {
		if b, err := inject.Get[*basket](ctx, a.app); err == nil {
			b.Count++
		}
	}
	answers := []func(http.ResponseWriter){
		func(http.ResponseWriter) {},
		func(w http.ResponseWriter) { _, _ = w.Write([]byte("Welcome")) },
		func(w http.ResponseWriter) { assert.Error(t, http.NewResponseController(w).Flush()) },
		func(w http.ResponseWriter) { w.WriteHeader(http.StatusSeeOther) },
	}
	for _, c := range []struct {
		failing string
		use     func(context.Context)
	}{
		{"find", func(ctx context.Context) { assert.False(t, scope.HasSession(ctx)) }},
		{"find", add},
		{"commit", add},
		{"commit", func(ctx context.Context) { assert.Error(t, scope.RenewSession(ctx)) }},
		{"commit", func(ctx context.Context) { assert.Error(t, scope.EndSession(ctx)) }},
		{"", func(ctx context.Context) { get[*basket](ctx, t, a.app).Weight = math.NaN() }},
	} {
		for _, answer := range answers {
			token := a.add("")
			store.failAt(c.failing)
			w := a.serve(http.MethodPost, token, func(ctx context.Context, w http.ResponseWriter) {
				c.use(ctx)
				w.Header().Set("Location", "/login")
				w.Header().Set("Set-Cookie", "flash=saved")
				answer(w)
			})
			assert.Equal(t, "500 Internal Server Error\n", fmt.Sprint(w.Code, " ", w.Body))
			assert.Empty(t, w.Header().Get("Location")+w.Header().Get("Set-Cookie"))
			store.before = nil
			assert.Equal(t, 1, a.count(token), "the session is as it was")
			assert.NotContains(t, a.log.String(), token)
		}
	}
	assert.Contains(t, a.log.String(), "the session store failed to write: the disk is on fire")

	token := a.add("")
	store.failAt("delete")
	w := a.serve(http.MethodPost, token, func(ctx context.Context, _ http.ResponseWriter) { assert.Error(t, scope.RenewSession(ctx)) })
	assert.Equal(t, []int{500, 0, 1}, []int{w.Code, a.count(token), a.count(tokenOf(w))}, "the visitor keeps the session")

	store.failAt("find")
	assert.Equal(t, http.StatusOK, a.serve(http.MethodGet, token, func(context.Context, http.ResponseWriter) {}).Code, "it needs no session")
	token = tokenOf(w)
	assert.PanicsWithValue(t, http.ErrAbortHandler, func() {
		a.serve(http.MethodGet, token, func(ctx context.Context, w http.ResponseWriter) { w.WriteHeader(http.StatusOK); add(ctx) })
	})
}

func TestARequestThatFailsStoresNothing(t *testing.T) {
	a, _, _ := twoInstances(t)
	token := a.add("")
	w := a.serve(http.MethodPost, token, func(ctx context.Context, w http.ResponseWriter) {
		get[*basket](ctx, t, a.app).Count++
		http.Error(w, "busy", http.StatusServiceUnavailable)
	})
	assert.Equal(t, "busy\n", w.Body.String())
	assert.Equal(t, 1, a.count(token))
}

// A contextualStore has only the methods with a context, as some of scs's do.
type contextualStore struct {
	scope.SessionStore
	inner memoryStore
}

func (s *contextualStore) FindCtx(_ context.Context, token string) ([]byte, bool, error) {
	return s.inner.Find(token)
}

func (s *contextualStore) CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error {
	if _, limited := ctx.Deadline(); !limited {
		return errors.New("it could hang")
	}
	return s.inner.Commit(token, data, expiry)
}

func (s *contextualStore) DeleteCtx(_ context.Context, token string) error {
	return s.inner.Delete(token)
}

func TestAStoreThatTakesAContextGetsOne(t *testing.T) {
	a := newInstance(t, new(contextualStore))
	assert.Equal(t, 1, a.count(tokenOf(a.call(a.add(""), scope.RenewSession))))
}
