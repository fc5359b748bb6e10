package tags

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/fatih/structtag"

	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// The keys that every container reads.
const (
	Inject = "inject"
	Value  = "value"
)

// A Tag says how one field is filled. The zero Tag leaves the field alone.
type Tag struct {
	Key      string   // Inject, Value or one of the caller's own keys
	Text     string   // what stands between the quotes
	Selector Selector // the parsed Text, when Key is Inject and Text has no ${...}
}

// Parse reads a field's whole struct tag, looking for [Inject], [Value] and
// the given further keys. A field may have one of them.
//
// A tag that mentions such a key and does not parse is an error. Any other
// tag is another library's business, well formed or not.
func Parse(tag string, keys ...string) (Tag, error) {
	ours := func(key string) bool {
		return key == Inject || key == Value || slices.Contains(keys, key)
	}
	parsed, err := structtag.Parse(tag)
	if err != nil {
		if key := mention(tag, ours); key != "" {
			return Tag{}, malformed(tag, key)
		}
		return Tag{}, nil
	}
	if parsed == nil { // structtag's answer to a blank tag
		return Tag{}, nil
	}

	var found Tag
	for _, pair := range parsed.Tags() {
		if !ours(pair.Key) {
			// In `json:"a",inject:""` the second key is ",inject".
			if key := strings.TrimFunc(pair.Key, isSeparator); ours(key) {
				return Tag{}, malformed(tag, key)
			}
			continue
		}
		if found.Key != "" {
			return Tag{}, fmt.Errorf("the tag has both %s and %s: a field is filled in one way", found.Key, pair.Key)
		}
		found = Tag{Key: pair.Key, Text: text(pair)}
	}
	if found.Key == Inject {
		if strings.Contains(found.Text, "${") {
			err = checkPlaceholders(found.Text)
		} else {
			found.Selector, err = ParseSelector(found.Text)
		}
		if err != nil {
			return Tag{}, fmt.Errorf("inject:%q: %w", found.Text, err)
		}
	}
	return found, nil
}

// text undoes structtag's split at commas. Tag.Value would drop the comma
// that ends "a,".
func text(pair *structtag.Tag) string {
	if len(pair.Options) == 0 {
		return pair.Name
	}
	return pair.Name + "," + strings.Join(pair.Options, ",")
}

func malformed(tag, key string) error {
	return fmt.Errorf("the tag `%s` does not parse: write %s:\"...\", with no space after the colon, "+
		"backslashes doubled, and a space between keys", tag, key)
}

// mention finds one of our keys in a malformed tag: outside quotes, or inside
// them where a lost closing quote has swallowed it.
func mention(tag string, ours func(string) bool) string {
	pieces := strings.Split(tag, `"`)
	for i, piece := range pieces {
		words := strings.FieldsFunc(piece, isSeparator)
		if quoted := i%2 == 1; quoted {
			if len(words) == 0 || !strings.HasSuffix(piece, ":") {
				continue
			}
			words = words[len(words)-1:]
		}
		if at := slices.IndexFunc(words, ours); at >= 0 {
			return words[at]
		}
	}
	return ""
}

func isSeparator(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-'
}

// checkPlaceholders checks what it can of a selector that the configuration completes.
func checkPlaceholders(text string) error {
	template, err := placeholder.ParseTag(text)
	if err != nil {
		return err
	}
	var sample strings.Builder
	for _, part := range template {
		switch part.Kind {
		case placeholder.Literal:
			sample.WriteString(part.Text)
		case placeholder.Placeholder:
			sample.WriteString("x")
		case placeholder.Expression:
			return errors.New("an expression belongs in a value tag")
		}
	}
	_, err = ParseSelector(sample.String())
	return err
}
