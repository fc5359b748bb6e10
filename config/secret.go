package config

import (
	"errors"
	"regexp"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/internal/secret"
)

var (
	usualKey = regexp.MustCompile(`^([A-Z]+(_[A-Z0-9]+)+|[a-z-]+(\.[\w-]+)+)$`)
	// A slip, such as password: {hunter2} or --password:hunter2, makes a value part of a key.
	afterSecret = regexp.MustCompile(`(?i)(password|passwd|secret|token)([.:\[ ]).+`)
)

func (e *entry) isSecret() bool {
	if e.credentials != nil {
		return e.secret || secret.IsName(e.key) || e.credentials()
	}
	return e.secret || secret.IsName(e.key) || holdsSecret(e.value)
}

// listing returns the value as it is listed, and whether that is a secret. Where only a
// default within it is one, that is masked.
func (e *entry) listing() (value string, isSecret bool) {
	if !e.isSecret() || e.secret || secret.IsName(e.key) || !strings.Contains(e.value, "${") || secret.HasCredentials(e.value) {
		return e.value, e.isSecret()
	}
	return secret.MaskDefaults("", e.value), false
}

func holdsSecret(value string) bool {
	return secret.HasCredentials(value) || secret.MaskDefaults("", value) != value
}

// longValues has a file's long values by line and length, so that one that aliases
// repeat is searched for credentials once.
type longValues map[[2]int]*entry

func (seen longValues) share(e *entry, line int) {
	const long = 256
	if len(e.value) < long {
		return
	}
	place := [2]int{line, len(e.value)}
	if first := seen[place]; first != nil && first.value == e.value {
		e.credentials = first.credentials
		return
	}
	seen[place], e.credentials = e, sync.OnceValue(func() bool { return holdsSecret(e.value) })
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
