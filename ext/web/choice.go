package web

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
)

const (
	secondsInYear = 365 * 24 * 60 * 60
	maxTag        = 64
)

// A reader is what a request says of its sender's locale and theme. It keeps the lines
// of the header, whose map a middleware may be changing by the time they are needed.
type reader struct {
	languages string
	cookies   []string
	theme     *string
	locale    atomic.Pointer[language.Tag] // nil until it is chosen or asked for
}

// note sees to the choices in the query, which a cookie then remembers.
func (rd *reader) note(s *site, w http.ResponseWriter, r *http.Request) {
	rd.languages, rd.cookies = first(r.Header["Accept-Language"]), r.Header["Cookie"]
	if len(s.Config.Theme.Names) > 0 {
		rd.theme = new(rd.chooseTheme(s, w, r))
	}
	c := &s.Config.Locale
	if tag, ok := s.knownLocale(parameter(r, c.Parameter)); ok {
		s.remember(w, r, c.Cookie, tag.String())
		rd.locale.Store(new(tag))
	}
}

func first(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return values[0]
}

func parameter(r *http.Request, name string) string {
	if query := r.URL.RawQuery; name == "" || !strings.Contains(query, name) && !strings.ContainsAny(query, "%+") {
		return ""
	}
	return r.URL.Query().Get(name)
}

func (s *site) remember(w http.ResponseWriter, r *http.Request, cookie, choice string) {
	if cookie != "" {
		http.SetCookie(w, s.cookie(r, cookie, choice, secondsInYear))
	}
}

func (rd *reader) remembered(name string) string {
	if len(rd.cookies) == 0 {
		return ""
	}
	cookie, err := (&http.Request{Header: http.Header{"Cookie": rd.cookies}}).Cookie(name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

// onlyLocale answers no key but that of [i18n.Locale].
var onlyLocale = i18n.WithLocale(context.Background(), language.Und)

func isLocaleKey(key any) bool { return onlyLocale.Value(key) != nil }

func (x *exchange) locale() language.Tag {
	x.flags.Or(byLocale)
	rd, s := &x.reader, x.site
	if rd.locale.Load() == nil {
		tag, ok := s.knownLocale(rd.remembered(s.Config.Locale.Cookie))
		if !ok {
			tag = s.Messages.Negotiate(rd.languages)
		}
		rd.locale.CompareAndSwap(nil, &tag)
	}
	return *rd.locale.Load()
}

// knownLocale tells a language that the site has from one for which Negotiate
// merely falls back to the default. The text is anybody's.
func (s *site) knownLocale(text string) (_ language.Tag, ok bool) {
	if text == "" || len(text) > maxTag {
		return language.Und, false
	}
	asked, err := language.Parse(text)
	if err != nil || asked == language.Und {
		return language.Und, false
	}
	tag := s.Messages.Negotiate(asked.String())
	askedBase, _ := asked.Base()
	base, _ := tag.Base()
	return tag, base == askedBase
}

// Theme returns the request's theme, which is one of server.theme.names, or "" if
// there are none. Its locale is [i18n.Locale].
func Theme(ctx context.Context) string {
	x := exchangeOf(ctx)
	if x == nil || x.reader.theme == nil {
		return ""
	}
	x.flags.Or(byTheme)
	return *x.reader.theme
}

func (rd *reader) chooseTheme(s *site, w http.ResponseWriter, r *http.Request) string {
	c := &s.Config.Theme
	if theme := parameter(r, c.Parameter); slices.Contains(c.Names, theme) {
		s.remember(w, r, c.Cookie, theme)
		return theme
	}
	for _, theme := range []string{rd.remembered(c.Cookie), strings.Trim(r.Header.Get(c.Header), `"`)} { // a client hint is quoted
		if slices.Contains(c.Names, theme) {
			return theme
		}
	}
	return c.Names[0]
}
