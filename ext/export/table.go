package export

import (
	"context"
	"errors"
	"fmt"
	"mime"
	"unicode/utf8"

	"github.com/vernal-go/vernal/ext/web"
)

// A Table is what the formats write. They also take a value with the method
// Table() Table, so that one handler can serve JSON in a shape of its own.
type Table struct {
	// Title heads a PDF, and names the sheet of a workbook. It may be empty.
	Title string
	// Columns are the headings. There must be at least one.
	Columns []string
	// Rows have one cell for each column. A cell is nil, a string, a bool, a number, a
	// [Fixed] number, a time.Time or a pointer to one of these. A driver.Valuer such as
	// sql.NullString gives its value, and a fmt.Stringer or encoding.TextMarshaler its text.
	Rows [][]any
}

// Download answers a request with the table as a file for the browser to save.
func Download(filename string, format web.Format, table Table) *web.Response {
	return web.Encode(format, table).WithHeader("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": filename}))
}

// A grid is a table that has been checked. Its row 0 has the headings.
type grid struct {
	title string
	rows  [][]cell
}

// newGrid returns [errors.ErrUnsupported] for a value that is no table.
func newGrid(ctx context.Context, value any) (*grid, error) {
	switch v := value.(type) {
	case Table:
		return v.grid(ctx)
	case *Table:
		if v != nil {
			return v.grid(ctx)
		}
	case interface{ Table() Table }:
		return v.Table().grid(ctx)
	}
	return nil, fmt.Errorf("export: a %T is no export.Table: %w", value, errors.ErrUnsupported)
}

func (t Table) grid(ctx context.Context) (*grid, error) {
	if len(t.Columns) == 0 {
		return nil, errors.New("export: the table has no columns")
	}
	if !utf8.ValidString(t.Title) {
		return nil, fmt.Errorf("export: the title: %w", errNotUTF8)
	}
	g := &grid{title: t.Title, rows: make([][]cell, 1, len(t.Rows)+1)}
	for column, heading := range t.Columns {
		c, err := textCell(heading)
		if err != nil {
			return nil, g.errorAt(0, column, err)
		}
		g.rows[0] = append(g.rows[0], c)
	}
	for i, values := range t.Rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(values) != len(t.Columns) {
			return nil, fmt.Errorf("export: row %d has %d cells, and the table has %d columns", i+1, len(values), len(t.Columns))
		}
		row := make([]cell, len(values))
		for column, value := range values {
			var err error
			row[column], err = newCell(value)
			if err != nil {
				return nil, g.errorAt(i+1, column, err)
			}
		}
		g.rows = append(g.rows, row)
	}
	return g, nil
}

// errorAt names the cell, and leaves out its text, which may be private.
func (g *grid) errorAt(row, column int, err error) error {
	if row == 0 {
		return fmt.Errorf("export: the heading of column %d: %w", column+1, err)
	}
	return fmt.Errorf("export: row %d, column %q: %w", row, g.rows[0][column].text, err)
}
