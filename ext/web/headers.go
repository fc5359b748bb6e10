package web

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode"
)

const hstsHeader = "Strict-Transport-Security"

// headers returns those of each response, by their canonical names.
func (c *Config) headers() map[string]string {
	all := map[string]string{}
	if c.SecurityHeaders {
		all = map[string]string{
			// These directives break no page's own scripts or styles.
			"Content-Security-Policy":    "frame-ancestors 'self'; base-uri 'self'; object-src 'none'",
			"X-Frame-Options":            "SAMEORIGIN",
			"Referrer-Policy":            "strict-origin-when-cross-origin",
			"Cross-Origin-Opener-Policy": "same-origin-allow-popups",
			hstsHeader:                   "max-age=31536000",
		}
	}
	for name, value := range c.Headers {
		all[http.CanonicalHeaderKey(name)] = strings.Join(strings.Fields(value), " ") // a policy is often written on several lines
	}
	maps.DeleteFunc(all, func(_, value string) bool { return value == "" })
	return all
}

func (c *Config) checkHeaders() error {
	headers := c.headers()
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		if !isToken(name) || strings.ContainsFunc(headers[name], unicode.IsControl) {
			return fmt.Errorf("server.headers has %q, whose name or value cannot be that of a header", name)
		}
	}
	return nil
}
