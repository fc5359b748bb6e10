package secret_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/internal/secret"
)

func TestNamesThatSecretsHave(t *testing.T) {
	for _, name := range []string{"db.password", "DB_PASS", "adminPIN", "stripe.apiKey", "SigningKeys", "tokens[0]", "DSN"} {
		assert.True(t, secret.IsName(name), name)
	}
	for _, name := range []string{"", "server.port", "Author", "shipping", "bypass"} {
		assert.False(t, secret.IsName(name), name)
	}
}

func TestOnlyWhatLooksSecretIsMasked(t *testing.T) {
	for _, c := range []struct{ field, text, want string }{
		{"Port", "${server.port:8080}", "${server.port:8080}"},
		{"Greeting", "hello", "hello"},
		{"Word", "${db.password:hunter2}", "${db.password:******}"},
		{"Word", "${db.password:} ${db.password}", "${db.password:} ${db.password}"},
		{"Password", "${word:hunter2}", "${word:******}"},
		{"Password", "hunter2", "******"},
		{"URL", "pg://ada:hunter2@db", "******"},
		{"URL", "${db.url:pg://ada:hunter2@db}", "${db.url:******}"},
		{"URL", "pg://${user:ada}:${pass:hun{t}er2}@db", "pg://${user:ada}:${pass:******}@db"},
		{"Word", "${token:a${other:hunter2}}", "${token:******${other:******}}"},
		{"Word", "${other:${token:hunter2}}", "${other:${token:******}}"},
		{"Word", "#{len('${token:hunter2}')}", "#{len('${token:******}')}"},
		{"Word", "${token:hunter2", "${token:******"},
	} {
		assert.Equal(t, c.want, secret.MaskTag(c.field, c.text))
	}
	assert.NotContains(t, secret.MaskDefaults("", strings.Repeat("${a:", 1000)+"${token:hunter2}"), "hunter2")
}
