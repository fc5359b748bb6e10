package web

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

const (
	secondsInYear = 365 * 24 * 60 * 60
	maxTag        = 64
)

// Theme returns the request's theme, which is one of server.theme.names, or "" if
// there are none. Its locale is [i18n.Locale].
func Theme(ctx context.Context) string {
	if x := exchangeOf(ctx); x != nil {
		return x.theme
	}
	return ""
}

// choose returns what the visitor has chosen by the parameter, which the cookie
// then remembers. Both are anybody's text, so only what known returns is used.
func choose[T any](s *site, w http.ResponseWriter, r *http.Request, parameter, cookie string, known func(string) (T, string, bool)) (chosen T, ok bool) {
	if parameter != "" && r.URL.RawQuery != "" {
		if value, name, ok := known(r.URL.Query().Get(parameter)); ok {
			if cookie != "" {
				http.SetCookie(w, s.cookie(r, cookie, name, secondsInYear))
			}
			return value, true
		}
	}
	if remembered, err := r.Cookie(cookie); err == nil {
		chosen, _, ok = known(remembered.Value)
	}
	return chosen, ok
}

func (s *site) chooseLocale(w http.ResponseWriter, r *http.Request) language.Tag {
	if tag, ok := choose(s, w, r, s.Config.Locale.Parameter, s.Config.Locale.Cookie, s.knownLocale); ok {
		return tag
	}
	return s.Messages.Negotiate(r.Header.Get("Accept-Language"))
}

// knownLocale tells a language that the site has from one for which Negotiate
// merely falls back to the default.
func (s *site) knownLocale(text string) (_ language.Tag, name string, ok bool) {
	if text == "" || len(text) > maxTag {
		return language.Und, "", false
	}
	asked, err := language.Parse(text)
	if err != nil || asked == language.Und {
		return language.Und, "", false
	}
	tag := s.Messages.Negotiate(asked.String())
	askedBase, _ := asked.Base()
	base, _ := tag.Base()
	return tag, tag.String(), base == askedBase
}

func (s *site) chooseTheme(w http.ResponseWriter, r *http.Request) string {
	c := &s.Config.Theme
	if len(c.Names) == 0 {
		return ""
	}
	known := func(text string) (string, string, bool) { return text, text, slices.Contains(c.Names, text) }
	if theme, ok := choose(s, w, r, c.Parameter, c.Cookie, known); ok {
		return theme
	}
	if theme, _, ok := known(strings.Trim(r.Header.Get(c.Header), `"`)); ok { // a client hint is quoted
		return theme
	}
	return c.Names[0]
}

// describe tells caches and browsers what a text for a reader depends on.
func (s *site) describe(header http.Header, locale language.Tag) {
	header.Set("Content-Language", locale.String())
	header.Add("Vary", "Accept-Language, Cookie")
	if c := &s.Config.Theme; len(c.Names) > 0 && c.Header != "" {
		header.Add("Vary", c.Header)
		if strings.HasPrefix(strings.ToLower(c.Header), "sec-ch-") {
			header.Add("Accept-CH", c.Header)
		}
	}
}
