package config_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
)

const accents = "áéíóúàèìòùâêîôûäëïöüñçß"

func TestManyAccentedLettersInARowAreReadWithAWarning(t *testing.T) {
	for name, text := range map[string]string{
		"a.properties": "a=1\nk=" + accents, "a.yaml": "a: 1\nk: " + accents, "a.toml": "a = 1\nk = '" + accents + "'",
		"a.json": "{\"a\": 1,\n\"k\": \"" + accents + "\"}", "a.env": "a=1\nk=" + accents,
	} {
		t.Run(name, func(t *testing.T) {
			fsys := files(name, encode(t, charmap.ISO8859_1, text))
			undeclared := config.Files(fsys, name)
			assert.Equal(t, accents, lookup(environment(t, undeclared), "k"))
			found := warnings(t, undeclared, vernal.Strict())
			require.Len(t, found, 1)
			assert.ErrorContains(t, found[0], name+": line 2 is read as Windows-1252")
			assert.NotContains(t, found[0].Error(), accents)
			assert.Error(t, vernal.New(undeclared, vernal.StrictLevel(2)).Validate())

			declared := config.Files(config.Encoded(fsys, "*", charmap.Windows1252), name)
			assert.Equal(t, accents, lookup(environment(t, declared), "k"))
			assert.Empty(t, warnings(t, declared))
		})
	}
}

func TestAnEncodingThatIsNotInDoubtGetsNoWarning(t *testing.T) {
	for name, content := range map[string]string{
		"Western words":          encode(t, charmap.ISO8859_1, "k=Größe, côté, ação"),
		"one language's letters": encode(t, charmap.ISO8859_1, "k=äöüßÄÖÜ"),
		"a comment":              encode(t, charmap.ISO8859_1, "# "+accents+"\nk=1"),
		"UTF-8":                  "k=" + accents,
	} {
		t.Run(name, func(t *testing.T) { assert.Empty(t, warnings(t, file("a.properties", content))) })
	}
}

func TestAReloadWarnsOfAnEncodingInDoubt(t *testing.T) {
	r := run(t, "pricing: {token: plain}", onCall)
	_, err := r.reload(encode(t, charmap.ISO8859_1, "pricing: {token: "+accents+"}"))
	require.NoError(t, err)
	assert.Equal(t, accents, r.Pricing.Get().Token)
	require.Len(t, r.Warnings(), 1)
	assert.ErrorContains(t, r.Warnings()[0], "a.yaml: line 1 is read as Windows-1252")
}
