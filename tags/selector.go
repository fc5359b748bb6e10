package tags

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

const (
	optional = "optional"
	skip     = "-"
)

// A Selector is the parsed text of an inject tag. The zero Selector selects
// by type alone.
type Selector struct {
	Name       string
	Qualifiers []string
	Optional   bool
	Skip       bool // the text is "-"
}

// ParseSelector parses the text of an inject tag. Several texts are joined
// with commas, so only the first can hold a name.
func ParseSelector(texts ...string) (Selector, error) {
	text := join(texts)
	if strings.TrimSpace(text) == skip {
		return Selector{Skip: true}, nil
	}
	name, rest, more := strings.Cut(text, ",")
	s := Selector{Name: strings.TrimSpace(name)}
	if s.Name == optional || strings.Contains(s.Name, "=") {
		return Selector{}, fmt.Errorf("%q cannot be a name: write %q, with a comma first", s.Name, ","+s.Name)
	}
	if s.Name != "" {
		if err := CheckName(s.Name); err != nil {
			return Selector{}, err
		}
	}
	for more {
		var part string
		part, rest, more = strings.Cut(rest, ",")
		if strings.TrimSpace(part) == optional {
			s.Optional = true
			continue
		}
		qualifier, err := ParseQualifier(part)
		if err != nil {
			return Selector{}, err
		}
		s.Qualifiers = append(s.Qualifiers, qualifier)
	}
	return s, nil
}

// join puts one comma between texts, whether or not they bring their own.
func join(texts []string) string {
	var joined string
	for i, text := range texts {
		if i == 0 {
			joined = text
		} else if trimmed := strings.TrimSpace(text); trimmed != "" {
			joined += "," + strings.TrimPrefix(trimmed, ",")
		}
	}
	return joined
}

// String returns the selector as the text of a tag.
func (s Selector) String() string {
	if s.Skip {
		return skip
	}
	parts := append([]string{s.Name}, s.Qualifiers...)
	if s.Optional {
		parts = append(parts, optional)
	}
	return strings.Join(parts, ",")
}

// CheckName reports why a selector could not ask for a component by this name.
func CheckName(name string) error {
	if name == "" {
		return errors.New("a name is empty")
	}
	return checkWord("name", name)
}

// ParseQualifier checks a word or a key=value pair, and returns it without
// the spaces around its parts.
func ParseQualifier(text string) (string, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return "", errors.New("a qualifier is empty: remove the stray comma")
	}
	key, value, paired := strings.Cut(text, "=")
	if !paired {
		return text, checkWord("qualifier", text)
	}
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	if key == "" || value == "" {
		return "", fmt.Errorf("the qualifier %q needs both a key and a value, as in region=eu", text)
	}
	if err := checkWord("qualifier", key); err != nil {
		return "", err
	}
	return key + "=" + value, checkRunes("qualifier", value)
}

func checkWord(role, word string) error {
	if word == optional || word == skip {
		return fmt.Errorf("%q is reserved and cannot be a %s", word, role)
	}
	return checkRunes(role, word)
}

func checkRunes(role, word string) error {
	if strings.Contains(word, "${") || strings.Contains(word, "#{") {
		return fmt.Errorf("the %s %q holds a placeholder, which belongs in a value tag", role, word)
	}
	for _, r := range word {
		if unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(`,=;"'`, r) {
			return fmt.Errorf("the %s %q contains %q: it must be one word, and commas separate the parts", role, word, r)
		}
	}
	return nil
}
