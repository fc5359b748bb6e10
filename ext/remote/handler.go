package remote

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/scope"
)

// An Authenticator is a component that decides who may call the app's exports, other
// than the anonymous ones. It is asked before the body is read, and after the token
// has been checked, if there is one.
type Authenticator interface {
	// Authenticate returns the context for the call: that of the request, to which it
	// may add who is calling. An error refuses the call, and stays on the server.
	Authenticate(r *http.Request, service, method string) (context.Context, error)
}

// A Handler serves an app's exports. Any [Service.Export] registers it. It reads only
// the end of the path, /service/Method, so it can be mounted below any prefix. When
// the app stops, the calls under way end before their components are destroyed. It
// is safe for concurrent use.
type Handler struct {
	endpoints map[string]*endpoint
	log       *slog.Logger
	tracer    spans.Tracer // nil without tracing

	mu     sync.Mutex
	closed bool
	calls  sync.WaitGroup
}

func (h *Handler) enter() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.closed {
		h.calls.Add(1)
	}
	return !h.closed
}

// close is abandoned by the lifecycle if a call outlasts its time.
func (h *Handler) close(context.Context) error {
	h.mu.Lock()
	h.closed = true
	h.mu.Unlock()
	h.calls.Wait()
	return nil
}

// An answer is a response that is ready to be written.
type answer struct {
	status int
	body   []byte
}

func (f failure) answer(status int) *answer {
	body, _ := json.Marshal(response{Error: &f}) // strings always encode
	return &answer{status, body}
}

func refuse(status int, format string, args ...any) *answer {
	return failure{Kind: refused, Message: fmt.Sprintf(format, args...)}.answer(status)
}

var stopping = refuse(http.StatusServiceUnavailable, "the app is stopping")

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a := h.serve(r)
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set(versionHeader, version)
	if a.status == http.StatusMethodNotAllowed {
		w.Header().Set("Allow", http.MethodPost)
	}
	w.WriteHeader(a.status)
	if _, err := w.Write(a.body); err != nil && a.status == http.StatusOK {
		h.log.WarnContext(r.Context(), "vernal: a remote call has succeeded, but its results cannot be sent", "path", fmt.Sprintf("%.200s", r.URL.Path), "error", err)
	}
}

func (h *Handler) serve(r *http.Request) (a *answer) {
	if !h.enter() {
		return stopping
	}
	defer h.calls.Done()
	e, method := h.endpoints[path.Base(path.Dir(r.URL.Path))], path.Base(r.URL.Path)
	switch {
	case r.Method != http.MethodPost:
		return refuse(http.StatusMethodNotAllowed, "a call is a POST")
	case e == nil:
		return refuse(http.StatusNotFound, "the server exports no such service")
	}

	ctx := r.Context()
	if given := r.Header.Get(timeoutHeader); given != "" {
		left, err := time.ParseDuration(given)
		if err != nil {
			return refuse(http.StatusBadRequest, "the header %s is no duration, such as 1.5s", timeoutHeader)
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, left)
		defer cancel()
	}
	log := func(level slog.Level, message string, attrs ...any) {
		h.log.Log(ctx, level, message, append([]any{"service", e.name, "method", fmt.Sprintf("%.100s", method)}, attrs...)...)
	}
	if !scope.Request.Active(ctx) {
		var end func() error
		ctx, end = scope.Request.Begin(ctx)
		defer func() {
			if err := end(); err != nil {
				log(slog.LevelError, "vernal: a remote call's components were not all destroyed", "error", err)
			}
		}()
	}

	err := guard.Call(func() (err error) {
		a, err = e.handleTraced(h.tracer, r.WithContext(ctx), method)
		return err
	})
	switch {
	case err == nil:
	case a != nil:
		log(slog.LevelDebug, "vernal: a remote call ended in an error", "status", a.status, "error", err)
	default:
		reference := rand.Text()[:12]
		log(slog.LevelError, "vernal: a remote call failed", "reference", reference, "error", err)
		a = failure{Kind: failed, Message: "its log has the reference " + reference}.answer(http.StatusInternalServerError)
	}
	return a
}
