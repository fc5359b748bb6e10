package scope_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// A memoryStore calls before ahead of each operation, and fails with its error.
type memoryStore struct {
	rows   sync.Map
	before func(operation, token string) error
}

type storedRow struct {
	data   []byte
	expiry time.Time
}

func (s *memoryStore) hook(operation, token string) error {
	if s.before == nil {
		return nil
	}
	return s.before(operation, token)
}

func (s *memoryStore) Find(token string) ([]byte, bool, error) {
	if err := s.hook("find", token); err != nil {
		return nil, false, err
	}
	found, _ := s.rows.Load(token)
	row, _ := found.(storedRow)
	return row.data, time.Now().Before(row.expiry), nil
}

func (s *memoryStore) Commit(token string, data []byte, expiry time.Time) error {
	err := s.hook("commit", token)
	if err == nil {
		s.rows.Store(token, storedRow{data, expiry})
	}
	return err
}

func (s *memoryStore) Delete(token string) error {
	err := s.hook("delete", token)
	if err == nil {
		s.rows.Delete(token)
	}
	return err
}

func (s *memoryStore) failAt(failing string) {
	s.before = func(operation, _ string) error {
		if operation == failing {
			return errors.New("the disk is on fire")
		}
		return nil
	}
}

type basket struct {
	Graveyard *graveyard `inject:""`
	Count     int
	Weight    float64
}

type login struct{ User string }

// An instance is one of several processes over one store.
type instance struct {
	*testing.T
	app    *vernal.App
	scopes *scope.Middleware
	log    *bytes.Buffer
}

func newInstance(t *testing.T, store scope.SessionStore, parts ...inject.Registration) *instance {
	t.Helper()
	if parts == nil {
		parts = append(parts, inject.Struct[basket](scope.Session, scope.Stored("basket")), inject.Struct[login](scope.Stored("login"), scope.Session))
	}
	i := &instance{T: t, log: new(bytes.Buffer)}
	i.app = vernaltest.New(t, append(parts, graves, inject.Instance(store), inject.Struct[cart](scope.Session), inject.Instance(slog.New(slog.NewTextHandler(i.log, nil))))...)
	i.scopes = get[*scope.Middleware](t.Context(), t, i.app)
	return i
}

func (i *instance) serve(method, token string, handle func(context.Context, http.ResponseWriter)) *httptest.ResponseRecorder {
	r, w := httptest.NewRequestWithContext(context.Background(), method, "/", nil), httptest.NewRecorder()
	r.Header.Set("Cookie", "vernal_session="+token)
	i.scopes.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(r.Context(), w) })).ServeHTTP(w, r)
	return w
}

func tokenOf(w *httptest.ResponseRecorder) string {
	cookie, err := http.ParseSetCookie(w.Header().Get("Set-Cookie"))
	if err != nil {
		return ""
	}
	return cookie.Value
}

// with runs a POST that uses a component, and returns the token that it sets, if any.
func with[T any](i *instance, token string, use func(context.Context, *T)) string {
	w := i.serve(http.MethodPost, token, func(ctx context.Context, _ http.ResponseWriter) { use(ctx, get[*T](ctx, i.T, i.app)) })
	assert.Equal(i, http.StatusOK, w.Code)
	return tokenOf(w)
}

func (i *instance) add(token string) string {
	return with(i, token, func(_ context.Context, b *basket) { b.Count++ })
}

func (i *instance) count(token string) (n int) {
	i.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) { n = get[*basket](ctx, i.T, i.app).Count })
	return n
}

func (i *instance) has(token string) (has bool) {
	i.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) { has = scope.HasSession(ctx) })
	return has
}

func (i *instance) call(token string, change func(context.Context) error) *httptest.ResponseRecorder {
	return i.serve(http.MethodPost, token, func(ctx context.Context, _ http.ResponseWriter) { assert.NoError(i, change(ctx)) })
}

func twoInstances(t *testing.T) (a, b *instance, store *memoryStore) {
	t.Helper()
	store = new(memoryStore)
	return newInstance(t, store), newInstance(t, store), store
}
