package config

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

var (
	secretFragments = []string{"password", "passwd", "passphrase", "passcode", "secret", "token", "credential", "apikey", "privatekey", "accesskey"}
	secretWords     = []string{"keys", "pass", "pwd", "pin", "salt", "dsn", "auth", "authorization"}
	usualKey        = regexp.MustCompile(`^([A-Z]+(_[A-Z0-9]+)+|[a-z-]+(\.[\w-]+)+)$`)
	// A slip, such as password: {hunter2} or --password:hunter2, makes a value part of a key.
	afterSecret = regexp.MustCompile(`(?i)(password|passwd|secret|token)([.:\[ ]).+`)
	// Credentials in a URL or a connection string.
	credentials = regexp.MustCompile(`(?i):[^\s@]*@|://[^\s/]*@|(password|passwd|pwd|secret|token|key)\s*=`)
)

// looksSecret reports whether a key or a field has a name that secrets have.
func looksSecret(key string) bool {
	words := strings.FieldsFunc(kebab(key), func(r rune) bool { return strings.ContainsRune(".-_[]", r) })
	letters := strings.Join(words, "")
	return slices.ContainsFunc(secretFragments, func(fragment string) bool { return strings.Contains(letters, fragment) }) ||
		slices.ContainsFunc(words, func(word string) bool { return slices.Contains(secretWords, word) || strings.HasSuffix(word, "key") })
}

func (e *entry) isSecret() bool {
	return e.secret || looksSecret(e.key) || credentials.MatchString(e.value)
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
