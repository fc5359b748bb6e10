package goosefile

import (
	"fmt"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
)

// maxLine is the longest line that goose reads, less the room for a tag.
const maxLine = 4<<20 - 64

// A passage is the text between two annotations that begin or end something.
type passage struct {
	text string
	line int
}

// A writer follows the annotations of a file, and writes its passages again.
type writer struct {
	dialect sqltext.Dialect
	out     strings.Builder

	section       annotation // up or down, and "" before both
	block         int        // the line of the open StatementBegin, or 0
	noTransaction int
	substitutes   bool // goose may put variables of the environment in

	ups     []sqltext.Piece
	unknown bool // the Up section has text that is not among those
}

func (w *writer) file(text string) error {
	from, fromLine, at, number := 0, 1, 0, 0
	for line := range strings.Lines(text) {
		number++
		a, err := annotationIn(line)
		switch {
		case err != nil:
			return fmt.Errorf("line %d: %w", number, err)
		case len(line) > maxLine:
			return fmt.Errorf("line %d is longer than the 4 MiB that goose reads: break it up", number)
		case a == noTransaction:
			w.noTransaction = number
		case a == envsubOn:
			w.substitutes = true
		case a != "" && a != envsubOff:
			if err := w.annotation(a, number, passage{text[from:at], fromLine}); err != nil {
				return err
			}
			from, fromLine = at+len(line), number+1
		}
		at += len(line)
	}
	switch {
	case w.section == "":
		return fmt.Errorf("line 1: the file has no line %q", up)
	case w.block > 0:
		return fmt.Errorf("line %d: %q has no %q", w.block, statementBegin, statementEnd)
	}
	if err := w.statements(passage{text[from:], fromLine}, false); err != nil {
		return err
	}
	if w.noTransaction > 0 && !w.unknown { // goose's record of the file would be rolled back with it
		return sqltext.Uncommitted(w.ups)
	}
	return nil
}

// annotation writes the passage that an annotation ends, and then that itself.
func (w *writer) annotation(a annotation, line int, before passage) (err error) {
	switch {
	case w.block > 0 && a != statementEnd:
		return fmt.Errorf("line %d: %q has no %q", w.block, statementBegin, statementEnd)
	case w.section == "" && a != up:
		return fmt.Errorf("line %d: %q comes before %q", line, a, up)
	case w.section != "" && a == up, w.section == down && a == down:
		return fmt.Errorf("line %d: the file has had its %q already", line, a)
	case w.block == 0 && a == statementEnd:
		return fmt.Errorf("line %d: %q has no %q", line, a, statementBegin)
	}
	switch a {
	case up:
		err = w.preamble(before)
		w.section = up
	case down:
		err = w.statements(before, false)
		w.section = down
	case statementBegin:
		err = w.statements(before, true)
		w.block = line
	default:
		w.whole(before)
		w.block = 0
	}
	fmt.Fprintf(&w.out, "%s\n", a)
	return err
}

func (w *writer) preamble(p passage) error {
	pieces, err := w.dialect.Pieces(p.text, p.line)
	if len(pieces) > 0 {
		return fmt.Errorf("line %d: a statement comes before %q", pieces[0].Line, up)
	}
	w.gap(p.text)
	return err
}

// gap writes the annotations in text that has no statement.
func (w *writer) gap(text string) {
	for line := range strings.Lines(text) {
		if a, _ := annotationIn(line); a != "" {
			fmt.Fprintf(&w.out, "%s\n", a)
		}
	}
}

// whole writes the text of a block, which goes to the database as it is.
func (w *writer) whole(p passage) {
	pieces, err := w.dialect.Pieces(p.text, p.line)
	w.note(pieces, err == nil)
	number, tagged := p.line, false
	for line := range strings.Lines(p.text) {
		if !tagged && strings.TrimSpace(line) != "" && !isComment(line) {
			w.out.WriteString(tag(number))
			tagged = true
		}
		w.out.WriteString(line)
		number++
	}
}

func (w *writer) note(pieces []sqltext.Piece, known bool) {
	if w.section == up {
		w.ups, w.unknown = append(w.ups, pieces...), w.unknown || !known
	}
}

// statements writes a passage outside blocks. Before a block, goose lets its last
// statement go on into that.
func (w *writer) statements(p passage, beforeBlock bool) error {
	pieces, err := w.dialect.Pieces(p.text, p.line)
	unended := len(pieces) > 0 && !pieces[len(pieces)-1].Ended
	// What goose can read stays as it is, where this reading is in doubt. A fault on the
	// way down must not bar the way up.
	doubtful := w.isAmbiguous(p.text, err) || unended || err != nil && (w.section == down || beforeBlock && !gooseSeesAnEnd(p.text))
	if doubtful && (gooseSeesAnEnd(p.text) || beforeBlock) {
		w.note(nil, false)
		w.out.WriteString(p.text)
		return nil
	}
	if unended {
		return fmt.Errorf("the statement in line %d has no semicolon at its end", pieces[len(pieces)-1].Line)
	}
	w.note(pieces, true)
	done := 0
	for i := 0; i < len(pieces); i++ {
		first := pieces[i]
		for i+1 < len(pieces) && !strings.Contains(p.text[pieces[i].To:pieces[i+1].From], "\n") {
			i++ // as in goose, those of one line go together
		}
		w.gap(p.text[done:first.From])
		done = pieces[i].To
		fmt.Fprintf(&w.out, "%s\n%s%s\n%s\n", statementBegin, tag(first.Line), p.text[first.From:done], statementEnd)
	}
	w.gap(p.text[done:])
	return err
}

// isAmbiguous reports whether the quotes of a text depend on more than the text: on a
// variable, or on the server's mode for a backslash.
func (w *writer) isAmbiguous(text string, fault error) bool {
	escapes := strings.Contains(text, `\'`) || strings.Contains(text, `\"`)
	return w.substitutes && strings.Contains(text, "$") ||
		escapes && (w.dialect == sqltext.MySQL || w.dialect == sqltext.Postgres && fault != nil)
}

// gooseSeesAnEnd reports whether the last word of a text is one that ends a statement for
// goose, which reads each line up to a word that begins with two dashes.
func gooseSeesAnEnd(text string) bool {
	last := ";"
	for line := range strings.Lines(text) {
		for word := range strings.FieldsSeq(line) {
			if strings.HasPrefix(word, "--") {
				break
			}
			last = word
		}
	}
	return strings.HasSuffix(last, ";")
}
