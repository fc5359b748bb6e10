package sqltext

import (
	"errors"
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

// A Piece is a statement with its place in a text.
type Piece struct {
	Statement
	// From and To are the offsets of its Text.
	From, To int
	// Ended is set if a semicolon follows it.
	Ended bool

	opens, closes bool // a transaction
}

// Split returns the statements of a script.
func (d Dialect) Split(script string) ([]Statement, error) {
	pieces, err := d.Pieces(d.WithLF(script), 1)
	if err == nil {
		err = Uncommitted(pieces)
	}
	if err != nil {
		return nil, err
	}
	statements := make([]Statement, len(pieces))
	for i, piece := range pieces {
		statements[i] = piece.Statement
	}
	return statements, nil
}

// Pieces returns the statements of the part of a file that begins in a line.
func (d Dialect) Pieces(text string, line int) ([]Piece, error) {
	s := splitter{scanner: scanner{dialect: d, text: text, delimiter: ";", above: line - 1, between: true}, line: line}
	if err := s.scan(s.take); err != nil || s.fault != nil {
		return nil, errors.Join(s.fault, err)
	}
	switch {
	case s.bodies > 0:
		return nil, fmt.Errorf("the body of the statement in line %d has no END", s.lineOf(s.head[0]))
	case s.depth > 0:
		return nil, fmt.Errorf("a parenthesis of the statement in line %d is never closed", s.lineOf(s.head[0]))
	}
	s.finish(false)
	return s.pieces, nil
}

// Uncommitted reports a transaction that the statements begin and do not end.
func Uncommitted(pieces []Piece) error {
	for _, piece := range slices.Backward(pieces) {
		if piece.opens {
			return fmt.Errorf("the transaction that begins in line %d has no COMMIT", piece.Line)
		}
		if piece.closes {
			break
		}
	}
	return nil
}

// headSize is enough for a statement's kind to show, past a DEFINER or a list of options.
const headSize = 16

type splitter struct {
	scanner
	pieces []Piece
	fault  error

	line, counted int

	// Of the current statement:
	head   []token // its first few
	last   token
	depth  int
	bodies int  // the open blocks of a trigger or function, whose own statements end in semicolons
	closed bool // the last token was taken for the END of a block
}

func (s *splitter) take(t token) {
	switch {
	case t.kind == separator && s.depth <= 0 && s.bodies == 0:
		s.finish(true)
		return
	case len(s.head) == 0 && s.dialect == MySQL && t.is("DELIMITER"):
		s.changeDelimiter(t)
		return
	case len(s.head) < headSize:
		s.head = append(s.head, t)
	}
	switch {
	case t.text == "(":
		s.depth++
	case t.text == ")":
		s.depth--
	case s.delimiter == ";":
		s.countBlocks(t)
	}
	s.last, s.between = t, false
}

// changeDelimiter obeys the command of MySQL's client, which its dumps have.
func (s *splitter) changeDelimiter(command token) {
	line, _, _ := strings.Cut(s.text[s.at:], "\n")
	s.at += len(line)
	if words := strings.Fields(line); len(words) > 0 {
		s.delimiter = words[0]
	} else {
		s.fault = fmt.Errorf("the DELIMITER in line %d names none", s.lineOf(command))
	}
}

func (s *splitter) countBlocks(t token) {
	wasClosed := s.closed
	// The END of a CASE expression never stands where a statement may.
	s.closed = s.bodies > 0 && t.is("END") && (s.last.text == ";" || s.last.is("ATOMIC") || s.last.is("BEGIN") && s.dialect == MySQL)
	switch {
	case s.closed:
		s.bodies--
	case wasClosed && slices.ContainsFunc([]string{"IF", "CASE", "LOOP", "WHILE", "REPEAT", "FOR"}, t.is), s.opensBlock(t):
		s.bodies++
	}
}

func (s *splitter) opensBlock(t token) bool {
	switch s.dialect {
	case Postgres:
		return s.bodies == 0 && t.is("ATOMIC") && s.last.is("BEGIN")
	case SQLite:
		return s.bodies == 0 && t.is("BEGIN") && s.begins("CREATE TRIGGER", "CREATE TEMP TRIGGER", "CREATE TEMPORARY TRIGGER")
	default:
		if s.bodies == 0 && t.is("ATOMIC") {
			return s.begins("BEGIN NOT")
		}
		return t.is("BEGIN") && s.depth == 0 && s.last.text != "." && (s.bodies > 0 ||
			s.begins("CREATE", "ALTER") && slices.ContainsFunc([]string{"TRIGGER", "PROCEDURE", "FUNCTION", "EVENT"}, s.creates))
	}
}

// creates reports whether the keyword comes before any that names a table or a view.
func (s *splitter) creates(keyword string) bool {
	at := slices.IndexFunc(s.head, func(t token) bool { return t.is(keyword) || t.is("TABLE") || t.is("VIEW") })
	return at >= 0 && s.head[at].is(keyword)
}

func (s *splitter) finish(ended bool) {
	if len(s.head) == 0 {
		return
	}
	found := Piece{From: s.head[0].at, To: s.last.end(), Ended: ended}
	found.Statement = Statement{Text: s.text[found.From:found.To], Line: s.lineOf(s.head[0]), Bare: true}
	switch {
	case s.begins("BEGIN", "START TRANSACTION") && !s.begins("BEGIN NOT ATOMIC"):
		found.opens = true
	case s.begins("COMMIT", "END", "ROLLBACK", "ABORT", "PREPARE TRANSACTION") && !s.has("TO"):
		found.closes, found.opens = true, s.has("AND CHAIN")
	default:
		found.Bare = s.allowsNoTransaction()
	}
	s.pieces = append(s.pieces, found)
	s.head, s.last, s.depth, s.closed, s.between = s.head[:0], token{}, 0, false, true
}

func (s *splitter) allowsNoTransaction() bool {
	switch s.dialect {
	case SQLite:
		return s.begins("VACUUM", "PRAGMA", "ATTACH", "DETACH")
	case MySQL: // where most statements commit, so the others are listed
		return s.has("AUTOCOMMIT") || s.begins("SET PASSWORD") || !s.begins("SELECT", "INSERT", "UPDATE", "DELETE", "REPLACE", "WITH", "(",
			"SET", "DO", "SAVEPOINT", "RELEASE", "ROLLBACK", "CREATE TEMPORARY", "DROP TEMPORARY")
	default:
		return s.begins("VACUUM", "CREATE DATABASE", "DROP DATABASE", "CREATE TABLESPACE", "DROP TABLESPACE", "ALTER SYSTEM", "DISCARD ALL",
			"CREATE SUBSCRIPTION", "ALTER SUBSCRIPTION", "DROP SUBSCRIPTION",
			"CREATE INDEX CONCURRENTLY", "CREATE UNIQUE INDEX CONCURRENTLY", "DROP INDEX CONCURRENTLY") ||
			s.begins("REINDEX") && slices.ContainsFunc([]string{"CONCURRENTLY", "SCHEMA", "DATABASE", "SYSTEM"}, s.has) ||
			s.begins("ALTER TABLE") && s.has("DETACH PARTITION") && s.last.is("CONCURRENTLY") ||
			s.begins("ALTER DATABASE") && s.has("TABLESPACE") ||
			s.begins("CLUSTER") && (len(s.head) == 1 || s.last.is("VERBOSE"))
	}
}

// begins reports whether the statement begins with one of the phrases.
func (s *splitter) begins(phrases ...string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return hasPrefix(s.head, phrase) })
}

// has reports whether the phrase is among the statement's first tokens.
func (s *splitter) has(phrase string) bool { return contains(s.head, phrase) }

func hasPrefix(tokens []token, phrase string) bool {
	for word := range strings.FieldsSeq(phrase) {
		if len(tokens) == 0 || !tokens[0].is(word) {
			return false
		}
		tokens = tokens[1:]
	}
	return true
}

// lineOf must be asked in the order of the script.
func (s *splitter) lineOf(t token) int {
	s.line, s.counted = s.line+strings.Count(s.text[s.counted:t.at], "\n"), t.at
	return s.line
}
