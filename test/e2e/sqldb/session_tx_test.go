package sqldb_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

type sessionLogin struct{ User string }

type sessionSite struct {
	Scopes *scope.Middleware              `inject:""`
	Login  inject.Provider[*sessionLogin] `inject:""`
	Tx     *tx.Manager                    `inject:""`
}

// newSessionSite returns a site whose pool joins transactions, and a visitor's cookie.
func newSessionSite(t *testing.T, settings keys) (s *sessionSite, cookie string) {
	s = new(sessionSite)
	vernaltest.Autowire(t, s, sqldb.Module, sqldb.Join, sqldb.Sessions(), config.Values(settings), inject.Struct[sessionLogin](scope.Session, scope.Stored("login")))
	w := s.post(t.Context(), "", func(ctx context.Context, _ http.ResponseWriter) {
		login, err := s.Login(ctx)
		require.NoError(t, err)
		login.User = "ada"
	})
	return s, w.Header().Get("Set-Cookie")
}

func (s *sessionSite) post(ctx context.Context, cookie string, handle func(context.Context, http.ResponseWriter)) *httptest.ResponseRecorder {
	r, w := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", nil), httptest.NewRecorder()
	r.Header.Set("Cookie", cookie)
	s.Scopes.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(r.Context(), w) })).ServeHTTP(w, r)
	return w
}

func TestARollbackUndoesNoLogout(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		s, cookie := newSessionSite(t, keys{"sql.url": url})
		declined := errors.New("declined")
		err := s.Tx.Do(t.Context(), func(ctx context.Context) error {
			s.post(ctx, cookie, func(ctx context.Context, _ http.ResponseWriter) { assert.NoError(t, scope.EndSession(ctx)) })
			return declined
		}, tx.ReadOnly()) // which leaves SQLite's write lock to the session
		assert.Same(t, declined, err)
		s.post(t.Context(), cookie, func(ctx context.Context, _ http.ResponseWriter) { assert.False(t, scope.HasSession(ctx)) })
	})
}

func TestARequestThatOnlyReadsAnswersFromWithinTheTransactionOfTheLastConnection(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		s, cookie := newSessionSite(t, keys{"sql.url": url, "sql.max-open": "1"})
		for name, before := range map[string]func(context.Context){
			"first read within it": func(context.Context) {},
			"locked before it":     func(ctx context.Context) { scope.HasSession(ctx) },
		} {
			w := s.post(t.Context(), cookie, func(ctx context.Context, w http.ResponseWriter) {
				before(ctx)
				assert.NoError(t, s.Tx.Do(ctx, func(ctx context.Context) error {
					login, err := s.Login(ctx)
					if err == nil {
						_, err = w.Write([]byte(login.User))
					}
					return err
				}, tx.Timeout(5*time.Second)), name)
			})
			assert.Equal(t, "ada", w.Body.String(), name)
		}
	})
}

func TestPostsWaitForEachOtherInSQLitesReadOnlyTransactions(t *testing.T) {
	s, cookie := newSessionSite(t, keys{"sql.url": databases.SQLite(t)})
	var clicks sync.WaitGroup
	for range 5 {
		clicks.Go(func() {
			w := s.post(t.Context(), cookie, func(ctx context.Context, _ http.ResponseWriter) {
				assert.NoError(t, s.Tx.Do(ctx, func(ctx context.Context) error {
					login, err := s.Login(ctx)
					if err == nil {
						login.User += "!"
					}
					return err
				}, tx.ReadOnly()))
			})
			assert.Equal(t, http.StatusOK, w.Code)
		})
	}
	clicks.Wait()
}
