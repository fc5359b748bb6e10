package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// Excel writes a [Table] as an .xlsx workbook of one sheet, below a frozen row of
// headings. Numbers, bools and times keep their types, and text is never a formula.
type Excel struct{}

// ContentType implements [web.Format].
func (Excel) ContentType() string {
	return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
}

// Encode implements [web.Format].
func (Excel) Encode(ctx context.Context, w io.Writer, value any) (err error) {
	g, err := newGrid(ctx, value)
	if err != nil {
		return err
	}
	if len(g.rows) > excelize.TotalRows || len(g.rows[0]) > excelize.MaxColumns {
		return fmt.Errorf("export: a sheet holds %d rows below its headings and %d columns, and the table has %d and %d",
			excelize.TotalRows-1, excelize.MaxColumns, len(g.rows)-1, len(g.rows[0]))
	}
	book := workbook{excelize.NewFile(), map[style]int{}}
	defer func() { err = errors.Join(err, book.Close()) }()
	sheet, err := book.newSheet(g)
	if err != nil {
		return err
	}
	values := make([]any, len(g.rows[0]))
	for i, row := range g.rows {
		for column, c := range row {
			values[column], err = book.cell(c, i == 0)
			if err != nil {
				return g.errorAt(i, column, err)
			}
		}
		if err := cmp.Or(ctx.Err(), sheet.SetRow("A"+strconv.Itoa(i+1), values)); err != nil {
			return err
		}
	}
	if err := sheet.Flush(); err != nil {
		return err
	}
	return book.Write(w)
}

type workbook struct {
	*excelize.File
	styles map[style]int
}

type style struct {
	format string
	bold   bool
}

const (
	textFormat = "@" // it stays text even when someone edits the cell
	timeFormat = "yyyy-mm-dd hh:mm:ss"
)

func (b workbook) newSheet(g *grid) (*excelize.StreamWriter, error) {
	name := sheetName(g.title)
	if err := b.SetSheetName(b.GetSheetName(0), name); err != nil {
		return nil, err
	}
	sheet, err := b.NewStreamWriter(name)
	if err != nil {
		return nil, err
	}
	for column := range g.rows[0] {
		width := 8
		for _, row := range g.rows {
			width = max(width, utf8.RuneCountInString(row[column].text))
		}
		if err := sheet.SetColWidth(column+1, column+1, float64(min(width, 60)+2)); err != nil {
			return nil, err
		}
	}
	return sheet, sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
}

// sheetName makes of a title what Excel takes for a name.
func sheetName(title string) string {
	var name []rune
	for _, r := range title {
		if r < ' ' || strings.ContainsRune(`:\/?*[]`, r) {
			r = ' '
		}
		if len(utf16.Encode(name))+utf16.RuneLen(r) > excelize.MaxSheetNameLength {
			break
		}
		name = append(name, r)
	}
	trimmed := strings.Trim(string(name), "' ")
	if strings.EqualFold(trimmed, "History") { // Excel keeps that name for itself
		return trimmed + " 1"
	}
	return cmp.Or(trimmed, "Sheet1")
}

func (b workbook) cell(c cell, bold bool) (any, error) {
	if c.kind == isEmpty {
		return nil, nil
	}
	// Excelize would cut off the rest.
	if len(c.text) > excelize.TotalCellChars && len(utf16.Encode([]rune(c.text))) > excelize.TotalCellChars {
		return nil, fmt.Errorf("the text is longer than the %d characters that a cell holds", excelize.TotalCellChars)
	}
	value, format := excelValue(c)
	id, known := b.styles[style{format, bold}]
	if !known {
		var err error
		id, err = b.NewStyle(&excelize.Style{CustomNumFmt: &format, Font: &excelize.Font{Bold: bold, Size: 11, Family: "Calibri"}})
		if err != nil {
			return nil, err
		}
		b.styles[style{format, bold}] = id
	}
	return excelize.Cell{StyleID: id, Value: value}, nil
}

// excelValue falls back on text for a number or a time that Excel would change.
func excelValue(c cell) (value any, format string) {
	switch c.kind {
	case isBool:
		return c.text == "true", "General"
	case isTime:
		if year, month := c.time.Year(), c.time.Month(); year <= 9999 && (year > 1900 || year == 1900 && month >= time.March) {
			return c.time, timeFormat
		}
	case isNumber:
		number, _ := strconv.ParseFloat(c.text, 64) // strconv wrote it
		whole, _, hasFraction := strings.Cut(strings.TrimPrefix(c.text, "-"), ".")
		switch {
		case len(whole) > maxDigits:
		case c.decimals != nil && hasFraction:
			return number, "0." + strings.Repeat("0", *c.decimals)
		case hasFraction:
			return number, "General"
		default:
			return number, "0" // General shows 12 digits and more with an exponent
		}
	default:
	}
	return strings.Map(pictureControl, c.text), textFormat
}

// pictureControl replaces a control character that XML cannot hold by its symbol, such as ␛.
func pictureControl(r rune) rune {
	if r < ' ' && r != '\t' && r != '\n' && r != '\r' {
		return '␀' + r
	}
	return r
}
