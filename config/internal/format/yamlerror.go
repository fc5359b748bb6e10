package format

import (
	"strings"
	"unicode"

	"go.yaml.in/yaml/v4"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// A spot is the place in a text that the library has marked.
type spot struct {
	line          int
	offset        int
	before, after string // on its line
}

func spotOf(text string, mark yaml.Mark) spot {
	start := lineStart(text, mark.Line)
	line, _, _ := strings.Cut(text[start:], "\n")
	cut, column := len(line), 1
	for at := range line { // columns count characters
		if column >= mark.Column {
			cut = at
			break
		}
		column++
	}
	return spot{mark.Line, start + cut, line[:cut], line[cut:]}
}

func (s spot) isAt(characters string) bool {
	return s.after != "" && strings.Contains(characters, s.after[:1])
}

// mend rewrites what the library refuses although it has only one meaning, and although
// libyaml, on which most other tools are built, reads it. No line moves.
func mend(text string, fault *yaml.LoadError) (string, bool) {
	at := spotOf(text, fault.Mark)
	replace := func(length int, with string) (string, bool) {
		return text[:at.offset] + with + text[at.offset+length:], true
	}
	switch says := func(words string) bool { return strings.Contains(fault.Message, words) }; {
	case says("comment without preceding whitespace") && at.isAt("#"):
		return replace(0, " ")
	case says("unknown escape") && strings.HasPrefix(at.after, `\'`):
		return replace(1, "")
	case says("cannot start any token") && at.isAt("-"):
		return replace(1, `"-"`)
	case says("incompatible YAML document") && strings.HasPrefix(at.after, "%YAML 1.2"):
		return replace(len("%YAML 1.2"), "%YAML 1.1") // they differ in types, and values are taken as written
	}
	return "", false
}

const needsColon = "the line needs a colon and a space after its key, as in name: value"

// contentAbove returns the nearest line above a spot that is neither blank nor a comment.
func contentAbove(text string, at spot) (number int, line string) {
	rest := text[:at.offset-len(at.before)]
	for number = at.line - 1; number > 0 && rest != ""; number-- {
		start := strings.LastIndexByte(rest[:len(rest)-1], '\n') + 1
		line, rest = rest[start:], rest[:start]
		if strings.TrimSpace(line) != "" && strings.TrimSpace(line)[0] != '#' {
			return number, line
		}
	}
	return at.line, ""
}

// explain puts a syntax error in a user's words, at the line that is to be changed.
func explain(text string, fault *yaml.LoadError) error {
	at, begun := spotOf(text, fault.Mark), spotOf(text, fault.ContextMark)
	says := func(words string) bool { return strings.Contains(fault.ContextMsg+" "+fault.Message, words) }
	invalid := func(line int, cause string) error { return errorAt(line, "this is not valid YAML: %s", cause) }
	whole := at.before + at.after
	indent := whole[:len(whole)-len(strings.TrimLeft(whole, " \t"))]
	switch {
	case fault.Message == errDepth.Error():
		return tooDeep(at.line)
	case says("control characters"):
		first := strings.IndexFunc(text, func(r rune) bool {
			return unicode.IsControl(r) && !strings.ContainsRune("\t\n\u0085", r) || r == 0xFFFE || r == 0xFFFF
		})
		return invalid(textfile.NewLines(text).At(first), "the line has a control character: remove it, or write it as an escape in double quotes")
	case says("unknown anchor"), says("an alias"):
		return errorAt(at.line, "an alias names no anchor: put a value that begins with * in quotes")
	case says("quoted scalar") && (says("end of stream") || says("document indicator")):
		return invalid(begun.line, "the quotes are never closed")
	case says("quoted scalar") && (says("escape") || says("hexadecimal")):
		return invalid(at.line, `a backslash in double quotes begins an escape: write \\, or use single quotes`)
	case says("tab character"), strings.Contains(indent, "\t") && !says("flow") && !says("simple key"):
		return invalid(at.line, "the line is indented with a tab, and YAML takes only spaces")
	case says("simple key"):
		return invalid(begun.line, needsColon)
	case says("flow") && at.isAt("{") && strings.HasSuffix(at.before, "$"):
		return invalid(at.line, "within [ ] or { }, put a value that has a placeholder in quotes")
	case says("flow"):
		return invalid(begun.line, "a [ or { is not closed, or lacks a comma: if it begins a text, put that in quotes")
	case says("cannot start any token") && at.isAt("@`%"), says("block sequence entries") && strings.Contains(at.before, ":"):
		return invalid(at.line, "put a value that begins with "+at.after[:1]+" in quotes")
	case says("an anchor"), says("a tag"), says("tag handle"), says("block scalar") && at.line == begun.line:
		return invalid(at.line, "put a value that begins with &, !, | or > in quotes")
	case says("mapping values") && strings.Contains(at.before, ": "):
		return invalid(at.line, "put a value that has a colon before a space, or at its end, in quotes")
	case says("mapping values"):
		if line, above := contentAbove(text, at); len(above)-len(strings.TrimLeft(above, " ")) >= len(indent) && !strings.Contains(above, ": ") {
			return invalid(line, needsColon)
		}
		return invalid(at.line, "the line is indented further than the key above it, which has a value already")
	case says("block") && strings.TrimSpace(at.before) == "":
		return invalid(at.line, "the indentation of the line fits none of the levels above it")
	case says("block"), says("node content"):
		return invalid(at.line, "there is text where a value should begin or have ended: put the whole value in quotes")
	}
	return invalid(at.line, scrub(fault.Message))
}
