package web

import (
	"cmp"
	"crypto/rand"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/guard"
)

// A Site is what a [Server] has besides its routes. A container fills one from its
// components. Each field may be left out.
type Site struct {
	Config       *Config
	Binder       *bind.Binder
	Messages     *i18n.Source
	Views        *Views
	Formats      []Format
	ErrorMappers []ErrorMapper
	// Middleware is in order, the outermost first.
	Middleware []Middleware
	Logger     *slog.Logger
}

// A site is a Site at work.
type site struct {
	Site
	protection *http.CrossOriginProtection
	sharing    *sharing // nil without CORS
	flashKey   []byte
	reloaded   atomic.Pointer[Views]
	draining   chan struct{}
	next       http.Handler
}

func newSite(routes http.Handler, parts Site) (_ *site, err error) {
	s := &site{Site: parts, next: routes, draining: make(chan struct{})}
	if routes == nil {
		return nil, errors.New("the handler is nil")
	}
	s.Config = DefaultConfig()
	if parts.Config != nil {
		*s.Config = *parts.Config
	}
	if err := errors.Join(s.Config.Validate(), s.Views.checkMessages(s.Messages)); err != nil {
		return nil, err
	}
	s.protection, err = s.Config.protection()
	if err != nil {
		return nil, err
	}
	s.sharing, err = s.Config.sharing()
	if err != nil {
		return nil, err
	}
	if s.Binder == nil {
		s.Binder, err = bind.New()
		if err != nil {
			return nil, err
		}
	}
	s.Formats, err = withJSON(s.Formats)
	if err != nil {
		return nil, err
	}
	s.reloaded.Store(s.Views)
	s.Logger = cmp.Or(s.Logger, slog.Default())
	s.flashKey = []byte(cmp.Or(s.Config.FlashSecret, rand.Text()))

	if mux, ok := routes.(*http.ServeMux); ok {
		s.next = router{mux}
	}
	s.next, err = wrap(s.next, s.Middleware)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := s.newExchange(r)
	defer func() { r.Pattern = x.request.Pattern }() // whatever is around us wants it too
	s.serve(x, w)
}

// serveCopy takes a request that is its own to change, as from the scopes.
func (s *site) serveCopy(w http.ResponseWriter, r *http.Request) {
	x := &exchange{Context: r.Context(), site: s, request: r}
	*r = *r.WithContext(x)
	s.serve(x, w)
}

func (s *site) serve(x *exchange, w http.ResponseWriter) {
	x.begin(w)
	r, out, outerPattern := x.request, &x.out, x.request.Pattern
	defer func() {
		// After a middleware, the mux sets the pattern on a copy.
		if pattern := x.pattern.Load(); pattern == nil {
			r.Pattern = outerPattern
		} else {
			r.Pattern = *pattern
			if s.Config.AccessLog {
				noteRoute(x.Context, *pattern)
			}
		}
		x.endExpiry(x.elapsed())
	}()
	defer x.recover()
	if s.sharing.answers(out, r) {
		return
	}
	if err := s.admit(w, r); err != nil {
		x.fail(out, r, err)
		return
	}
	defer removeUploads(r)
	s.next.ServeHTTP(out, r)
}

func (x *exchange) recover() {
	recovered := recover()
	if recovered == nil {
		x.out.Begin(http.StatusOK)
		return
	}
	if err, _ := recovered.(error); errors.Is(err, http.ErrAbortHandler) {
		panic(http.ErrAbortHandler)
	}
	x.fail(&x.out, x.request, &Problem{Status: http.StatusInternalServerError, Err: guard.Error(recovered)})
}

// admit refuses what no route should see, and limits the body.
func (s *site) admit(w http.ResponseWriter, r *http.Request) error {
	if err := s.protection.Check(r); err != nil && !s.sharing.invites(r) {
		return &Problem{Status: http.StatusForbidden, Err: err, Detail: i18n.Text{
			Codes: []string{"error.crossOrigin"}, Default: "This form was sent from another site.",
		}}
	}
	if r.Body == nil || r.Body == http.NoBody {
		return nil
	}
	limit := int64(s.Config.MaxBody)
	if mediaTypeOf(r) == multipartForm {
		limit = int64(s.Config.MaxUpload)
	}
	if r.ContentLength > limit {
		return &http.MaxBytesError{Limit: limit}
	}
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	return nil
}
