package scope

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope/internal/session"
)

// A request is one HTTP request behind the Middleware, and the context that carries its
// session. It is safe for concurrent use.
type request struct {
	context.Context
	middleware *Middleware
	original   *http.Request
	began      time.Time
	// These have the same life, and are here to save their allocations.
	run      run
	response responseWriter

	isCutOff    atomic.Bool
	cancellable atomic.Pointer[cancellable] // nil until something waits for the context to end

	mu     sync.Mutex
	handle session.Handle // nil while a request without a cookie has not asked for a session
	sealed bool           // the header has been sent
	over   bool
}

func (m *Middleware) newRequest(w http.ResponseWriter, original *http.Request) *request {
	r := &request{Context: original.Context(), middleware: m, original: original, began: time.Now()}
	r.run = run{Context: r, scope: Request}
	r.response = responseWriter{ResponseWriter: w, request: r}
	if tokens := m.tokensOf(original); len(tokens) > 0 {
		r.open(tokens)
	}
	return r
}

func (r *request) open(tokens []string) {
	method := r.original.Method
	unsafe := method != http.MethodGet && method != http.MethodHead && method != http.MethodOptions
	r.handle = r.middleware.backend.Open(session.Arrival{Caller: r, Tokens: tokens, Time: r.began, Unsafe: unsafe})
}

// withHandle calls use while no other goroutine of the request has the handle.
func (r *request) withHandle(use func(session.Handle) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.over {
		return Request.ended
	}
	if r.handle == nil {
		r.open(nil)
		if r.sealed {
			_, _ = r.handle.Seal(false) // a new handle has neither a token nor a failure
		}
	}
	return use(r.handle)
}

// Instances returns the session's components that live in memory.
func (r *request) Instances(ctx context.Context) (instances *inject.Store, err error) {
	err = r.withHandle(func(h session.Handle) error {
		instances, err = h.Instances(ctx)
		return err
	})
	return instances, err
}

// seal saves a stored session if its changes are to be kept, and returns the cookie to
// send, or nil. With an error, the request must fail.
func (r *request) seal(keep bool) (*http.Cookie, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sealed = true
	if r.handle == nil {
		return nil, nil
	}
	token, err := r.handle.Seal(keep)
	if token == nil {
		return nil, err
	}
	return r.middleware.newCookie(*token, r.original.TLS != nil), err
}

// saveLate saves what has changed since the response began.
func (r *request) saveLate() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.handle == nil {
		return nil
	}
	return r.handle.Finish()
}

func (r *request) close() {
	r.mu.Lock()
	r.over = true
	r.mu.Unlock()
	if r.handle != nil {
		r.middleware.logFailure(r, "vernal: a session's components were not all destroyed", r.handle.Close())
	}
	if c := r.cancellable.Load(); c != nil {
		c.cancel(nil)
	}
}

// CutOff ends the request's context, and lets no more of its response through.
func (r *request) CutOff() {
	r.isCutOff.Store(true)
	r.ensureCancellable().cancel(session.ErrRevoked)
}

// A cancellable is made only when it is needed, since it costs more than the whole request.
type cancellable struct {
	context.Context
	cancel context.CancelCauseFunc
}

func (r *request) ensureCancellable() *cancellable {
	if r.cancellable.Load() == nil {
		ctx, cancel := context.WithCancelCause(r.Context)
		if !r.cancellable.CompareAndSwap(nil, &cancellable{ctx, cancel}) {
			cancel(nil)
		}
	}
	return r.cancellable.Load()
}

func (r *request) inner() context.Context {
	if c := r.cancellable.Load(); c != nil {
		return c.Context
	}
	return r.Context
}

func (r *request) Done() <-chan struct{} { return r.ensureCancellable().Done() }

func (r *request) Err() error { return r.inner().Err() }

func (r *request) Value(key any) any {
	switch key {
	case Session.shared:
		return r
	case storedSession.shared:
		return copyKeeper{r}
	}
	return r.inner().Value(key)
}

// A copyKeeper is a request as the keeper of its copies of stored components.
type copyKeeper struct{ request *request }

func (k copyKeeper) withHandle(use func(session.StoringHandle) error) error {
	return k.request.withHandle(func(h session.Handle) error {
		storing, ok := h.(session.StoringHandle)
		if !ok {
			return errors.New("it is scope.Stored, and the request came through the scope.Middleware of an app that stores nothing")
		}
		return use(storing)
	})
}

func (k copyKeeper) Instances(ctx context.Context) (copies *inject.Store, err error) {
	err = k.withHandle(func(h session.StoringHandle) error {
		copies, err = h.Copies(ctx)
		return err
	})
	return copies, err
}

func (k copyKeeper) restore(layout *session.Layout, instance any) error {
	return k.withHandle(func(h session.StoringHandle) error {
		return h.Restore(layout, reflect.ValueOf(instance).Elem())
	})
}

func (k copyKeeper) follow(layout *session.Layout, decorated any) error {
	return k.withHandle(func(h session.StoringHandle) error {
		h.Follow(layout, reflect.ValueOf(decorated))
		return nil
	})
}
