package config

import (
	"errors"
	"regexp"
	"strings"

	"github.com/vernal-go/vernal/internal/secret"
)

var (
	usualKey = regexp.MustCompile(`^([A-Z]+(_[A-Z0-9]+)+|[a-z-]+(\.[\w-]+)+)$`)
	// A slip, such as password: {hunter2} or --password:hunter2, makes a value part of a key.
	afterSecret = regexp.MustCompile(`(?i)(password|passwd|secret|token)([.:\[ ]).+`)
)

func (e *entry) isSecret() bool {
	return e.secret || secret.IsName(e.key) || secret.HasCredentials(e.value)
}

// shownKey returns a key that nothing was expecting, for an error or a log.
func shownKey(key string) string { return shorten(afterSecret.ReplaceAllString(key, "$1$2…")) }

// A withheldError keeps a cause for errors.Is, and its words out of the text.
type withheldError struct{ cause error }

func (withheldError) Error() string   { return "the reason is withheld, since it may quote the value" }
func (e withheldError) Unwrap() error { return e.cause }

// withhold hides the words of a conversion's error, unless they are our own.
func withhold(err error) error {
	if _, harmless := errors.AsType[advice](err); harmless {
		return err
	}
	return withheldError{err}
}

// shorten keeps a long text from burying the error that quotes it.
func shorten(text string) string {
	const limit = 120
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
