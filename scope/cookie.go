package scope

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
)

var unfitCookieRule = lint.Rule{Name: "unfit-session-cookie", Level: 2}

// cookieReach says which requests a browser sends the session's cookie with.
type cookieReach struct {
	path, domain string
	sameSite     http.SameSite
}

var sameSiteModes = map[string]http.SameSite{
	"lax": http.SameSiteLaxMode, "strict": http.SameSiteStrictMode, "none": http.SameSiteNoneMode,
}

// readCookieReach warns of a value that does not fit and keeps the default, since a
// program may have a key of that name for a purpose of its own.
func readCookieReach(env *config.Environment, warn func(error)) cookieReach {
	read := func(key, fallback, wanted string, fits func(string) bool) string {
		value, err := env.Resolve("${" + key + ":}")
		switch {
		case err == nil && value == "":
		case err == nil && fits(value):
			return value
		case !isMeant(env, key):
			warn(&inject.Error{
				Kind:  inject.ErrInvalid,
				Err:   unfitCookieRule.Errorf("the key %s has no effect on the session's cookie, since it is not %s", key, wanted),
				Notes: []string{"correct its value", fmt.Sprintf("if it is meant, list %s under the key vernal.meant", key)},
			})
		}
		return fallback
	}
	path := read("vernal.session.cookie-path", "/", "a path such as /shop", isCookiePath)
	domain := read("vernal.session.cookie-domain", "", "a domain such as example.com", isCookieDomain)
	mode := read("vernal.session.cookie-same-site", "lax", "lax, strict or none", isSameSiteMode)
	return cookieReach{path, domain, sameSiteModes[strings.ToLower(mode)]}
}

func isMeant(env *config.Environment, key string) bool {
	meant, err := config.Get[[]string](env, "vernal.meant")
	return err == nil && slices.Contains(meant, key)
}

func isCookiePath(path string) bool {
	return strings.HasPrefix(path, "/") && (&http.Cookie{Name: "name", Path: path}).Valid() == nil //nolint:gosec // it is never sent
}

func isCookieDomain(domain string) bool {
	return (&http.Cookie{Name: "name", Domain: domain}).Valid() == nil //nolint:gosec // it is never sent
}

func isSameSiteMode(mode string) bool { return sameSiteModes[strings.ToLower(mode)] != 0 }

// maxCookies is far more than a browser sends of one name.
const maxCookies = 64

// tokensOf returns the values of the session's cookies. Request.CookiesNamed would build a
// whole Cookie of each, and check a value that is only ever compared with ours.
func (m *Middleware) tokensOf(r *http.Request) (tokens []string) {
	for _, line := range r.Header["Cookie"] {
		for pair := range strings.SplitSeq(line, ";") {
			name, value, _ := strings.Cut(pair, "=")
			if strings.TrimSpace(name) == m.cookie && len(tokens) < maxCookies {
				tokens = append(tokens, strings.Trim(value, "\" \t"))
			}
		}
	}
	return tokens
}

// newCookie returns the cookie that carries an id, or for "" the one that deletes it.
func (m *Middleware) newCookie(id string, overTLS bool) *http.Cookie {
	cookie := &http.Cookie{ //nolint:gosec // Secure would make it useless without TLS
		Name: m.cookie, Value: id, HttpOnly: true,
		Path: m.reach.path, Domain: m.reach.domain, SameSite: m.reach.sameSite,
		// Browsers refuse SameSite=None on a cookie that is not Secure.
		Secure: overTLS || m.secure || m.reach.sameSite == http.SameSiteNoneMode,
	}
	if id == "" {
		cookie.MaxAge = -1
	}
	return cookie
}
