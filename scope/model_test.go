package scope_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

var modelSeeds = flag.Uint64("seeds", 150, "how many interleavings the model of sessions tries for each backend")

// The model runs a dozen requests of one visitor on two instances. Each stops before each
// step of its handler and before each call of the store, and a seed picks who goes on and
// when time passes. What the requests were told is then held against what is kept.
func TestInterleavedRequestsKeepTheRulesOfSessions(t *testing.T) {
	for name, backend := range map[string]modelBackend{
		"memory":                             {keepsChanges: true},
		"a table":                            {store: steppedTable, keepsChanges: true},
		"a plain store":                      {store: steppedPlainStore},
		"a plain store with a single writer": {store: steppedPlainStore, keepsChanges: true, oneWriter: true},
	} {
		t.Run(name, func(t *testing.T) {
			met := map[string]int{}
			for seed := uint64(0); seed < *modelSeeds && !t.Failed(); seed++ {
				synctest.Test(t, func(t *testing.T) {
					m := newModel(t, backend, seed, met)
					m.run()
					m.check()
					if t.Failed() {
						t.Logf("seed %d:\n%s", seed, strings.Join(m.trace, "\n"))
					}
				})
			}
			t.Log(met)
			for _, situation := range []string{"a lookup with a revoked id", "a pointer that outlasted its id", "a logout", "a change that was kept"} {
				assert.Positive(t, met[situation], "the model never met %s", situation)
			}
		})
	}
}

type modelBackend struct {
	store        func(*model) scope.SessionStore // nil for sessions in memory
	keepsChanges bool
	oneWriter    bool // requests that write do not overlap each other, and readers do
}

func steppedTable(m *model) scope.SessionStore {
	store := newTableStore()
	store.before = func(ctx context.Context, operation string) { m.pause(ctx, "store "+operation) }
	return store
}

type steppedStore struct {
	contextualStore
	model *model
}

func steppedPlainStore(m *model) scope.SessionStore { return &steppedStore{model: m} }

func (s *steppedStore) FindCtx(ctx context.Context, token string) ([]byte, bool, error) {
	s.model.pause(ctx, "store find"+token[26:])
	return s.inner.Find(token)
}

func (s *steppedStore) CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error {
	s.model.pause(ctx, "store commit"+token[26:])
	return s.inner.Commit(token, data, expiry)
}

func (s *steppedStore) DeleteCtx(ctx context.Context, token string) error {
	s.model.pause(ctx, "store delete"+token[26:])
	return s.inner.Delete(token)
}

// Lists is the component that is stored, if the backend stores any. Original tells the
// visitor's session from one that a request has started.
type Lists struct {
	Original    bool
	Left, Right []int // the numbers of the requests that added to them
}

// A Safe is always in memory.
type Safe struct {
	original bool
	opener   int // the newest generation of ids that has used it
}

type modelInstance struct {
	Scopes *scope.Middleware       `inject:""`
	Lists  inject.Provider[*Lists] `inject:""`
	Safe   inject.Provider[*Safe]  `inject:""`
}

// A modelID is a cookie of the visitor's session.
type modelID struct {
	token      string
	generation int
	renewing   bool // a request has called RenewSession with it
	renewed    bool // and that has returned nil
}

type modelRequest struct {
	number   int
	id       *modelID
	steps    []string
	mayEnd   bool // its id was valid when it began
	finished bool

	original, renewed, ended bool
	lists                    *Lists
	safe                     *Safe
	added, addedTooLate      bool
	response                 *httptest.ResponseRecorder
}

func (r *modelRequest) writes() bool {
	return slices.ContainsFunc(r.steps, func(step string) bool { return !strings.HasPrefix(step, "look") })
}

type pausedCall struct {
	request *modelRequest
	what    string
	resume  chan struct{}
}

type modelRequestKey struct{}

type model struct {
	*testing.T
	modelBackend
	random    *rand.Rand
	instances [2]modelInstance

	// Requests run one at a time, except that several timers may fire at once.
	mu        sync.Mutex
	paused    []pausedCall
	requests  []*modelRequest
	ids       []*modelID
	ended     bool // EndSession has returned nil to a request that had the right to end it
	mayBeOver bool // EndSession has been called at all
	trace     []string
	met       map[string]int
}

func newModel(t *testing.T, backend modelBackend, seed uint64, met map[string]int) *model {
	m := &model{T: t, modelBackend: backend, random: rand.New(rand.NewPCG(seed, 0)), met: met} //nolint:gosec // it must repeat
	parts := []inject.Registration{
		scope.HTTP, inject.Struct[Safe](scope.Session), inject.Instance(slog.New(slog.DiscardHandler)),
		config.Values(keys{"vernal.session.idle-timeout": "30s"}),
	}
	if backend.store == nil {
		vernaltest.Autowire(t, &m.instances[0], append(parts, inject.Struct[Lists](scope.Session))...)
		m.instances[1] = m.instances[0]
	} else {
		parts = append(parts, inject.Struct[Lists](scope.Session, scope.Stored("lists")), inject.Instance(backend.store(m)))
		vernaltest.Autowire(t, &m.instances[0], parts...)
		vernaltest.Autowire(t, &m.instances[1], parts...)
	}
	first := &modelID{}
	for _, i := range m.instances {
		w := i.serve(t.Context(), http.MethodPost, first.token, func(ctx context.Context, _ http.ResponseWriter) {
			lists, err := i.Lists(ctx)
			require.NoError(t, err)
			safe, err := i.Safe(ctx)
			require.NoError(t, err)
			lists.Original, safe.original = true, true
		})
		first.token = cmp.Or(first.token, tokenOf(w))
	}
	m.ids = append(m.ids, first)
	time.Sleep(time.Second) // so that a reader moves the expiry on
	return m
}

func (i modelInstance) serve(ctx context.Context, method, token string, handle func(context.Context, http.ResponseWriter)) *httptest.ResponseRecorder {
	r, w := httptest.NewRequestWithContext(ctx, method, "/", nil), httptest.NewRecorder()
	r.Header.Set("Cookie", "vernal_session="+token)
	i.Scopes.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(r.Context(), w) })).ServeHTTP(w, r)
	return w
}

func (m *model) locked(do func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	do()
}

func (m *model) pause(ctx context.Context, what string) {
	if r, ok := ctx.Value(modelRequestKey{}).(*modelRequest); ok {
		resume := make(chan struct{})
		m.locked(func() { m.paused = append(m.paused, pausedCall{r, what, resume}) })
		<-resume
	}
}

// stepMixes are what handlers do in one run. The first two steps of each only read.
var stepMixes = [][]string{
	{"look", "look at the safe", "add left", "add left", "add right"},
	{"look", "look at the safe", "add left", "add left", "add right", "renew"},
	{"look", "look at the safe", "add left", "add right", "renew", "end"},
	{"look for long", "look at the safe", "renew"},
}

func (m *model) run() {
	const requests = 12
	kinds := stepMixes[m.random.IntN(len(stepMixes))]
	var handlersStallUntil time.Time
	for stalls := 3; ; {
		synctest.Wait()
		var pass time.Duration
		m.mu.Lock()
		slices.SortFunc(m.paused, func(a, b pausedCall) int {
			return cmp.Or(a.request.number-b.request.number, cmp.Compare(a.what, b.what))
		})
		running := slices.DeleteFunc(slices.Clone(m.requests), func(r *modelRequest) bool { return r.finished })
		inStore := slices.IndexFunc(m.paused, func(p pausedCall) bool { return strings.HasPrefix(p.what, "store") })
		switch dice := m.random.IntN(100); {
		case len(running) == 0 && len(m.requests) == requests:
			m.mu.Unlock()
			return
		case time.Now().Before(handlersStallUntil) && inStore >= 0:
			m.resume(inStore) // a store that takes a second counts as busy, which is tested by itself
		case time.Now().Before(handlersStallUntil):
			pass = 100 * time.Millisecond
		case len(m.requests) < requests && (len(running) == 0 || len(running) < 4 && dice < 20):
			m.start(kinds, slices.ContainsFunc(running, (*modelRequest).writes))
		case dice == 99 && stalls > 0:
			stalls--
			handlersStallUntil = time.Now().Add(2500 * time.Millisecond) // longer than a lock lasts
		case dice >= 90 || len(m.paused) == 0:
			pass = time.Duration(1+m.random.IntN(8)) * time.Millisecond
		default:
			m.resume(m.random.IntN(len(m.paused)))
		}
		m.mu.Unlock()
		time.Sleep(pass)
	}
}

func (m *model) resume(at int) {
	call := m.paused[at]
	m.paused = slices.Delete(m.paused, at, at+1)
	m.note(call.request, call.what)
	close(call.resume)
}

func (m *model) note(r *modelRequest, what ...any) {
	m.trace = append(m.trace, fmt.Sprint(time.Now().Format("05.000 #"), r.number, " ", fmt.Sprint(what...)))
}

func (m *model) start(kinds []string, writerRuns bool) {
	if m.oneWriter && writerRuns {
		kinds = kinds[:2]
	}
	id := m.ids[max(0, len(m.ids)-1-m.random.IntN(5)/4)] // now and then the one before the newest
	r := &modelRequest{number: len(m.requests), id: id, mayEnd: !id.renewing}
	for range 1 + m.random.IntN(3) {
		r.steps = append(r.steps, kinds[m.random.IntN(len(kinds))])
	}
	m.requests = append(m.requests, r)
	method, where := []string{http.MethodGet, http.MethodPost}[m.random.IntN(2)], m.random.IntN(2)
	m.note(r, "begins: ", method, " on instance ", where, " with an id of generation ", id.generation)
	go func() {
		i := m.instances[where]
		w := i.serve(context.WithValue(m.Context(), modelRequestKey{}, r), method, id.token, func(ctx context.Context, w http.ResponseWriter) {
			for _, step := range r.steps {
				m.pause(ctx, step)
				if !r.ended {
					m.step(ctx, i, r, step)
				}
			}
			m.pause(ctx, "answer")
			m.answer(w, r)
		})
		m.locked(func() {
			r.response, r.finished = w, true
			m.note(r, "gets ", w.Code)
			if r.renewed && !r.ended {
				m.ids = append(m.ids, &modelID{token: tokenOf(w), generation: id.generation + 1})
			}
		})
	}()
}

// isShutOut reports whether the request must not reach the visitor's session.
func (m *model) isShutOut(r *modelRequest) bool { return m.ended || r.id.renewed && !r.renewed }

func (m *model) step(ctx context.Context, i modelInstance, r *modelRequest, step string) {
	var shutOut bool
	m.locked(func() { shutOut = m.isShutOut(r) })
	saw := func(original bool) {
		r.original = r.original || original
		assert.False(m, shutOut && original, "request %d has reached the session with a revoked id", r.number)
		if shutOut {
			m.met["a lookup with a revoked id"]++
		}
	}
	switch step {
	case "look at the safe":
		safe, err := i.Safe(ctx)
		m.locked(func() {
			saw(err == nil && safe.original)
			if err == nil && safe.original {
				r.safe, safe.opener = safe, max(safe.opener, r.generation())
			}
		})
	case "look for long":
		time.Sleep(100 * time.Millisecond)
	case "end":
		m.locked(func() { m.mayBeOver = true })
		err := scope.EndSession(ctx)
		m.locked(func() {
			r.ended = true
			m.note(r, "EndSession returns ", err)
			if err == nil && (r.mayEnd || r.original) {
				m.ended = true
				m.met["a logout"]++
			}
		})
	default:
		lists, err := i.Lists(ctx)
		m.locked(func() { saw(err == nil && lists.Original) })
		if err == nil && lists.Original {
			r.lists = lists
			m.change(ctx, r, step)
		}
		if step == "renew" && r.renewed { // as a sign-in goes on to write
			m.step(ctx, i, r, "look at the safe")
		}
	}
}

func (r *modelRequest) generation() int {
	if r.renewed {
		return r.id.generation + 1
	}
	return r.id.generation
}

func (m *model) change(ctx context.Context, r *modelRequest, step string) {
	switch {
	case step == "renew" && !r.renewed:
		m.locked(func() { r.id.renewing = true })
		err := scope.RenewSession(ctx)
		m.locked(func() {
			m.note(r, "RenewSession returns ", err)
			assert.False(m, err == nil && r.id.renewed, "two requests have renewed one id")
			r.renewed, r.id.renewed = err == nil, r.id.renewed || err == nil
		})
	case strings.HasPrefix(step, "add") && !r.added:
		list := map[string]*[]int{"add left": &r.lists.Left, "add right": &r.lists.Right}[step]
		m.locked(func() { *list, r.added = append(*list, r.number), true })
	}
}

// answer passes on what the request sees through the pointer that it has kept.
func (m *model) answer(w http.ResponseWriter, r *modelRequest) {
	body := "nothing"
	m.locked(func() {
		// A stored change is saved only now. One in memory was made at its step.
		r.addedTooLate = r.added && m.store != nil && m.isShutOut(r)
		if r.safe != nil && r.safe.opener > r.generation() {
			body = "a secret"
			m.met["a pointer that outlasted its id"]++
		}
	})
	_, _ = fmt.Fprint(w, body)
}

func (m *model) check() {
	var kept []int
	live := 0
	for _, id := range m.ids {
		for n, i := range m.instances {
			i.serve(m.Context(), http.MethodGet, id.token, func(ctx context.Context, _ http.ResponseWriter) {
				if !scope.HasSession(ctx) {
					return
				}
				assert.False(m, m.ended || id.renewed, "the id of generation %d works on instance %d", id.generation, n)
				lists, err := i.Lists(ctx)
				require.NoError(m, err)
				kept = slices.Concat(lists.Left, lists.Right)
				live++
			})
		}
	}
	if m.keepsChanges && !m.mayBeOver {
		assert.Equal(m, len(m.instances), live, "the session has exactly one id")
	}
	for _, r := range m.requests {
		assert.NotContains(m, r.response.Body.String(), "secret", "request %d has passed on what a newer id wrote", r.number)
		m.met[fmt.Sprint("status ", r.response.Code)]++
		switch {
		case !r.added || live == 0:
		case r.addedTooLate || r.response.Code == http.StatusTemporaryRedirect:
			assert.NotContains(m, kept, r.number, "a change is kept that must not be")
			assert.True(m, !m.keepsChanges || r.response.Code != http.StatusOK, "request %d was not told that its change is lost", r.number)
		case r.response.Code == http.StatusOK && m.keepsChanges:
			assert.Contains(m, kept, r.number, "a change is lost in silence")
			m.met["a change that was kept"]++
		case !m.keepsChanges && slices.Contains(kept, r.number):
			m.met["a change that was kept"]++
		}
	}
}
