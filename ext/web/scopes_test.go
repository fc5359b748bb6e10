package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// The apps in these tests have no scoped component, so their first request begins without scopes.

func TestHandlerFindsItsScopesInAnAppThatHasNoUseForThem(t *testing.T) {
	v := visit(t, route("/", func(ctx context.Context, _ web.None) (string, error) {
		var asking sync.WaitGroup
		for range 4 {
			asking.Go(func() { assert.True(t, scope.Request.Active(ctx)) })
		}
		asking.Wait()
		return fmt.Sprint(scope.Session.Active(ctx), scope.HasSession(ctx), scope.RenewSession(ctx), scope.EndSession(ctx)), nil
	}))
	for range 2 {
		assert.JSONEq(t, `"true false <nil> <nil>"`, v.get("/").Body.String())
	}
}

type receipt struct{ closed bool }

func (r *receipt) Close() error { r.closed = true; return nil }

// serveChild returns a server whose one handler looks components up in a child app.
func serveChild(t *testing.T, handler func(http.ResponseWriter, *http.Request, *vernal.App)) (*visitor, *vernal.App) {
	var child *vernal.App
	v, parent := start(t, plain("/", func(w http.ResponseWriter, r *http.Request) { handler(w, r, child) }))
	child = vernaltest.New(t, vernal.Parent(parent), inject.Struct[cart](scope.Session), inject.Struct[receipt](scope.Request))
	return v, child
}

func TestChildAppLivesInTheScopesOfItsParentsRequests(t *testing.T) {
	var last *receipt
	v, _ := serveChild(t, func(w http.ResponseWriter, r *http.Request, child *vernal.App) {
		items, err := inject.Get[*cart](r.Context(), child)
		assert.NoError(t, err)
		last, err = inject.Get[*receipt](r.Context(), child)
		assert.NoError(t, err)
		_, _ = fmt.Fprint(w, items.Add(), last.closed)
	})
	first := v.get("https://shop.example/")
	assert.Equal(t, "1 false", first.Body.String())
	assert.Contains(t, first.Header().Get("Set-Cookie"), "Secure")
	assert.True(t, last.closed)
	assert.Equal(t, "2 false", v.get("/").Body.String())
}

func TestSessionCannotStartAfterItsResponseOrItsRequest(t *testing.T) {
	v, _ := serveChild(t, func(w http.ResponseWriter, r *http.Request, child *vernal.App) {
		w.WriteHeader(http.StatusAccepted)
		_, err := inject.Get[*cart](r.Context(), child)
		assert.ErrorContains(t, err, "the response has begun")
	})
	assert.Empty(t, v.get("/").Header().Get("Set-Cookie"))

	var kept context.Context
	v, child := serveChild(t, func(_ http.ResponseWriter, r *http.Request, _ *vernal.App) { kept = context.WithoutCancel(r.Context()) })
	v.get("/")
	_, err := inject.Get[*receipt](kept, child)
	require.ErrorIs(t, err, scope.ErrInactive)
	assert.ErrorContains(t, err, "has ended")
}

type requestCounter struct{ count int }

func (c *requestCounter) Hear(_ context.Context, event any) error {
	if _, is := event.(events.RequestHandled); is {
		c.count++
	}
	return nil
}

type countingPublisher struct{ *requestCounter }

func (p countingPublisher) Publish(ctx context.Context, event any) error { return p.Hear(ctx, event) }

func TestWhateverCouldHearOfARequestDoes(t *testing.T) {
	for name, register := range map[string]func(*requestCounter) inject.Registration{
		"a function": func(c *requestCounter) inject.Registration { return events.On(c.Hear) },
		"a method": func(c *requestCounter) inject.Registration {
			return inject.Instance(c, events.Listen((*requestCounter).Hear))
		},
		"a parent": func(c *requestCounter) inject.Registration {
			return vernal.Parent(vernaltest.New(t, events.On(c.Hear)))
		},
		"a publisher": func(c *requestCounter) inject.Registration { return inject.Instance(countingPublisher{c}) },
		"a replaced publisher": func(c *requestCounter) inject.Registration {
			return inject.Replace[events.Publisher](countingPublisher{c})
		},
	} {
		t.Run(name, func(t *testing.T) {
			counter := new(requestCounter)
			v, _ := start(t, secret, register(counter))
			v.get("/secret")
			assert.Equal(t, 1, counter.count)
		})
	}
}

func TestRequestCostsLessInAnAppThatHasNoUseForScopes(t *testing.T) {
	allocations := func(parts ...inject.Registration) float64 {
		server, request := visit(t, parts...).server, httptest.NewRequest("GET", "/secret", nil)
		defer func() { assert.Empty(t, request.Pattern, "the caller's request is left alone") }()
		return testing.AllocsPerRun(100, func() { server.ServeHTTP(httptest.NewRecorder(), request) })
	}
	assert.Less(t, allocations(secret), allocations(secret, inject.Struct[cart](scope.Session)))
}
