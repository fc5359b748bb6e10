package sqltext

import (
	"fmt"
	"slices"
	"strings"
)

// A Statement is one of a script's, without its semicolon.
type Statement struct {
	Text string
	Line int
	// Bare is set if it cannot run within a transaction, or begins or ends one.
	Bare bool
}

// Split returns the statements of a script.
func (d Dialect) Split(script string) ([]Statement, error) {
	s := splitter{dialect: d, script: script, line: 1}
	if err := d.scan(script, s.take); err != nil {
		return nil, err
	}
	switch {
	case s.inBody:
		return nil, fmt.Errorf("the body of the statement in line %d has no END", s.lineOf(s.head[0]))
	case s.depth > 0:
		return nil, fmt.Errorf("a parenthesis of the statement in line %d is never closed", s.lineOf(s.head[0]))
	}
	if s.finish(); s.openSince > 0 {
		return nil, fmt.Errorf("the transaction that begins in line %d has no COMMIT", s.openSince)
	}
	return s.statements, nil
}

type splitter struct {
	dialect    Dialect
	script     string
	statements []Statement
	openSince  int // the line of a BEGIN that has no COMMIT yet

	line, counted int

	// Of the current statement:
	head   []token // its first few
	last   token
	depth  int
	inBody bool // of a trigger or function, whose own statements end in semicolons
}

func (s *splitter) take(t token) {
	if t.text == ";" && s.depth <= 0 && !s.inBody {
		s.finish()
		return
	}
	if len(s.head) < 6 {
		s.head = append(s.head, t)
	}
	switch {
	case t.text == "(":
		s.depth++
	case t.text == ")":
		s.depth--
	case s.inBody: // the END of a CASE never follows a semicolon
		s.inBody = !t.is("END") || s.last.text != ";" && (s.dialect == SQLite || !s.last.is("ATOMIC"))
	case s.dialect == Postgres:
		s.inBody = t.is("ATOMIC") && s.last.is("BEGIN")
	default:
		s.inBody = t.is("BEGIN") && (s.begins("CREATE TRIGGER", "CREATE TEMP TRIGGER", "CREATE TEMPORARY TRIGGER"))
	}
	s.last = t
}

func (s *splitter) finish() {
	if len(s.head) == 0 {
		return
	}
	found := Statement{Text: s.script[s.head[0].at:s.last.end()], Line: s.lineOf(s.head[0]), Bare: true}
	switch {
	case s.begins("BEGIN", "START TRANSACTION"):
		s.openSince = found.Line
	case s.begins("COMMIT", "END", "ROLLBACK") && !s.mentions("TO"):
		s.openSince = 0
	default:
		found.Bare = s.begins("VACUUM", "PRAGMA", "ATTACH", "DETACH", "CREATE DATABASE", "DROP DATABASE", "ALTER SYSTEM") || s.mentions("CONCURRENTLY")
	}
	s.statements = append(s.statements, found)
	s.head, s.last, s.depth = s.head[:0], token{}, 0
}

// begins reports whether the statement begins with one of the phrases.
func (s *splitter) begins(phrases ...string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool {
		words := strings.Fields(phrase)
		return len(s.head) >= len(words) && slices.EqualFunc(s.head[:len(words)], words, token.is)
	})
}

func (s *splitter) mentions(keyword string) bool {
	return slices.ContainsFunc(s.head, func(t token) bool { return t.is(keyword) })
}

// lineOf must be asked in the order of the script.
func (s *splitter) lineOf(t token) int {
	s.line, s.counted = s.line+strings.Count(s.script[s.counted:t.at], "\n"), t.at
	return s.line
}
