package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// CSV writes a [Table] as comma-separated values in UTF-8, with the headings first.
//
// CSV has no types, so a spreadsheet runs text that begins with =, +, - or @ as a
// formula. Such text gets an apostrophe before it. Numbers stay as they are.
type CSV struct {
	// Comma is ',' unless set. It may also be ';' or '\t'.
	Comma rune
	// NoBOM leaves out the byte-order mark, without which Excel misreads all but ASCII.
	NoBOM bool
}

// ContentType implements [web.Format].
func (CSV) ContentType() string { return "text/csv; charset=utf-8" }

// Encode implements [web.Format].
func (f CSV) Encode(ctx context.Context, w io.Writer, value any) error {
	g, err := newGrid(ctx, value)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(w) // it keeps the first error for Flush
	out := csv.NewWriter(buffer)
	out.Comma = cmp.Or(f.Comma, ',')
	inner := innerFormula[out.Comma]
	if inner == nil {
		return fmt.Errorf(`export: CSV.Comma must be ',', ';' or '\t', and is %q`, f.Comma)
	}
	if !f.NoBOM {
		_, _ = buffer.WriteString("\uFEFF")
	}
	record := make([]string, len(g.rows[0]))
	for _, row := range g.rows {
		for i, c := range row {
			record[i] = c.text
			if c.kind == isText {
				record[i] = defuse(c.text, inner)
			}
		}
		if len(record) == 1 && record[0] == "" { // readers skip an empty line
			out.Flush()
			_, _ = buffer.WriteString(`""`)
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return errors.Join(out.Error(), buffer.Flush())
}

// Spreadsheets in East Asian languages also take the full-width signs.
const formulaSigns = "=+@＝＋＠－-"

var (
	leadingFormula = regexp.MustCompile(`^([\t\r\n]|[\pZ\pC"]*[` + formulaSigns + `])`)

	// A spreadsheet that expects another separator than the file's ignores the quotes
	// around a field, and begins a cell after each of its own and after each line break.
	innerFormula = map[rune]*regexp.Regexp{',': formulaAfter(`;\t`), ';': formulaAfter(`,\t`), '\t': formulaAfter(`,;`)}
)

func formulaAfter(separators string) *regexp.Regexp {
	return regexp.MustCompile(`([\r\n` + separators + `])("*[` + formulaSigns + `])`)
}

func defuse(text string, inner *regexp.Regexp) string {
	if !strings.ContainsAny(text, "\t\r\n"+formulaSigns) {
		return text
	}
	if leadingFormula.MatchString(text) {
		text = "'" + text
	}
	return inner.ReplaceAllString(text, "$1'$2")
}
