package scope_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

type visitor struct {
	Name   string
	Visits int
}

func TestARequestWritesOnlyTheFieldsThatItChanged(t *testing.T) {
	onEachStore(t, func(t *testing.T, a, b *instance) {
		token := with(a, "", func(_ context.Context, v *visitor) { v.Name = "ada" })
		w := a.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) {
			get[*visitor](ctx, t, a.app).Visits++
			with(b, token, func(_ context.Context, v *visitor) { v.Name = "" })
		})
		assert.Equal(t, http.StatusOK, w.Code)
		with(b, token, func(_ context.Context, v *visitor) { assert.Equal(t, visitor{"", 1}, *v) })
		assert.Empty(t, a.log.String())
	}, inject.Struct[visitor](scope.Session, scope.Stored("visitor")))
}

func TestAChangeAfterTheResponseHasBegunIsMeasuredAgainstTheEarlierOne(t *testing.T) {
	onEachStore(t, func(t *testing.T, a, b *instance) {
		token := with(a, "", func(_ context.Context, v *visitor) { v.Name = "ada" })
		a.serve(http.MethodPost, token, func(ctx context.Context, w http.ResponseWriter) {
			mine := get[*visitor](ctx, t, a.app)
			mine.Name = "grace"
			w.WriteHeader(http.StatusOK)
			with(b, token, func(_ context.Context, v *visitor) { v.Name = "" })
			mine.Visits++
		})
		with(b, token, func(_ context.Context, v *visitor) { assert.Equal(t, visitor{"", 1}, *v) })
	}, inject.Struct[visitor](scope.Session, scope.Stored("visitor")))
}

func TestMovingTheExpiryOnErasesNoWrite(t *testing.T) {
	check := func(t *testing.T, store scope.SessionStore, beforeNextWrite func(func())) {
		a, b := newInstance(t, store), newInstance(t, store)
		token := a.add("")
		time.Sleep(20 * time.Minute)
		beforeNextWrite(func() { b.add(token) })
		assert.Equal(t, 1, a.count(token))
		for range 3 {
			assert.Equal(t, 2, b.count(token))
			time.Sleep(20 * time.Minute)
		}
	}
	t.Run("plain", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			store := new(memoryStore)
			check(t, store, func(interfere func()) {
				store.before = func(operation, _ string) error {
					if operation == "commit" {
						store.before = nil
						interfere()
					}
					return nil
				}
			})
		})
	})
	t.Run("table", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			store := newTableStore()
			check(t, store, func(interfere func()) {
				store.before = func(_ context.Context, operation string) {
					if operation == "swap" {
						store.before = func(context.Context, string) {}
						interfere()
					}
				}
			})
		})
	})
}

func TestARequestThatOnlyReadsIsAnsweredEvenIfItsExpiryCannotBeWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, _, store := twoInstances(t)
		token := a.add("")
		time.Sleep(time.Minute)
		store.failAt("commit")
		with(a, token, func(context.Context, *basket) {})
		assert.Contains(t, a.log.String(), "a session's expiry was not moved on")
	})
}

func onATable(t *testing.T, test func(t *testing.T, a, b *instance, token string)) {
	synctest.Test(t, func(t *testing.T) {
		store := newTableStore()
		a, b := newInstance(t, store), newInstance(t, store)
		test(t, a, b, a.add(""))
	})
}

func TestPostsWaitForEachOtherAcrossInstances(t *testing.T) {
	onATable(t, func(t *testing.T, a, b *instance, token string) {
		var clicks sync.WaitGroup
		for _, i := range slices.Repeat([]*instance{a, b}, 10) {
			clicks.Go(func() {
				with(i, token, func(_ context.Context, b *basket) { time.Sleep(50 * time.Millisecond); b.Count++ })
			})
		}
		clicks.Wait()
		assert.Equal(t, 21, a.count(token))
	})
}

func TestAPostThatOutlastsItsLockIsRefusedIfItsFieldHasChanged(t *testing.T) {
	onATable(t, func(t *testing.T, a, b *instance, token string) {
		began := time.Now()
		w := a.serve(http.MethodPost, token, func(ctx context.Context, w http.ResponseWriter) {
			get[*basket](ctx, t, a.app).Count++ // to the very value that the other request writes
			get[*login](ctx, t, a.app).User = "ada"
			b.add(token)
			http.Redirect(w, httptest.NewRequestWithContext(ctx, http.MethodPost, "/", nil), "/thanks", http.StatusSeeOther)
		})
		assert.InDelta(t, 2*time.Second, time.Since(began), float64(50*time.Millisecond))
		assert.Equal(t, http.StatusConflict, w.Code)
		assert.Empty(t, w.Header().Get("Location"))
		assert.Equal(t, 2, a.count(token))
		assert.Empty(t, a.user(token), "none of its changes is kept")
		assert.Contains(t, a.log.String(), "basket.Count")
	})
}

func TestAGetWhoseFieldHasChangedIsRepeatedByTheClient(t *testing.T) {
	store := newTableStore()
	a, b := newInstance(t, store), newInstance(t, store)
	token := a.add("")
	interfere := sync.OnceFunc(func() { b.add(token) })
	var asked []string
	server := httptest.NewServer(a.scopes.Wrap(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		get[*basket](r.Context(), t, a.app).Count += 10
		asked = append(asked, r.RequestURI)
		interfere()
	})))
	defer server.Close()

	r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"//other.example/a%2Fb?page=2", nil)
	r.RequestURI = ""
	r.Header.Set("Cookie", "vernal_session="+token)
	response, err := server.Client().Do(r)
	if assert.NoError(t, err) {
		assert.NoError(t, response.Body.Close())
		assert.Equal(t, http.StatusOK, response.StatusCode)
	}
	assert.Equal(t, slices.Repeat([]string{"//other.example/a%2Fb?page=2"}, 2), asked)
	assert.Equal(t, 12, a.count(token))
}

func TestAConflictAfterTheResponseHasBegunBreaksTheConnection(t *testing.T) {
	onATable(t, func(t *testing.T, a, b *instance, token string) {
		assert.PanicsWithValue(t, http.ErrAbortHandler, func() {
			a.serve(http.MethodPost, token, func(ctx context.Context, w http.ResponseWriter) {
				mine := get[*basket](ctx, t, a.app)
				mine.Count = 5
				w.WriteHeader(http.StatusOK)
				with(b, token, func(_ context.Context, theirs *basket) { theirs.Count = 1 }) // as it was at first
				mine.Count++
			})
		})
		assert.Equal(t, 1, a.count(token))
	})
}

func TestAChangeThatARenewalOvertakesIsRefused(t *testing.T) {
	onATable(t, func(t *testing.T, a, b *instance, token string) {
		var renewed string
		w := a.serve(http.MethodPost, token, func(ctx context.Context, _ http.ResponseWriter) {
			get[*basket](ctx, t, a.app).Count++
			renewed = b.signIn(token, "ada")
		})
		assert.Equal(t, http.StatusConflict, w.Code)
		assert.Equal(t, 1, a.count(renewed))
	})
}

func TestASessionInUseOutlastsItsExpiryInATable(t *testing.T) {
	onATable(t, func(t *testing.T, a, b *instance, token string) {
		time.Sleep(29 * time.Minute)
		with(a, token, func(ctx context.Context, mine *basket) {
			time.Sleep(2 * time.Minute)
			assert.True(t, scope.HasSession(ctx))
			mine.Count++
		})
		assert.Equal(t, 2, b.count(token))
	})
}

func TestAPlainStoreWarnsOfTheOverwriteThatItSees(t *testing.T) {
	a, b, _ := twoInstances(t)
	token := a.add("")
	with(a, token, func(_ context.Context, mine *basket) {
		b.add(token)
		mine.Count++
	})
	assert.Contains(t, a.log.String(), "has overwritten what another changed meanwhile in their session\" fields=[basket.Count]")
}

type counter interface{ Increment() int }

func (v *visitor) Increment() int {
	v.Visits++
	return v.Visits
}

type (
	holdsInner   struct{ counter }
	holdsACopy   struct{ visitor }
	keepsAMemory struct {
		before visitor
		counter
	}
)

func TestChangesToADecoratorsCopyAreStored(t *testing.T) {
	wrap := func(decorate func(*visitor) counter) inject.Registration {
		return inject.Decorate(func(_ context.Context, c counter) (counter, error) {
			original, _ := c.(*visitor)
			return decorate(original), nil
		})
	}
	for name, decorator := range map[string]inject.Registration{
		"a copy":                     inject.Decorate(func(_ context.Context, v *visitor) (*visitor, error) { return new(*v), nil }),
		"a copy as an interface":     wrap(func(v *visitor) counter { return new(*v) }),
		"a wrapper of the original":  wrap(func(v *visitor) counter { return holdsInner{v} }),
		"two wrappers of a copy":     wrap(func(v *visitor) counter { return &holdsInner{holdsInner{new(*v)}} }),
		"a wrapper that embeds one":  wrap(func(v *visitor) counter { return &holdsACopy{*v} }),
		"a copy beside the original": wrap(func(v *visitor) counter { return &keepsAMemory{*v, v} }),
		"a post-processor's copy": inject.AfterInit(func(_ context.Context, _ *inject.Definition, instance any) (any, error) {
			if v, ok := instance.(*visitor); ok {
				return new(*v), nil
			}
			return instance, nil
		}),
	} {
		stored := inject.Struct[visitor](scope.Session, scope.Stored("visitor"))
		for order, parts := range map[string][]inject.Registration{"first": {decorator, stored}, "last": {stored, decorator}} {
			t.Run(name+" registered "+order, func(t *testing.T) {
				a, visits := newInstance(t, new(memoryStore), parts...), 0
				visit := func(ctx context.Context, _ http.ResponseWriter) { visits = get[counter](ctx, t, a.app).Increment() }
				token := tokenOf(a.serve(http.MethodPost, "", visit))
				a.serve(http.MethodPost, token, visit)
				a.serve(http.MethodPost, token, visit)
				assert.Equal(t, 3, visits)
			})
		}
	}
}

type transactionKey struct{}

func (transactionKey) CallScoped() {}

// A joiningStore notes which of its calls would take part in a transaction.
type joiningStore struct {
	contextualStore
	joined []string
}

func (s *joiningStore) FindCtx(ctx context.Context, token string) ([]byte, bool, error) {
	if ctx.Value(transactionKey{}) != nil {
		s.joined = append(s.joined, "find")
	}
	return s.contextualStore.FindCtx(ctx, token)
}

func (s *joiningStore) CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error {
	if ctx.Value(transactionKey{}) != nil {
		s.joined = append(s.joined, "commit")
	}
	return s.contextualStore.CommitCtx(ctx, token, data, expiry)
}

func TestAStoreReadsInTheCallersTransactionAndNeverWritesInIt(t *testing.T) {
	store := new(joiningStore)
	a := newInstance(t, store)
	r := httptest.NewRequestWithContext(context.WithValue(t.Context(), transactionKey{}, true), http.MethodPost, "/", nil)
	r.Header.Set("Cookie", "vernal_session="+a.add(""))
	a.scopes.Wrap(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		get[*basket](r.Context(), t, a.app).Count++
		assert.NoError(t, scope.RenewSession(r.Context()))
	})).ServeHTTP(httptest.NewRecorder(), r)
	assert.Equal(t, []string{"find"}, slices.Compact(store.joined))
}
