package wording

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/text/language"
)

func TestEachLanguageWordsTheCommonRules(t *testing.T) {
	var book Book
	text, list, number := reflect.TypeFor[string](), reflect.TypeFor[[]int](), reflect.TypeFor[float64]()
	failures := []Failure{{"required", "", text}, {"email", "", text}, {"oneof", "a b", text}, {"gt", "0.5", number}, {"lte", "7", number}}
	for _, rule := range []string{"min", "max", "len"} {
		for _, count := range []string{"0", "1", "2", "5", "21"} {
			failures = append(failures, Failure{rule, count, text}, Failure{rule, count, list}, Failure{rule, count, number})
		}
	}
	for name := range languages {
		for _, f := range failures {
			before, after, ok := book.Say(language.Make(name), f)
			assert.True(t, ok, "%s %v", name, f)
			assert.False(t, strings.ContainsAny(before+after, "{}"+fieldMark), "%s %v: %s_%s", name, f, before, after)
			if f.Parameter == "21" && name != "ar" && name != "fa" { // they have digits of their own
				assert.Contains(t, before+after, "21", "%s %v", name, f)
			}
		}
	}
}

func TestReaderGetsTheNearestLanguage(t *testing.T) {
	for reader, want := range map[string]string{
		"de-AT": "de", "pt": "pt-BR", "pt-PT": "pt", "zh": "zh", "zh-TW": "zh-Hant", "zh-HK": "zh-Hant", "und": "und", "en-GB": "en",
	} {
		assert.Equal(t, want, languageOf(language.Make(reader)), reader)
	}
}

func BenchmarkFirstMessageOfALanguage(b *testing.B) {
	for b.Loop() {
		new(Book).Say(language.German, Failure{"required", "", reflect.TypeFor[string]()})
	}
}
