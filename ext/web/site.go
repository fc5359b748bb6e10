package web

import (
	"cmp"
	"crypto/rand"
	"errors"
	"log/slog"
	"mime"
	"net/http"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/response"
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
	flashKey   []byte
	next       http.Handler
}

func newSite(routes http.Handler, parts Site) (_ *site, err error) {
	s := &site{Site: parts, next: routes}
	if routes == nil {
		return nil, errors.New("the handler is nil")
	}
	if s.Config = DefaultConfig(); parts.Config != nil {
		*s.Config = *parts.Config
	}
	if err := errors.Join(s.Config.Validate(), s.Views.checkMessages(s.Messages)); err != nil {
		return nil, err
	}
	if s.protection, err = s.Config.protection(); err != nil {
		return nil, err
	}
	if s.Binder == nil {
		if s.Binder, err = bind.New(); err != nil {
			return nil, err
		}
	}
	if s.Formats, err = withJSON(s.Formats); err != nil {
		return nil, err
	}
	s.Logger = cmp.Or(s.Logger, slog.Default())
	s.flashKey = []byte(cmp.Or(s.Config.FlashSecret, rand.Text()))

	if mux, ok := routes.(*http.ServeMux); ok {
		s.next = router{mux}
	}
	if s.next, err = wrap(s.next, s.Middleware); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *site) ServeHTTP(w http.ResponseWriter, original *http.Request) {
	x, r := s.begin(w, original)
	out := &response.Writer{ResponseWriter: w, Watcher: x}
	defer func() {
		// The mux sets the pattern on a copy, and whatever is around us wants it too.
		if pattern := x.pattern.Load(); pattern != nil {
			original.Pattern = *pattern
		}
		recovered := recover()
		if recovered == nil {
			out.Begin(http.StatusOK)
			return
		}
		if err, _ := recovered.(error); errors.Is(err, http.ErrAbortHandler) {
			panic(http.ErrAbortHandler)
		}
		x.fail(out, r, &Problem{Status: http.StatusInternalServerError, Err: guard.Error(recovered)})
	}()
	if err := s.admit(w, r); err != nil {
		x.fail(out, r, err)
		return
	}
	defer removeUploads(r)
	s.next.ServeHTTP(out, r)
}

// admit refuses what no route should see, and limits the body.
func (s *site) admit(w http.ResponseWriter, r *http.Request) error {
	if err := s.protection.Check(r); err != nil {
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

func mediaTypeOf(r *http.Request) string {
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return mediaType
}

// A router is a mux whose own 404 and 405 look like the site's other errors.
type router struct{ mux *http.ServeMux }

func (router router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := exchangeOf(r.Context())
	if handler, pattern := router.mux.Handler(r); x != nil && pattern != "" {
		x.pattern.Store(&pattern)
	} else if x != nil {
		answer := &probe{header: http.Header{}}
		if handler.ServeHTTP(answer, r); answer.status >= http.StatusBadRequest {
			if allow := answer.header.Get("Allow"); allow != "" {
				w.Header().Set("Allow", allow)
			}
			x.fail(w, r, &Problem{Status: answer.status})
			return
		}
	}
	defer removeUploads(r)
	router.mux.ServeHTTP(w, r)
}

// A probe learns how the mux would answer a request that it has no route for.
type probe struct {
	header http.Header
	status int
}

func (p *probe) Header() http.Header            { return p.header }
func (p *probe) WriteHeader(status int)         { p.status = status }
func (p *probe) Write(data []byte) (int, error) { return len(data), nil }
