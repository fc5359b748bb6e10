package web

import (
	"net/http"
	"strings"

	"golang.org/x/text/language"
)

// describe tells browsers and caches what a text for a reader depends on.
func (x *exchange) describe(header http.Header, locale language.Tag) {
	header.Set("Content-Language", locale.String())
	x.flags.Or(byLocale | byTheme)
}

// vary names the request's headers that have counted so far.
func (x *exchange) vary(header http.Header) {
	const all = byLocale | byTheme | byAccept | byHTMX
	if !x.is(all) {
		return
	}
	flags := x.flags.And(^all)
	if flags&byLocale != 0 {
		addVary(header, "Accept-Language", "Cookie")
	}
	if c := &x.site.Config.Theme; flags&byTheme != 0 && len(c.Names) > 0 {
		addVary(header, "Cookie")
		if c.Header != "" {
			addVary(header, c.Header)
		}
		if strings.HasPrefix(strings.ToLower(c.Header), "sec-ch-") && !lists(header["Accept-Ch"], c.Header) {
			header.Add("Accept-CH", c.Header)
		}
	}
	if flags&byAccept != 0 {
		addVary(header, "Accept")
	}
	if flags&byHTMX != 0 {
		addVary(header, htmxHeader)
	}
}

// addVary keeps the names on one line, since some caches read no other.
func addVary(header http.Header, names ...string) {
	line := strings.Join(header["Vary"], ", ")
	for _, name := range names {
		if line == "" {
			line = name
		} else if !lists([]string{line}, name) {
			line += ", " + name
		}
	}
	header["Vary"] = []string{line}
}

func lists(lines []string, name string) bool {
	for _, line := range lines {
		for member := range strings.SplitSeq(line, ",") {
			if strings.EqualFold(strings.TrimSpace(member), name) {
				return true
			}
		}
	}
	return false
}
