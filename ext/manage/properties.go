package manage

import (
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

const mask = "******"

type configView struct {
	Profiles   []string       `json:"profiles"`
	Properties []propertyView `json:"properties"`
}

type propertyView struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Origin string `json:"origin"`
	Masked string `json:"masked,omitempty"` // why
}

// serveConfig shows values as they are written. Resolving them could bring a secret
// in under a harmless key.
func (s *Server) serveConfig(w http.ResponseWriter, _ *http.Request) {
	properties := s.env.Properties()
	secret := secretKeys(s.env, properties)
	view := configView{Profiles: s.env.Profiles(), Properties: make([]propertyView, len(properties))}
	for i, p := range properties {
		v := propertyView{Key: p.Key, Value: mask, Origin: p.Origin}
		switch {
		case secret[letters(p.Key)]:
			v.Masked = "secret"
		case slices.ContainsFunc(s.settings.Config.Show, func(pattern string) bool { return allows(pattern, p.Key) }):
			v.Value = withoutDefaults(p.Value)
		default:
			v.Masked = "not in manage.config.show"
		}
		view.Properties[i] = v
	}
	writeJSON(w, http.StatusOK, view)
}

// allows reports whether a pattern covers a key, in any of its spellings.
func allows(pattern, key string) bool {
	key, _, _ = strings.Cut(key, "[") // a list goes by its own key
	prefix, open := strings.CutSuffix(pattern, "*")
	if !open {
		return letters(pattern) == letters(key)
	}
	if !strings.HasSuffix(prefix, ".") {
		return strings.HasPrefix(letters(key), letters(prefix))
	}
	// The prefix must end where a part of the key does: db.* is not for dbx.url.
	for i, r := range key {
		if (r == '.' || r == '_') && letters(key[:i]) == letters(prefix) {
			return true
		}
	}
	return false
}

// letters returns what all spellings of a key have in common.
func letters(key string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, key)
}

// secretKeys returns the letters of the secret keys, and of all that these are made
// of: with db.password=${vault.value}, vault.value is a secret too.
func secretKeys(env *config.Environment, properties []config.Property) map[string]bool {
	secret, followed := map[string]bool{}, map[string]bool{}
	var markParts func(placeholder.Template)
	mark := func(key, value string) {
		secret[letters(key)] = true
		if !followed[key] {
			followed[key] = true
			template, _ := placeholder.ParseValue(value) // what does not parse refers to nothing
			markParts(template)
		}
	}
	markParts = func(template placeholder.Template) {
		for _, part := range template {
			if part.Kind != placeholder.Placeholder {
				continue
			}
			if key, err := env.Resolve(write(part.Key, true)); err == nil {
				value, _ := env.Lookup(key)
				mark(key, value)
			}
			markParts(part.Default)
		}
	}
	for _, p := range properties {
		if p.Secret {
			mark(p.Key, p.Value)
		}
	}
	return secret
}

// withoutDefaults masks the default in ${key:default}, which stands for a key that
// may be a secret.
func withoutDefaults(text string) string {
	template, err := placeholder.ParseValue(text)
	if err != nil {
		return mask
	}
	return write(template, false)
}

func write(template placeholder.Template, defaults bool) string {
	var text strings.Builder
	for _, part := range template {
		if part.Kind != placeholder.Placeholder {
			text.WriteString(strings.ReplaceAll(part.Text, "${", `\${`))
			continue
		}
		text.WriteString("${" + write(part.Key, defaults))
		switch {
		case part.HasDefault && (defaults || len(part.Default) == 0):
			text.WriteString(":" + write(part.Default, defaults))
		case part.HasDefault:
			text.WriteString(":" + mask)
		}
		text.WriteString("}")
	}
	return text.String()
}
