package textfile

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const byteOrderMark = "\uFEFF"

// IsInvisible reports whether r looks like a space or like nothing, and is neither to a
// parser. Text that is copied from a web page or a word processor has such characters.
func IsInvisible(r rune) bool {
	return r >= utf8.RuneSelf && (unicode.Is(unicode.Zs, r) || r == '\u200B' || r == '\u2060' || r == '\uFEFF')
}

// HasInvisible reports whether a text has a character that [IsInvisible].
func HasInvisible(text string) bool { return strings.ContainsFunc(text, IsInvisible) }

// IsBlank reports whether r is a space, a tab, a form feed, or looks like one.
func IsBlank(r rune) bool { return r == ' ' || r == '\t' || r == '\f' || IsInvisible(r) }

var seam = regexp.MustCompile(`^(?:[#!\[]|---|(?:export )?[\w.\[\]-]+ ?[=:])`)

// joinedAt returns the offset of a byte-order mark in the middle of a line, with what a
// file begins with after it, or -1.
func joinedAt(text string) int {
	for at := 0; ; {
		next := strings.Index(text[at:], byteOrderMark)
		if next < 0 {
			return -1
		}
		at += next + len(byteOrderMark)
		if seam.MatchString(text[at:]) {
			return at - 1
		}
	}
}
