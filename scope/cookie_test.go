package scope_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/scope"
)

type keys = map[string]string

func TestTheCookiesPathDomainAndSameSiteAreSettings(t *testing.T) {
	for name, c := range map[string]struct {
		key, value, want string
	}{
		"an empty value": {"cookie-path", "", "Path=/; HttpOnly; SameSite=Lax"},
		"a path":         {"cookie-path", "/shop", "Path=/shop; HttpOnly; SameSite=Lax"},
		"a domain":       {"cookie-domain", "shop.example", "Path=/; Domain=shop.example; HttpOnly; SameSite=Lax"},
		"strict":         {"cookie-same-site", "Strict", "Path=/; HttpOnly; SameSite=Strict"},
		"none":           {"cookie-same-site", "none", "Path=/; HttpOnly; Secure; SameSite=None"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, vernal.StrictLevel(2), config.Values(keys{"vernal.session." + c.key: c.value}))
			_, started := s.visit("/add", nil)
			_, renewed := s.visit("/renew", started)
			_, deleted := s.visit("/end", renewed)
			assert.Equal(t, "vernal_session="+started.Value+"; "+c.want, started.Raw)
			assert.Equal(t, "vernal_session="+renewed.Value+"; "+c.want, renewed.Raw)
			assert.Equal(t, "vernal_session=; "+c.want, strings.Replace(deleted.Raw, "Max-Age=0; ", "", 1), "a browser deletes only the cookie of that path and domain")
		})
	}
}

func TestACookieSettingThatDoesNotFitIsWarnedOfAndStopsNoReleasedProgram(t *testing.T) {
	for name, c := range map[string]struct{ key, value string }{
		"a relative path":       {"vernal.session.cookie-path", "shop"},
		"a further attribute":   {"vernal.session.cookie-path", "/; Domain=other.example"},
		"a URL as the domain":   {"vernal.session.cookie-domain", "https://shop.example"},
		"a flag as the mode":    {"vernal.session.cookie-same-site", "true"},
		"a missing placeholder": {"vernal.session.cookie-domain", "${nowhere}"},
	} {
		t.Run(name, func(t *testing.T) {
			unfit := config.Values(keys{c.key: c.value})
			s := newSite(t, unfit, vernal.Strict())
			_, cookie := s.visit("/add", nil)
			assert.Equal(t, "vernal_session="+cookie.Value+"; Path=/; HttpOnly; SameSite=Lax", cookie.Raw)
			assert.ErrorContains(t, errors.Join(s.app.Warnings()...), "the key "+c.key+" has no effect on the session's cookie")

			assert.Error(t, vernal.New(scope.HTTP, unfit, vernal.StrictLevel(2)).Validate())
			assert.NoError(t, vernal.New(scope.HTTP, unfit, vernal.StrictLevel(2), config.Values(keys{"vernal.meant": c.key})).Validate())
		})
	}
}

func TestAListUnderACookieSettingStopsNoProgram(t *testing.T) {
	s := newSite(t, vernal.Strict(), config.Values(keys{"vernal.session.cookie-domain[0]": "a.example", "vernal.session.cookie-domain[1]": "b.example"}))
	_, cookie := s.visit("/add", nil)
	assert.Empty(t, cookie.Domain)
}

func TestTheSessionIsFoundAmongOtherCookies(t *testing.T) {
	for name, lines := range map[string][]string{
		"between others":         {"a=b; vernal_session=TOKEN ; c"},
		"in quotes":              {`vernal_session="TOKEN"`},
		"in a second header":     {"a=b", "vernal_session=TOKEN"},
		"behind an outdated one": {"vernal_session=ABCDEFGHIJKLMNOPQRSTUVWXYZ;vernal_session=;vernal_session=TOKEN"},
		"not by a longer name":   {"my_vernal_session=TOKEN; vernal_session2=TOKEN; a=vernal_session=TOKEN"},
	} {
		t.Run(name, func(t *testing.T) {
			onEachBackend(t, func(t *testing.T, a, _ *instance) {
				token, r := a.add(""), httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil)
				for _, line := range lines {
					r.Header.Add("Cookie", strings.ReplaceAll(line, "TOKEN", token))
				}
				a.scopes.Wrap(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
					assert.Equal(t, !strings.HasPrefix(name, "not"), scope.HasSession(r.Context()))
				})).ServeHTTP(httptest.NewRecorder(), r)
			})
		})
	}
}
