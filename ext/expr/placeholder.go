package expr

import (
	"context"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vernal-go/vernal/config"
)

// blankPlaceholders returns the text with a variable for each placeholder that is not
// in quotes, and the positions of those variables. Each is padded to the width of its
// placeholder, so that positions in errors fit the text as it was written.
func (c *compilation) blankPlaceholders() (source string, positions map[string]int) {
	var (
		out   strings.Builder
		quote byte
	)
	positions = map[string]int{}
	for rest := c.text; rest != ""; {
		length := 1
		switch next := rest[0]; {
		case quote != 0 && quote != '`' && next == '\\':
			length = min(2, len(rest))
		case quote != 0:
			if next == quote {
				quote = 0
			}
		case next == '\'' || next == '"' || next == '`':
			quote = next
		case strings.HasPrefix(rest, "${"):
			if end := closingBrace(rest); end > 0 {
				at, written := utf8.RuneCountInString(out.String()), rest[:end+1]
				name := c.constant(c.resolveBare(written))
				fmt.Fprintf(&out, " %-*s", utf8.RuneCountInString(written)-1, name)
				positions[name], rest = at, rest[end+1:]
				continue
			}
			length = len(rest) // for the parser to refuse
		}
		out.WriteString(rest[:length])
		rest = rest[length:]
	}
	return out.String(), positions
}

func closingBrace(text string) int {
	depth := 0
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
	return -1
}

func (c *compilation) constant(value any) string {
	return c.newVariable(reflect.TypeOf(value), func(context.Context) (any, error) {
		if list, ok := value.([]any); ok {
			return slices.Clone(list), nil // no two instances may share it
		}
		return value, nil
	})
}

func (c *compilation) resolve(text string) string {
	resolved, err := c.layer.env.Resolve(text)
	if err != nil {
		c.faults = append(c.faults, err)
	}
	return resolved
}

// resolveBare returns the list or the value that a placeholder stands for.
func (c *compilation) resolveBare(written string) any {
	if c.layer.env == nil {
		c.faults = append(c.faults, errNoApp)
		return ""
	}
	key, _, _ := strings.Cut(written[2:len(written)-1], ":")
	if _, isList := c.layer.env.Lookup(key + "[0]"); !isList {
		return typed(c.resolve(written))
	}
	members, err := config.Get[[]string](c.layer.env, key)
	if err != nil {
		c.faults = append(c.faults, err)
	}
	list := make([]any, len(members))
	for i, member := range members {
		list[i] = typed(member)
	}
	return list
}

var fraction = regexp.MustCompile(`^[+-]?\d*\.\d+$`)

// typed reads a decimal number or a boolean, and leaves any other text as it is.
func typed(text string) any {
	word := strings.ToLower(strings.TrimSpace(text))
	if whole, err := strconv.Atoi(word); err == nil {
		return whole
	}
	if number, err := strconv.ParseFloat(word, 64); err == nil && fraction.MatchString(word) {
		return number
	}
	if word == "true" || word == "false" {
		return word == "true"
	}
	return text
}
