package config

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

var (
	secretFragments = []string{"password", "passwd", "passphrase", "passcode", "secret", "token", "credential", "apikey", "privatekey", "accesskey"}
	secretWords     = []string{"key", "keys", "pass", "pwd", "pin", "salt", "dsn", "auth", "authorization"}
	// Credentials in a URL or a connection string.
	credentials = regexp.MustCompile(`(?i):[^\s@]*@|://[^\s/]*@|(password|passwd|pwd|secret|token|key)\s*=`)
)

// looksSecret reports whether a key or a field has a name that secrets have.
func looksSecret(key string) bool {
	words := strings.FieldsFunc(kebab(key), func(r rune) bool { return strings.ContainsRune(".-_[]", r) })
	letters := strings.Join(words, "")
	return slices.ContainsFunc(secretFragments, func(fragment string) bool { return strings.Contains(letters, fragment) }) ||
		slices.ContainsFunc(words, func(word string) bool { return slices.Contains(secretWords, word) })
}

func (e *entry) isSecret() bool {
	return e.secret || looksSecret(e.key) || credentials.MatchString(e.value)
}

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
