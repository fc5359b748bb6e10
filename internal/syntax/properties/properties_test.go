package properties_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/syntax/properties"
)

func escape(text string) string {
	var escaped strings.Builder
	for _, unit := range utf16.Encode([]rune(text)) {
		fmt.Fprintf(&escaped, "\\u%04x\\\n  ", unit)
	}
	return escaped.String()
}

func parse(text string) (pairs []properties.Pair, err error) {
	for pair, err := range properties.All(text) {
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, pair)
	}
	return pairs, nil
}

func FuzzParse(f *testing.F) {
	f.Add("a b:c", " \\ 😀\n# x")
	f.Fuzz(func(t *testing.T, key, value string) {
		if pairs, err := parse(key + value); err == nil {
			assert.LessOrEqual(t, len(pairs), strings.Count(key+value, "\n")+1)
		}
		if utf8.ValidString(key) && utf8.ValidString(value) {
			pairs, err := parse(escape(key) + "=" + escape(value))
			require.NoError(t, err)
			assert.Equal(t, []properties.Pair{{Key: key, Value: value, Line: 1}}, pairs)
		}
	})
}
