// Package goosefile reads a migration in goose's format, and writes it again so that goose
// cannot misread it.
//
// goose reads lines, and knows no quotes or /* comments */. It takes a line that ends in a
// semicolon for the end of a statement, and a mistyped annotation for a comment. Its parser
// is not exported, and its errors name no line.
package goosefile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// A File is a migration that can run.
type File struct {
	// Text is for goose. Its statements are those of the file, each in a block of its own,
	// and with a tag for [Untag].
	Text string
	// LeavesTransaction is the line that keeps it from running in one transaction, or 0. That
	// is its NO TRANSACTION, or a statement such as COMMIT.
	LeavesTransaction int
}

// Read returns a migration, or its first fault with the line.
func Read(data []byte, dialect sqltext.Dialect) (File, error) {
	text, err := decode(data, dialect)
	if err == nil {
		err = findSlip(dialect.Unquoted(text))
	}
	if err != nil {
		return File{}, err
	}
	w := writer{dialect: dialect}
	if err := w.file(text); err != nil {
		return File{}, err
	}
	file := File{w.out.String(), w.noTransaction}
	if at := slices.IndexFunc(w.ups, func(p sqltext.Piece) bool { return p.Bare }); at >= 0 && w.noTransaction == 0 {
		file.LeavesTransaction = w.ups[at].Line
	}
	return file, nil
}

const tagStart, tagEnd = "/*vernal line ", "*/"

func tag(line int) string { return tagStart + strconv.Itoa(line) + tagEnd }

// Untag returns a statement of a [File] as it was written, and its line, which is 0 for any other.
func Untag(statement string) (text string, line int) {
	rest, tagged := strings.CutPrefix(statement, tagStart)
	number, text, _ := strings.Cut(rest, tagEnd)
	line, err := strconv.Atoi(number)
	if !tagged || err != nil {
		return statement, 0
	}
	return text, line
}

// decode leaves the bytes of a statement to PostgreSQL and MySQL, which know the encoding
// of their connection. SQLite would store whatever it is given.
func decode(data []byte, dialect sqltext.Dialect) (string, error) {
	text := strings.TrimPrefix(string(data), "\ufeff")
	switch {
	case !bytes.Contains(data, []byte("+goose")): // as in UTF-16
		return textfile.Decode(data)
	case dialect == sqltext.SQLite && !utf8.Valid(data):
		if western, err := textfile.Decode(data); err == nil {
			return western, nil
		}
	}
	if !strings.Contains(strings.TrimSpace(text), "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	return dialect.WithLF(strings.ReplaceAll(text, "\r\n", "\n")), nil
}

// An annotation is what follows "-- +goose".
type annotation string

const (
	up             annotation = "Up"
	down           annotation = "Down"
	statementBegin annotation = "StatementBegin"
	statementEnd   annotation = "StatementEnd"
	noTransaction  annotation = "NO TRANSACTION"
	envsubOn       annotation = "ENVSUB ON"
	envsubOff      annotation = "ENVSUB OFF"
)

var annotations = []annotation{up, down, statementBegin, statementEnd, noTransaction, envsubOn, envsubOff}

func (a annotation) String() string { return "-- +goose " + string(a) }

func isComment(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "--") }

// annotationIn returns "" for a line that goose takes for none.
func annotationIn(line string) (annotation, error) {
	if !isComment(line) || !strings.Contains(line, "+goose") {
		return "", nil
	}
	name := strings.TrimSpace(strings.Replace(strings.ReplaceAll(line, "--", ""), "+goose", "", 1))
	at := slices.IndexFunc(annotations, func(a annotation) bool { return strings.EqualFold(string(a), name) })
	switch {
	case at < 0:
		return "", fmt.Errorf("goose takes a comment with +goose for an annotation, and %q is none: it has Up, Down, StatementBegin, StatementEnd, NO TRANSACTION, ENVSUB ON and ENVSUB OFF", shorten(name))
	case line[0] == ' ' || line[0] == '\t':
		return "", errors.New("an annotation must begin its line: remove the space before it")
	default:
		return annotations[at], nil
	}
}

func shorten(text string) string {
	const limit = 60
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
