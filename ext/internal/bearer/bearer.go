// Package bearer checks the configured tokens that HTTP requests bear.
package bearer

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"strings"
)

const minLength = 16

// A Token is a shared secret, or "" for none.
type Token string

// Check refuses a token that is short, or that a header cannot carry. Its error names
// the key, and never the token.
func (t Token) Check(key string) error {
	if t != "" && (len(t) < minLength || strings.ContainsFunc(string(t), func(r rune) bool { return r <= ' ' || r > '~' })) {
		return fmt.Errorf("%s needs at least %d ASCII characters, and no spaces: try openssl rand -hex 16", key, minLength)
	}
	return nil
}

// AddTo makes a request bear the token, if there is one.
func (t Token) AddTo(r *http.Request) {
	if t != "" {
		r.Header.Set("Authorization", "Bearer "+string(t))
	}
}

// In reports whether there is a token, and the request bears it.
func (t Token) In(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	// Comparing digests tells nothing of the token's length.
	given, want := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(t))
	return t != "" && strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(given[:], want[:]) == 1
}
