// Package sqltext reads just enough SQL to find a query's parameters and a script's
// statements, and so tells code from comments and quoted text.
package sqltext

import (
	"fmt"
	"strings"
)

// A Dialect is one database's way of writing.
type Dialect int

// The dialects.
const (
	Postgres Dialect = iota
	SQLite
	MySQL
)

type kind int

const (
	word       kind = iota // a keyword, a name or a number
	quoted                 // a string or a quoted name
	symbol                 // one byte of anything else
	positional             // ?
	named                  // :name
	native                 // $1 or ?1
	escaped                // ??
	separator              // what ends a statement
	hidden                 // /*! code that only MySQL sees */
)

// A token is a piece of code. Spaces and comments lie between tokens.
type token struct {
	kind kind
	text string
	at   int
}

func (t token) is(text string) bool { return strings.EqualFold(t.text, text) }

func (t token) end() int { return t.at + len(t.text) }

// A scanner yields the tokens of a text.
type scanner struct {
	dialect   Dialect
	text      string
	at        int    // past the token that was yielded last
	delimiter string // ends a statement
	above     int    // how many lines of its file come before the text
	// inFile is set for text that an editor shows, where a lone CR ends a line too.
	inFile bool
	// between is set while no statement has begun. There -- opens a comment on MySQL
	// even with no space after it, as it does in MySQL's client.
	between bool
}

func (s *scanner) scan(yield func(token)) error {
	for s.at < len(s.text) {
		at, rest := s.at, s.text[s.at:]
		size, what := s.gap(rest), "comment"
		if strings.HasPrefix(rest, s.delimiter) {
			s.at += len(s.delimiter)
			yield(token{separator, s.delimiter, at})
			continue
		}
		if size > 0 {
			s.at += size
			continue
		}
		if size == 0 {
			var k kind
			k, size = s.dialect.token(rest, at > 0 && endsOperand(s.text[at-1]))
			if k != hidden {
				what = "quote"
			}
			if k == word && s.delimiter != ";" { // as in END$$
				before, _, _ := strings.Cut(rest[:size], s.delimiter)
				size = len(before)
			}
			if size > 0 {
				s.at += size
				yield(token{k, rest[:size], at})
				continue
			}
		}
		return fmt.Errorf("the %s that opens in line %d is never closed", what, s.above+1+strings.Count(s.text[:at], "\n"))
	}
	return nil
}

// gap returns the size of the space or comment that text begins with, or -1 if it
// has no end.
func (s *scanner) gap(text string) int {
	switch d := s.dialect; {
	case text[0] <= ' ':
		return 1
	case strings.HasPrefix(text, "--") && (d != MySQL || s.between || len(text) == 2 || text[2] <= ' '), text[0] == '#' && d == MySQL:
		return span(text, func(c byte) bool { return c != '\n' && (c != '\r' || !s.inFile) })
	case !strings.HasPrefix(text, "/*"), d.hidesCode(text):
		return 0
	default:
		return d.comment(text)
	}
}

func (d Dialect) hidesCode(text string) bool {
	return d == MySQL && (strings.HasPrefix(text, "/*!") || strings.HasPrefix(text, "/*M!"))
}

// comment returns the size of the /* comment */ that text begins with, or -1.
func (d Dialect) comment(text string) int {
	for i, depth := 2, 1; i+1 < len(text); i++ {
		switch pair := text[i : i+2]; {
		case pair == "*/" && depth == 1:
			return i + 2
		case pair == "*/":
			depth, i = depth-1, i+1
		case pair == "/*" && d == Postgres:
			depth, i = depth+1, i+1
		}
	}
	return -1
}

// token returns the kind and size of the token that text begins with. The size is
// -1 if it has no end.
func (d Dialect) token(text string, afterOperand bool) (kind, int) {
	var next byte
	if len(text) > 1 {
		next = text[1]
	}
	switch c := text[0]; {
	case c == '\'' || c == '"':
		return quoted, closing(text, 1, c, d == MySQL)
	case c == '`' && d != Postgres:
		return quoted, closing(text, 1, c, false)
	case c == '/' && d.hidesCode(text):
		return hidden, d.comment(text)
	case c == '[' && d == SQLite:
		return quoted, closing(text, 1, ']', false)
	case (c == 'E' || c == 'e') && next == '\'' && d == Postgres:
		return quoted, closing(text, 2, '\'', true)
	case (c == '$' || c == '?') && isDigit(next):
		return native, span(text, isDigit)
	case c == '$' && d == Postgres:
		return dollarQuote(text)
	case c == '?' && next == '?':
		return escaped, 2
	case c == '?':
		return positional, 1
	case c == ':' && next == ':':
		return symbol, 2
	case c == ':' && isLetter(next) && !afterOperand: // after one it slices an array
		return named, len(strings.TrimRight(text[:span(text, func(c byte) bool { return isWord(c) || c == '.' })], "."))
	case isWord(c):
		return word, span(text, func(c byte) bool { return isWord(c) || c == '$' })
	default:
		return symbol, 1
	}
}

// closing returns the size of quoted text whose content begins at from.
func closing(text string, from int, quote byte, backslashes bool) int {
	for i := from; i < len(text); i++ {
		switch {
		case text[i] == '\\' && backslashes, text[i] == quote && quote != ']' && i+1 < len(text) && text[i+1] == quote:
			i++
		case text[i] == quote:
			return i + 1
		}
	}
	return -1
}

func dollarQuote(text string) (kind, int) {
	size := span(text, isWord)
	if size == len(text) || text[size] != '$' {
		return symbol, 1
	}
	tag := text[:size+1]
	body, _, closed := strings.Cut(text[len(tag):], tag)
	if !closed {
		return quoted, -1
	}
	return quoted, len(body) + 2*len(tag)
}

// span returns the size of the first byte and of those after it that belong.
func span(text string, belongs func(byte) bool) int {
	size := 1
	for size < len(text) && belongs(text[size]) {
		size++
	}
	return size
}

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
func isWord(c byte) bool   { return isLetter(c) || isDigit(c) }

func endsOperand(c byte) bool { return isWord(c) || c == ')' || c == ']' }
