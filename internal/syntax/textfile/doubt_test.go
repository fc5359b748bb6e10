package textfile_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

func western(t *testing.T, text string) []byte {
	data, err := charmap.Windows1252.NewEncoder().Bytes([]byte(text))
	require.NoError(t, err)
	return data
}

func TestSevenOrMoreDifferentLettersAreAlwaysRead(t *testing.T) {
	const small, capital = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßšžœ", "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÝÞŸŠŽŒ"
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // the test is to repeat
	for _, set := range []string{small, capital, small + capital} {
		letters := []rune(set)
		for range 500 {
			random.Shuffle(len(letters), func(i, j int) { letters[i], letters[j] = letters[j], letters[i] })
			want := "allowed=a-z" + string(letters[:7+random.IntN(len(letters)-6)]) + "_\nname=Größe\n"
			got, err := textfile.Decode(western(t, want))
			require.NoError(t, err, want)
			require.Equal(t, want, got)
		}
	}
}

func TestRowsOfAccentedLettersAreReadWithADoubt(t *testing.T) {
	for name, value := range map[string]string{
		"three languages":   "äñé",
		"capitals":          "ÜÑÇÖÉ",
		"pairs of cases":    "ÄäÖöÜüÉéÑñ",
		"doubled letters":   "ññééööççááüü",
		"a repeated row":    "ñüéäñüéäñüéä",
		"symbols among":     "äöüß€§ñé",
		"several rows":      "ñçüé øäñ éñö",
		"beyond Latin-1":    "ŠŒŽšœž",
		"each vowel thrice": "áéíóúàèìòùâêîôû",
	} {
		t.Run(name, func(t *testing.T) {
			data := western(t, "a=1\nk="+value+"\n")
			got, err := textfile.Decode(data)
			require.NoError(t, err)
			assert.Equal(t, "a=1\nk="+value+"\n", got)
			assert.ErrorContains(t, textfile.Doubt("a.properties", data), "a.properties: line 2 ")
		})
	}
}

func TestADoubtNamesItsLineWhateverTheLineEnds(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		assert.ErrorContains(t, textfile.Doubt("a", western(t, "a=1"+end+"b=2"+end+"k=äñé")), "line 3 ", "%q", end)
	}
}
