package goosefile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/internal/spell"
)

// A mark is an annotation, or a line that looks like one.
type mark struct {
	meaning annotation // "" if it is of goose, and resembles none
	real    bool
	text    string
	line    int
	after   int // how many lines of SQL come before it
}

// findSlip reports the first line that looks like an annotation and is none, if being one
// would change what runs. The text has its quotes masked.
func findSlip(text string) error {
	var marks []mark
	number, code := 0, 0
	for line := range strings.Lines(text) {
		number++
		a, err := annotationIn(line)
		sql, comment := cutComment(line)
		meaning, resembles := a, a != ""
		if a == "" && err == nil {
			meaning, resembles = resemblance(comment)
		}
		if strings.TrimSpace(sql) != "" || sql == "" && !resembles && strings.TrimSpace(line) != "" && !isComment(line) {
			code++
		}
		if resembles {
			marks = append(marks, mark{meaning, a != "", strings.TrimSpace(comment), number, code})
		}
	}
	for i, m := range marks {
		switch {
		case m.real || m.isHarmless(marks[:i], marks[i+1:], code):
		case m.meaning == "":
			return fmt.Errorf("line %d: %q looks like an annotation, and goose would pass over it: write it as %q is written", m.line, shorten(m.text), up)
		default:
			return fmt.Errorf("line %d: %q looks like an annotation, and goose would pass over it: write %q, on a line of its own", m.line, shorten(m.text), m.meaning)
		}
	}
	return nil
}

// isHarmless holds for a file that has the annotations of two tools, or a remark on how to run it.
func (m mark) isHarmless(earlier, later []mark, code int) bool {
	isReal := func(a annotation) func(mark) bool {
		return func(other mark) bool { return other.real && other.meaning == a }
	}
	isBeside := func(other mark) bool { return isReal(m.meaning)(other) && other.after == m.after }
	hasReal := slices.ContainsFunc(earlier, isReal(m.meaning)) || slices.ContainsFunc(later, isReal(m.meaning))
	inDown := slices.ContainsFunc(earlier, isReal(down))
	switch {
	case slices.ContainsFunc(earlier, isBeside), slices.ContainsFunc(later, isBeside):
		return true
	case m.meaning == down:
		return inDown || m.after == code || !slices.ContainsFunc(earlier, isReal(up)) || hasReal && isHeading(m.text)
	case m.meaning == up:
		return hasReal && (!inDown || m.after == code)
	default:
		return m.meaning == noTransaction && hasReal
	}
}

// cutComment takes a line with no letters before its comment, or with none, for a comment
// whole, since its dashes may be what is mistyped.
func cutComment(line string) (sql, comment string) {
	sql = line
	for _, start := range []string{"--", "/*", "#"} {
		sql, _, _ = strings.Cut(sql, start)
	}
	if sql == line || !strings.ContainsFunc(sql, func(r rune) bool { return unicode.IsLetter(r) || r == ';' }) {
		return "", line
	}
	return sql, line[len(sql):]
}

// markShape is the signs before a tool's name, that name, and the words up to the next sign.
var markShape = regexp.MustCompile(`^([^\pL\d']*[-+#/–—][^\pL\d']*)(\pL+)[\s\pZ:+_.-]*([\pL\pZ\t_]*)`)

// resemblance returns the annotation that a comment looks like: a tool's name, which is
// goose's or has a plus before it, and then the annotation's own.
func resemblance(comment string) (meaning annotation, ok bool) {
	const longest = 200 // the rest of a line, which in a dump may be megabytes, cannot make it one
	comment = strings.TrimSpace(comment)
	comment = comment[:min(len(comment), longest)]
	if isHeading(comment) {
		return down, true
	}
	parts := markShape.FindStringSubmatch(comment)
	if parts == nil {
		return "", false
	}
	plus, tool, words := strings.HasSuffix(parts[1], "+"), strings.ToLower(parts[2]), strings.Fields(parts[3])
	if joined, found := strings.CutPrefix(tool, "goose"); found && meaningOf(joined) != "" {
		tool, words = "goose", slices.Insert(words, 0, joined)
	}
	_, misspelt := spell.Nearest(tool, []string{"goose"})
	ofGoose := tool == "goose" || misspelt && (tool[0] == 'g' || plus)
	if !plus && !ofGoose && tool != "migrate" {
		return "", false
	}
	meaning = meaningOf(strings.Join(words, ""))
	if meaning == "" && len(words) > 0 && (plus || strings.Contains(comment, "migrate:")) { // it has options
		meaning = meaningOf(words[0])
	}
	if meaning == "" && plus {
		meaning = meaningOf(tool + strings.Join(words, ""))
	}
	return meaning, meaning != "" || plus && ofGoose
}

// isHeading reports whether a comment is how tools without annotations begin the way down.
func isHeading(comment string) bool {
	return isComment(comment) && slices.Contains([]string{"down", "downmigration", "createabovedropbelow"}, letters(comment))
}

func meaningOf(words string) annotation {
	words = letters(words)
	for _, a := range annotations {
		if words == letters(string(a)) {
			return a
		}
	}
	for _, a := range annotations {
		if _, near := spell.Nearest(words, []string{letters(string(a))}); near && a != up {
			return a
		}
	}
	if words == "rollback" || words == "undo" {
		return down
	}
	return ""
}

func letters(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
}
