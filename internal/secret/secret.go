// Package secret is the one rule for what looks like a secret, and so stays out of
// errors, logs and pictures of the wiring. It goes by names and by shape: a secret
// under a harmless name is not recognised.
package secret

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Mask stands in for a secret.
const Mask = "******"

var (
	fragments   = []string{"password", "passwd", "passphrase", "passcode", "secret", "token", "credential", "apikey", "privatekey", "accesskey"}
	wholeWords  = []string{"keys", "pass", "pwd", "pin", "salt", "dsn", "auth", "authorization"}
	credentials = regexp.MustCompile(`(?i):[^\s@]*@|://[^\s/]*@|(password|passwd|pwd|secret|token|key)\s*=`)
)

// IsName reports whether a key, a variable or a field has a name that secrets have.
func IsName(name string) bool {
	words := wordsOf(name)
	letters := strings.Join(words, "")
	return slices.ContainsFunc(fragments, func(fragment string) bool { return strings.Contains(letters, fragment) }) ||
		slices.ContainsFunc(words, func(word string) bool { return slices.Contains(wholeWords, word) || strings.HasSuffix(word, "key") })
}

// wordsOf divides db.adminPIN and DB_ADMIN_PIN alike, into db, admin and pin.
func wordsOf(name string) []string {
	runes := []rune(name)
	var spaced []rune
	for i, r := range runes {
		lowerAt := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
		plural := lowerAt(i+1) && runes[i+1] == 's' && !lowerAt(i+2)
		if i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || lowerAt(i+1) && !plural) {
			spaced = append(spaced, '-')
		}
		spaced = append(spaced, unicode.ToLower(r))
	}
	return strings.FieldsFunc(string(spaced), func(r rune) bool { return strings.ContainsRune(".-_[]", r) })
}

// HasCredentials reports whether a value holds a password, as a URL or a connection
// string may.
func HasCredentials(value string) bool {
	return strings.ContainsAny(value, "@=") && credentials.MatchString(value)
}

// MaskDefaults returns the text of a value tag, or a configured value, with [Mask] for
// each default that looks secret: ${db.password:hunter2} becomes ${db.password:******}.
//
// A default looks secret if it has credentials, if its key has a secret's name, or if
// the holder has, which is the field or key that the text belongs to, or "". The
// placeholders within a default stay, with their own defaults masked.
func MaskDefaults(holder, text string) string {
	if !strings.Contains(text, "${") {
		return text
	}
	var out strings.Builder
	mask(&out, text, IsName(holder), 0)
	return out.String()
}

// MaskTag is [MaskDefaults] for the value tag of a field, given by its name alone. It
// also masks a secret that the tag holds as plain text.
func MaskTag(field, text string) string {
	if plain := !strings.Contains(text, "${") && !strings.Contains(text, "#{"); plain && text != "" && (IsName(field) || HasCredentials(text)) {
		return Mask
	}
	return MaskDefaults(field, text)
}

// maxDepth is as deep as placeholders may nest. What lies deeper is masked unread.
const maxDepth = 64

// mask writes a text that is the default of depth placeholders.
func mask(out *strings.Builder, text string, secret bool, depth int) {
	for text != "" {
		plain, rest, found := strings.Cut(text, "${")
		if depth > maxDepth {
			plain, found, secret = text, false, true
		}
		if secret && depth > 0 && plain != "" {
			plain = Mask
		}
		out.WriteString(plain)
		if !found {
			return
		}
		end := closing(rest)
		key, fallback, hasDefault := strings.Cut(rest[:end], ":")
		out.WriteString("${" + key)
		if hasDefault {
			out.WriteString(":")
			mask(out, fallback, secret || IsName(key) || HasCredentials(fallback), depth+1)
		}
		after := min(end+1, len(rest))
		out.WriteString(rest[end:after])
		text = rest[after:]
	}
}

// closing returns the offset of the brace that closes one already open, or len(text).
func closing(text string) int {
	depth := 1
	for i := range len(text) {
		switch text[i] {
		case '{':
			depth++
		case '}':
			depth--
			if depth == 0 {
				return i
			}
		}
	}
	return len(text)
}
