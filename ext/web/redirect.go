package web

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/vernal-go/vernal/i18n"
)

// Redirect answers 303 See Other, with a path on this site. The target may come
// from a visitor, as in ?next=: one that would leave the site, or that has a control
// character, is answered with 400 instead.
func Redirect(target string) *Response {
	u, err := url.Parse(target)
	// Browsers read a backslash as a slash, and any number of slashes as two.
	return redirect(target, err == nil && target != "" && u.Scheme == "" && !strings.HasPrefix(strings.ReplaceAll(target, `\`, "/"), "//"))
}

// RedirectOr is [Redirect] for a target that may be missing or not allowed, as ?next=
// after a login. It then leads to the fallback, a path on this site.
func RedirectOr(target, fallback string) *Response {
	if response := Redirect(target); response.err == nil {
		return response
	}
	return Redirect(fallback)
}

// RedirectAway is [Redirect] to an http or https URL on any site. Never give it a
// target that a visitor can choose.
func RedirectAway(target string) *Response {
	u, err := url.Parse(target)
	return redirect(target, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "")
}

func redirect(target string, allowed bool) *Response {
	var location strings.Builder
	for _, c := range []byte(target) {
		switch {
		case c < ' ' || c == 0x7f:
			allowed = false
		case c == ' ' || c == '\\' || c > 0x7f:
			fmt.Fprintf(&location, "%%%02X", c)
		default:
			location.WriteByte(c)
		}
	}
	if !allowed {
		return &Response{err: &Problem{Status: http.StatusBadRequest, Detail: i18n.Text{
			Codes: []string{"error.redirect"}, Default: "The target of the redirect is not allowed.",
		}}}
	}
	return &Response{status: http.StatusSeeOther, header: http.Header{"Location": {location.String()}}}
}
