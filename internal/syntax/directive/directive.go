// Package directive splits the text of a //vernal:name comment.
package directive

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Prefix begins each directive in Go source.
const Prefix = "//vernal:"

// Parse splits the text after [Prefix] into a name and its arguments: words, or
// key=value pairs. Go's double quotes keep spaces within one, and // ends them.
func Parse(text string) (name string, args []string, err error) {
	name, rest := text, ""
	if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
		name, rest = text[:end], text[end:]
	}
	if !IsName(name) {
		return "", nil, fmt.Errorf("%q cannot be the name of a directive: write a word right after %s", name, Prefix)
	}
	for rest = strings.TrimSpace(rest); rest != "" && !strings.HasPrefix(rest, "//"); rest = strings.TrimSpace(rest) {
		var arg string
		arg, rest, err = word(rest)
		if err != nil {
			return "", nil, err
		}
		args = append(args, arg)
	}
	return name, args, nil
}

// Marker is the method that a generated file gives each type to which its directives
// apply. It is never called. Its parameter is a struct with a field for each type that
// carries such directives, whose tag [MarkerTag] lists their names.
const (
	Marker    = "VernalDirectives"
	MarkerTag = "directives"
)

// Unregistered words the mistake of leaving out the Components of the package that has
// a directive on a type.
func Unregistered(name, typ, pkg string) (cause string, notes []string) {
	return fmt.Sprintf("%s%s on %s has no effect, because %s.Components is not registered", Prefix, name, typ, pkg),
		[]string{fmt.Sprintf("give %s.Components to vernal.New, or to a module that it has", pkg), IfMeant(name)}
}

// IfMeant says how to accept a directive that has no effect.
func IfMeant(name string) string {
	return fmt.Sprintf("if this is meant, register proxy.IgnoreDirective(%q)", name)
}

// IsName reports whether text could be the name of a directive.
func IsName(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '_'
	})
}

func word(text string) (found, rest string, err error) {
	var out strings.Builder
	for text != "" && text[0] != ' ' && text[0] != '\t' {
		if text[0] != '"' {
			out.WriteByte(text[0])
			text = text[1:]
			continue
		}
		quoted, err := strconv.QuotedPrefix(text)
		if err != nil {
			return "", "", errors.New("a quoted argument is never closed, or has an unknown escape")
		}
		unquoted, _ := strconv.Unquote(quoted)
		out.WriteString(unquoted)
		text = text[len(quoted):]
	}
	return out.String(), text, nil
}
