package scope_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type site struct {
	Middleware *scope.Middleware      `inject:""`
	Graveyard  *graveyard             `inject:""`
	Form       inject.Provider[*form] `inject:""`

	app     *vernal.App
	handler http.Handler
}

func newSite(t *testing.T, parts ...inject.Registration) *site {
	t.Helper()
	s := &site{app: vernaltest.New(t, scope.HTTP, graves, inject.Struct[cart](scope.Session), inject.Struct[form](scope.Request), inject.Module("", parts...))}
	require.NoError(t, inject.Autowire(t.Context(), s.app, s))
	mux := http.NewServeMux()
	add := func(w http.ResponseWriter, r *http.Request) {
		f, err := s.Form(r.Context())
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		f.Cart.items++
		_, _ = fmt.Fprint(w, f.Cart.items)
	}
	then := func(first func(context.Context) error) http.HandlerFunc {
		return func(_ http.ResponseWriter, r *http.Request) { assert.NoError(t, first(r.Context())) }
	}
	mux.HandleFunc("/add", add)
	mux.HandleFunc("/renew", then(scope.RenewSession))
	mux.HandleFunc("/end", then(scope.EndSession))
	mux.HandleFunc("/slow", func(w http.ResponseWriter, r *http.Request) { time.Sleep(time.Hour); add(w, r) })
	mux.HandleFunc("/late", func(w http.ResponseWriter, r *http.Request) { w.WriteHeader(http.StatusOK); add(w, r) })
	mux.HandleFunc("/panic", func(w http.ResponseWriter, r *http.Request) { add(w, r); panic(http.ErrAbortHandler) })
	s.handler = s.Middleware.Wrap(mux)
	return s
}

// visit returns the body, and the cookie that the response sets.
func (s *site) visit(target string, cookie *http.Cookie) (string, *http.Cookie) {
	r, w := httptest.NewRequestWithContext(context.Background(), http.MethodGet, target, nil), httptest.NewRecorder()
	if cookie != nil {
		r.AddCookie(cookie)
	}
	s.handler.ServeHTTP(w, r)
	set, _ := http.ParseSetCookie(w.Header().Get("Set-Cookie"))
	return w.Body.String(), set
}

func (s *site) add(cookie *http.Cookie) string {
	body, _ := s.visit("/add", cookie)
	return body
}

func TestASessionStartsOnlyWhenItIsNeeded(t *testing.T) {
	s := newSite(t)
	_, none := s.visit("/nothing", nil)
	assert.Nil(t, none)

	_, cookie := s.visit("/add", nil)
	assert.True(t, cookie.HttpOnly)
	assert.Equal(t, http.SameSiteLaxMode, cookie.SameSite)
	assert.False(t, cookie.Secure)
	assert.GreaterOrEqual(t, len(cookie.Value), 26)
	assert.Equal(t, []string{"2", "1"}, []string{s.add(cookie), s.add(nil)})
	assert.Equal(t, []string{"form", "form", "form"}, s.Graveyard.buried())

	_, secure := s.visit("https://127.0.0.1/add", nil)
	assert.True(t, secure.Secure)
}

func TestAnIDThatWeDidNotIssueIsNeverAdopted(t *testing.T) {
	s, planted := newSite(t), &http.Cookie{Name: "vernal_session", Value: "planted"} //nolint:gosec // a request's cookie
	_, issued := s.visit("/add", planted)
	assert.NotEqual(t, planted.Value, issued.Value)
	assert.Equal(t, "1", s.add(planted))
}

func TestRenewalKeepsTheSessionAndEndDestroysIt(t *testing.T) {
	s := newSite(t)
	_, old := s.visit("/add", nil)
	_, renewed := s.visit("/renew", old)
	assert.Equal(t, []string{"2", "1"}, []string{s.add(renewed), s.add(old)})

	_, deleted := s.visit("/end", renewed)
	assert.Negative(t, deleted.MaxAge)
	assert.Equal(t, []string{"form", "form", "form", "cart"}, s.Graveyard.buried())
	assert.Equal(t, "1", s.add(renewed))
	assert.ErrorIs(t, scope.EndSession(t.Context()), scope.ErrInactive)
}

func TestAnIdleSessionExpiresAndOneInUseDoesNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		_, cookie := s.visit("/add", nil)
		time.Sleep(29 * time.Minute)
		body, _ := s.visit("/slow", cookie)
		time.Sleep(29 * time.Minute)
		assert.Equal(t, "2", body)
		assert.NotContains(t, s.Graveyard.buried(), "cart")

		time.Sleep(2 * time.Minute)
		assert.Contains(t, s.Graveyard.buried(), "cart")
		assert.Equal(t, "1", s.add(cookie))
		require.NoError(t, s.app.Stop(t.Context()))
		assert.Equal(t, []string{"form", "form", "cart", "form", "cart", "singleton"}, s.Graveyard.buried())
	})
}

func TestAtTheCapNoSessionStartsAndNoneIsLost(t *testing.T) {
	s := newSite(t, config.Values(map[string]string{"vernal.session.max": "1"}))
	_, cookie := s.visit("/add", nil)
	assert.Contains(t, s.add(nil), "too many sessions: vernal.session.max is 1")
	assert.Equal(t, "2", s.add(cookie))
}

func TestASessionCannotStartOnceTheResponseHasBegun(t *testing.T) {
	body, _ := newSite(t).visit("/late", nil)
	assert.Contains(t, body, "the response has begun")
}

func TestEachRequestIsAnnouncedAndEndedEvenAfterAPanic(t *testing.T) {
	handled := vernaltest.Record[events.RequestHandled]()
	s := newSite(t, handled)
	s.visit("/missing?token=secret", nil)
	assert.Panics(t, func() { s.visit("/panic", nil) })
	all := handled.Events()
	require.Len(t, all, 2)
	all[0].Duration, all[1].Duration = 0, 0
	assert.Equal(t, []events.RequestHandled{{Method: "GET", Path: "/missing", Status: 404}, {Method: "GET", Path: "/panic", Pattern: "/panic", Status: 500}}, all)
	assert.Equal(t, []string{"form"}, s.Graveyard.buried())
}

func TestStreamingAndHijackingStillWork(t *testing.T) {
	s := newSite(t)
	server := httptest.NewUnstartedServer(s.Middleware.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		control := http.NewResponseController(w)
		_, err := s.Form(r.Context())
		assert.NoError(t, errors.Join(err, control.SetWriteDeadline(time.Time{}), control.Flush()))
		conn, _, err := control.Hijack()
		assert.NoError(t, errors.Join(err, conn.Close()))
	})))
	server.TLS = &tls.Config{MinVersion: tls.VersionTLS13}
	server.StartTLS()
	defer server.Close()
	response, err := server.Client().Get(server.URL)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	assert.True(t, response.Cookies()[0].Secure)
}

func TestManyRequestsLeaveNoHeapBehind(t *testing.T) {
	s := newSite(t)
	heap := func(requests int) uint64 {
		for range requests / 2 {
			_, cookie := s.visit("/add", nil)
			s.visit("/end", cookie)
			s.Graveyard.names = nil
		}
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	before, goroutines := heap(1000), runtime.NumGoroutine()
	assert.Less(t, heap(100_000), before+200_000, "two bytes a request would show")
	assert.LessOrEqual(t, runtime.NumGoroutine(), goroutines+2)
}
