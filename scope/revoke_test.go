package scope_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// signIn returns the new token.
func (i *instance) signIn(token, user string) string {
	return with(i, token, func(ctx context.Context, l *login) {
		assert.NoError(i, scope.RenewSession(ctx))
		l.User = user
	})
}

func (i *instance) user(token string) (user string) {
	i.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) { user = get[*login](ctx, i.T, i.app).User })
	return user
}

func TestARequestWithAPlantedCookieDoesNotBecomeWhoeverSignsIn(t *testing.T) {
	onEachBackend(t, func(t *testing.T, a, b *instance) {
		planted, renewed := a.add(""), ""
		a.serve(http.MethodPost, planted, func(ctx context.Context, _ http.ResponseWriter) {
			renewed = b.signIn(planted, "ada")
			assert.False(t, scope.HasSession(ctx))
			mine := get[*login](ctx, t, a.app)
			assert.Empty(t, mine.User)
			mine.User = "mallory"
		})
		assert.Equal(t, "ada", a.user(renewed))
		assert.Equal(t, 1, a.count(renewed))
	})
}

func TestARequestThatHasUsedItsSessionCannotLookItUpOnceItIsRevoked(t *testing.T) {
	for name, revoke := range map[string]func(context.Context) error{"renewed": scope.RenewSession, "ended": scope.EndSession} {
		t.Run(name, func(t *testing.T) {
			onEachBackend(t, func(t *testing.T, a, b *instance) {
				token := a.signIn(a.add(""), "ada")
				w := a.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) {
					require.True(t, scope.HasSession(ctx))
					b.call(token, revoke)
					assert.False(t, scope.HasSession(ctx))
					_, stored := inject.Get[*login](ctx, a.app)
					_, inMemory := inject.Get[*cart](ctx, a.app)
					for _, err := range []error{stored, inMemory, scope.RenewSession(ctx)} {
						assert.ErrorIs(t, err, scope.ErrInactive)
						assert.ErrorContains(t, err, "another request has ended or renewed it")
					}
				})
				assert.Empty(t, w.Header().Get("Set-Cookie"), "the visitor's new cookie stays")
			})
		})
	}
}

func TestARequestThatHoldsAComponentInMemoryIsCutOffByARenewal(t *testing.T) {
	onEachBackend(t, func(t *testing.T, a, b *instance) {
		planted := a.add("")
		w := a.serve(http.MethodGet, planted, func(ctx context.Context, w http.ResponseWriter) {
			held := get[*cart](ctx, t, a.app)
			query, cancel := context.WithCancel(ctx)
			defer cancel()

			with(a, b.signIn(planted, "ada"), func(_ context.Context, c *cart) { c.items = 4711 })
			<-query.Done()
			assert.ErrorIs(t, context.Cause(ctx), scope.ErrInactive)
			w.Header().Set("X-Items", fmt.Sprint(held.items))
			_, _ = fmt.Fprint(w, held.items)
		})
		assert.Equal(t, http.StatusConflict, w.Code)
		assert.NotContains(t, fmt.Sprint(w.Header(), w.Body), "4711")
	})
}

func TestAStreamThatIsCutOffBreaks(t *testing.T) {
	s := newSite(t)
	server := httptest.NewServer(s.Middleware.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, err := s.Form(r.Context())
		assert.NoError(t, err)
		_, _ = io.WriteString(w, "before")
		assert.NoError(t, http.NewResponseController(w).Flush())
		<-r.Context().Done()
		_, _ = io.WriteString(w, " and after")
		assert.Error(t, http.NewResponseController(w).Flush())
	})))
	defer server.Close()
	response, err := server.Client().Get(server.URL)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()

	s.visit("/renew", response.Cookies()[0])
	body, err := io.ReadAll(response.Body)
	assert.Equal(t, "before", string(body))
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}

func TestARequestThatIsUnderWayAtALogoutFinishesWithWhatItHas(t *testing.T) {
	onEachBackend(t, func(t *testing.T, a, b *instance) {
		token := a.add("")
		with(a, token, func(ctx context.Context, mine *basket) {
			get[*cart](ctx, t, a.app)
			b.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) { assert.NoError(t, scope.EndSession(ctx)) })
			assert.NoError(t, ctx.Err())
			mine.Count++
		})
		assert.False(t, a.has(token))
	})
}

func TestALogoutEndsTheSessionUnderTheIDThatItWasRenewedToMeanwhile(t *testing.T) {
	onEachBackend(t, func(t *testing.T, a, b *instance) {
		old, newest := a.add(""), ""
		w := a.serve(http.MethodPost, old, func(ctx context.Context, _ http.ResponseWriter) {
			require.True(t, scope.HasSession(ctx))
			newest = b.signIn(b.signIn(old, "ada"), "ada")
			assert.NoError(t, scope.EndSession(ctx))
		})
		assert.Contains(t, w.Header().Get("Set-Cookie"), "Max-Age=0")
		for range 3 { // until long after the marks have expired
			assert.False(t, a.has(newest) || b.has(newest))
			time.Sleep(20 * time.Minute)
		}
	})
}

func TestALogoutThatLooksOnlyAfterARenewalEndsTheSession(t *testing.T) {
	onEachBackend(t, func(t *testing.T, a, b *instance) {
		old := a.add("")
		a.serve(http.MethodPost, old, func(ctx context.Context, _ http.ResponseWriter) {
			renewed := b.signIn(old, "ada")
			assert.NoError(t, scope.EndSession(ctx))
			assert.False(t, b.has(renewed))
		})
	})
}

func TestAnOldIDCannotEndTheSessionAfterwards(t *testing.T) {
	onEachBackend(t, func(t *testing.T, a, b *instance) {
		old := a.add("")
		renewed := b.signIn(old, "ada")
		a.call(old, scope.EndSession)
		assert.Equal(t, "ada", b.user(renewed))
	})
}

func TestASecondLogoutIsNoError(t *testing.T) {
	onEachBackend(t, func(_ *testing.T, a, b *instance) {
		token := a.add("")
		a.call(token, scope.EndSession)
		b.call(token, scope.EndSession)
	})
}

func TestASecondLogoutDoesNotReturnBeforeTheFirstHolds(t *testing.T) {
	onEachStore(t, func(t *testing.T, a, b *instance) {
		token := a.add("")
		var first sync.WaitGroup
		defer first.Wait()
		logOut := func(i *instance) {
			i.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) { assert.NoError(t, scope.EndSession(ctx)) })
		}
		a.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) {
			require.True(t, scope.HasSession(ctx))
			first.Go(func() { logOut(a) })
			synctest.Wait()
			logOut(b)
			assert.False(t, scope.HasSession(ctx))
		})
	})
}

func TestALogoutFailsIfTheReleaseMayHaveRenewedTheSession(t *testing.T) {
	a, _, store := twoInstances(t)
	token := a.add("")
	a.serve(http.MethodPost, token, func(ctx context.Context, _ http.ResponseWriter) {
		require.NoError(t, store.Commit(token+".revoked", []byte("{}"), time.Now().Add(time.Hour)))
		assert.ErrorIs(t, scope.EndSession(ctx), scope.ErrInactive)
	})
}

func TestNoEntryGivesTheNewTokenAwayAndALogoutLeavesNoData(t *testing.T) {
	a, _, store := twoInstances(t)
	allData := func() (all string) {
		store.rows.Range(func(_, found any) bool {
			row, _ := found.(storedRow)
			all += string(row.data)
			return true
		})
		return all
	}
	old := a.signIn(a.add(""), "ada")
	renewed := a.signIn(old, "ada")
	assert.NotContains(t, allData(), renewed)
	require.Contains(t, allData(), "ada")
	a.call(renewed, scope.EndSession)
	assert.NotContains(t, allData(), "ada")
}

func TestALookupGoesOnWithWhatItHasReadIfTheStoreIsBusy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, _, store := twoInstances(t)
		token, connection := a.add(""), make(chan struct{})
		a.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) {
			require.True(t, scope.HasSession(ctx))
			store.before = func(string, string) error { <-connection; return nil } // the handler's transaction has it
			defer close(connection)
			time.Sleep(time.Second)
			assert.Equal(t, 1, get[*basket](ctx, t, a.app).Count)
		})
	})
}

func TestABusyStoreLetsNoOldIDIntoTheMemoryThatANewOneUses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b, store := twoInstances(t)
		planted, connection := a.add(""), make(chan struct{})
		a.serve(http.MethodGet, planted, func(ctx context.Context, _ http.ResponseWriter) {
			require.True(t, scope.HasSession(ctx))
			with(a, b.signIn(planted, "ada"), func(_ context.Context, c *cart) { c.items = 4711 })
			store.before = func(string, string) error { <-connection; return nil }
			defer close(connection)
			_, err := inject.Get[*cart](ctx, a.app)
			assert.ErrorIs(t, err, scope.ErrInactive)
		})
	})
}

func TestQuickLookupsShareOneRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, reads := newTableStore(), 0
		a := newInstance(t, store)
		token := a.add("")
		a.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) {
			require.True(t, scope.HasSession(ctx))
			store.before = func(context.Context, string) { reads++ }
			for range 25 {
				time.Sleep(time.Millisecond)
				get[*basket](ctx, t, a.app)
			}
		})
		assert.Equal(t, 2, reads, "one in 10 milliseconds")
	})
}
