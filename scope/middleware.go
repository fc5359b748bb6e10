package scope

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope/internal/session"
)

// HTTP registers the [*Middleware]. These properties configure it:
//
//	vernal.session.idle-timeout      30m             a session unused for so long ends
//	vernal.session.max               10000           past this, none starts in memory: ErrTooManySessions
//	vernal.session.cookie            vernal_session  the cookie's name
//	vernal.session.cookie-path       /               its Path
//	vernal.session.cookie-domain                     its Domain; with none, only its own host gets it
//	vernal.session.cookie-same-site  lax             or strict, or none, which also marks it Secure
//	vernal.session.secure            false           mark it Secure even without TLS, as behind a proxy
var HTTP = inject.Module("scope", inject.Edit(install),
	inject.Provide(newMiddleware, inject.Attach(theMiddleware{}), lifecycle.OnDestroy((*Middleware).close)))

// Middleware runs each HTTP request in a [Request] scope, and in a [Session] that
// starts when one of its components is first needed. Sessions live in this
// process's memory, unless a component is [Stored]. It is safe for concurrent use.
type Middleware struct {
	settings
	reach   cookieReach
	memory  *session.Memory
	backend session.Backend // the memory, unless a component is stored
}

type settings struct {
	idle      time.Duration    `value:"${vernal.session.idle-timeout:30m}"`
	max       int              `value:"${vernal.session.max:10000}"`
	cookie    string           `value:"${vernal.session.cookie:vernal_session}"`
	secure    bool             `value:"${vernal.session.secure:false}"`
	publisher events.Publisher `inject:""`
	log       *slog.Logger     `inject:""`
}

func newMiddleware(s settings) (*Middleware, error) {
	switch {
	case s.idle <= 0:
		return nil, fmt.Errorf("vernal.session.idle-timeout must be positive, and is %s", s.idle)
	case s.max < 1:
		return nil, fmt.Errorf("vernal.session.max must be at least 1, and is %d", s.max)
	case (&http.Cookie{Name: s.cookie}).Valid() != nil: //nolint:gosec // it is never sent
		return nil, fmt.Errorf("vernal.session.cookie is %q, which cannot be the name of a cookie", s.cookie)
	}
	memory := session.NewMemory(s.idle, s.max, s.log)
	return &Middleware{settings: s, memory: memory, backend: memory}, nil
}

func (m *Middleware) close(ctx context.Context) error { return m.memory.Close(ctx) }

// Wrap returns next with the scopes around it. When next has returned, it
// publishes [events.RequestHandled] and ends the request's scope. Errors of those
// two are logged, since the response has gone.
func (m *Middleware) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if outer, ok := r.Context().Value(Session.shared).(*request); ok && outer.middleware == m {
			next.ServeHTTP(w, r) // wrapped twice
			return
		}
		this := m.newRequest(w, r)
		defer this.close()
		ctx, afterwards := &this.run, context.WithoutCancel(&this.run)
		defer func() {
			m.logFailure(ctx, "vernal: a request's components were not all destroyed", ctx.instances.Close(afterwards, Request.ended))
		}()

		in := r.WithContext(ctx)
		status := http.StatusInternalServerError // unless next returns
		defer func() {
			handled := events.RequestHandled{Method: r.Method, Path: r.URL.Path, Pattern: in.Pattern, Status: status, Duration: time.Since(this.began)}
			m.logFailure(ctx, "vernal: a listener failed after a request", m.publisher.Publish(afterwards, handled))
		}()
		next.ServeHTTP(&this.response, in)
		status = this.response.finish()
	})
}

func (m *Middleware) logFailure(ctx context.Context, message string, err error) {
	if err != nil && !errors.Is(err, inject.ErrStopped) {
		m.log.ErrorContext(ctx, message, "error", err)
	}
}
