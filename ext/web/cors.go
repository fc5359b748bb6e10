package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rs/cors"
)

// sharing is the settings under server.cors at work.
type sharing struct {
	*cors.Cors
	anyOrigin bool
	methods   []string
	paths     []string
}

// sharing returns nil if no origin is set.
func (c *Config) sharing() (*sharing, error) {
	settings := &c.CORS
	s := &sharing{anyOrigin: slices.Contains(settings.Origins, "*"), paths: settings.Paths}
	var errs []error
	for _, origin := range settings.Origins {
		u, err := url.Parse(strings.Replace(origin, "://*.", "://any.", 1))
		if origin != "*" && (err != nil || u.Host == "" || strings.Contains(u.Host, "*") || !strings.EqualFold(u.Scheme+"://"+u.Host, u.String())) {
			errs = append(errs, fmt.Errorf("server.cors.origins has %q: write https://app.example, https://*.example.com or *, with no path", origin))
		} else if u != nil && (u.Scheme == "https" && u.Port() == "443" || u.Scheme == "http" && u.Port() == "80") {
			errs = append(errs, fmt.Errorf("server.cors.origins has %q: leave out the port, as browsers do", origin))
		}
	}
	for _, path := range settings.Paths {
		if !strings.HasPrefix(path, "/") || strings.ContainsAny(path, "*{") {
			errs = append(errs, fmt.Errorf("server.cors.paths has %q: write a path such as /api, which covers all below it", path))
		}
	}
	switch {
	case s.anyOrigin && settings.Credentials:
		errs = append(errs, errors.New("server.cors.credentials would let any site act for your visitors: name the origins in place of *"))
	case len(settings.Origins) == 0 && (settings.Credentials || len(settings.Paths)+len(settings.Expose) > 0):
		errs = append(errs, errors.New("the keys under server.cors do nothing without server.cors.origins"))
	case settings.MaxAge < 0:
		errs = append(errs, fmt.Errorf("server.cors.max-age cannot be negative, and is %s", settings.MaxAge))
	}
	for _, method := range settings.Methods {
		s.methods = append(s.methods, strings.ToUpper(method))
		if method == "*" {
			errs = append(errs, errors.New("server.cors.methods has *: name each method"))
		}
	}
	if len(errs) > 0 || len(settings.Origins) == 0 {
		return nil, errors.Join(errs...)
	}
	s.Cors = cors.New(cors.Options{
		AllowedOrigins: settings.Origins, AllowedMethods: s.methods, AllowedHeaders: settings.Headers,
		ExposedHeaders: settings.Expose, AllowCredentials: settings.Credentials, MaxAge: int(settings.MaxAge.Seconds()),
	})
	return s, nil
}

func (s *sharing) covers(r *http.Request) bool {
	return s != nil && (len(s.paths) == 0 || slices.ContainsFunc(s.paths, func(path string) bool {
		return strings.HasPrefix(r.URL.EscapedPath()+"/", strings.TrimSuffix(path, "/")+"/")
	}))
}

// answers sets the response's CORS headers, and reports whether the request was a
// preflight, which is then answered.
func (s *sharing) answers(w http.ResponseWriter, r *http.Request) bool {
	preflight := s.covers(r)
	if preflight {
		s.ServeHTTP(w, r, func(http.ResponseWriter, *http.Request) { preflight = false })
	}
	return preflight
}

// invites reports whether a request from another site may change things. Under *, what
// a plain form could send is still refused: it comes with the visitor's cookies, and
// with no preflight.
func (s *sharing) invites(r *http.Request) bool {
	if !s.covers(r) || !s.OriginAllowed(r) || !slices.Contains(s.methods, r.Method) {
		return false
	}
	return !s.anyOrigin || r.Method != http.MethodPost || isJSON(mediaTypeOf(r))
}
