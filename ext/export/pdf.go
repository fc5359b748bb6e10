package export

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/gofont/goregular"
)

// PDF writes a [Table] as a document with its headings on each page. Long text wraps,
// and a wide table turns the pages sideways.
//
// A character that it cannot show is an error. Those are the ones that the font lacks,
// those above U+FFFF, such as most emoji, and those of scripts that run from the right
// or join their letters, such as Hebrew, Arabic and Devanagari.
type PDF struct {
	// Font is the content of a .ttf file. The default, Go Regular, has the Latin
	// letters of most European languages, Greek and Cyrillic.
	Font []byte
	// Escape writes a character that cannot be shown as its number, such as <U+5C71>,
	// instead of failing. Set it where one visitor's name must not block a report.
	Escape bool
	// Letter picks US Letter paper instead of A4.
	Letter bool
}

// ContentType implements [web.Format].
func (PDF) ContentType() string { return "application/pdf" }

// Encode implements [web.Format].
func (f PDF) Encode(ctx context.Context, w io.Writer, value any) error {
	g, err := newGrid(ctx, value)
	if err != nil {
		return err
	}
	if f.Font == nil {
		f.Font = goregular.TTF
	}
	if err := f.makePrintable(g); err != nil {
		return err
	}
	d := &document{Fpdf: fpdf.New("P", "pt", map[bool]string{false: "A4", true: "Letter"}[f.Letter], ""), grid: g}
	d.AliasNbPages(rand.Text()) // or a cell's "{nb}" becomes the number of pages
	d.SetAutoPageBreak(false, 0)
	d.AddUTF8FontFromBytes("text", "", bytes.Clone(f.Font)) // fpdf writes to it
	d.SetFont("text", "", textSize)
	if d.Err() {
		return errFont
	}
	if err := d.fitColumns(); err != nil {
		return err
	}
	if err := d.draw(ctx); err != nil {
		return err
	}
	return d.Output(w)
}

func (f PDF) makePrintable(g *grid) error {
	font, err := parseFont(f.Font)
	if err != nil {
		return err
	}
	g.title, err = font.printable(g.title, f.Escape)
	if err != nil {
		return fmt.Errorf("export: the title: %w", err)
	}
	for i, row := range g.rows {
		for column, c := range row {
			if c.kind == isTime {
				c.text = c.time.Format(time.DateTime)
			}
			row[column].text, err = font.printable(c.text, f.Escape)
			if err != nil {
				return g.errorAt(i, column, err)
			}
		}
	}
	return nil
}

// Lengths are in points.
const (
	margin     = 40.0
	padding    = 3.0
	textSize   = 9.0
	titleSize  = 14.0
	lineHeight = 1.3 // times the size
	minColumn  = 3*textSize + 2*padding
)

type document struct {
	*fpdf.Fpdf
	*grid
	orientation   string
	width, bottom float64   // of the page within its margins
	columns       []float64 // their widths
	alignRight    []bool
	y             float64
}

// fitColumns gives each column the width of its longest line. If the page is too narrow
// for that even sideways, the wide ones share what the narrow ones leave.
func (d *document) fitColumns() error {
	var total float64
	for column := range d.rows[0] {
		width, numbers := minColumn, len(d.rows) > 1
		for i, row := range d.rows {
			for line := range strings.SplitSeq(row[column].text, "\n") {
				width = max(width, d.GetStringWidth(line)+2*padding+1)
			}
			numbers = numbers && (i == 0 || row[column].kind == isNumber || row[column].kind == isEmpty)
		}
		d.columns, d.alignRight, total = append(d.columns, width), append(d.alignRight, numbers), total+width
	}
	across, down := d.GetPageSize()
	d.orientation = "P"
	if total > across-2*margin {
		d.orientation, across, down = "L", down, across
	}
	d.width, d.bottom = across-2*margin, down-margin
	if most := int(d.width / minColumn); len(d.columns) > most {
		return fmt.Errorf("export: a page holds %d columns, and the table has %d", most, len(d.columns))
	}
	left := d.width
	for i, width := range slices.Sorted(slices.Values(d.columns)) {
		if share := left / float64(len(d.columns)-i); width > share {
			for column := range d.columns {
				d.columns[column] = min(d.columns[column], share)
			}
			break
		}
		left -= width
	}
	return nil
}

func (d *document) draw(ctx context.Context) error {
	headings := d.wrapRow(d.rows[0])
	if heightOf(headings) > d.bottom/3 {
		return fmt.Errorf("export: the headings take %d lines, which is too many to repeat on each page", len(headings))
	}
	d.addPage()
	d.drawTitle()
	d.drawHeadings(headings)
	for _, row := range d.rows[1:] {
		if err := ctx.Err(); err != nil {
			return err
		}
		lines := d.wrapRow(row)
		// A row stays on one page, unless it is taller than half of one.
		if height := heightOf(lines); d.y+height > d.bottom && height < d.bottom/2 {
			d.addPage()
			d.drawHeadings(headings)
		}
		d.y += padding
		for _, line := range lines {
			if d.y+textSize*lineHeight > d.bottom {
				d.addPage()
				d.drawHeadings(headings)
			}
			d.drawLine(line)
		}
		d.y += padding
		d.Line(margin, d.y, margin+sum(d.columns), d.y)
	}
	return nil
}

func (d *document) addPage() {
	across, down := d.GetPageSize()
	d.AddPageFormat(d.orientation, fpdf.SizeType{Wd: min(across, down), Ht: max(across, down)})
	d.SetDrawColor(200, 200, 200)
	d.SetFillColor(230, 230, 230)
	d.Text(margin+d.width/2, d.bottom+margin/2, strconv.Itoa(d.PageNo()))
	d.y = margin
}

func (d *document) drawTitle() {
	if d.title == "" {
		return
	}
	d.SetTitle(d.title, true)
	d.SetFontSize(titleSize)
	for _, line := range d.wrap(d.title, d.width) {
		d.Text(margin, d.y+titleSize, line)
		d.y += titleSize * lineHeight
		if d.y > d.bottom/2 {
			d.addPage()
		}
	}
	d.SetFontSize(textSize)
	d.y += textSize
}

func (d *document) drawHeadings(lines [][]string) {
	d.Rect(margin, d.y, sum(d.columns), heightOf(lines), "F")
	d.y += padding
	for _, line := range lines {
		d.drawLine(line)
	}
	d.y += padding
}

func (d *document) drawLine(line []string) {
	left := margin
	for column, text := range line {
		x := left + padding
		left += d.columns[column]
		if d.alignRight[column] {
			x = left - padding - d.GetStringWidth(text)
		}
		if text != "" {
			d.Text(x, d.y+textSize, text)
		}
	}
	d.y += textSize * lineHeight
}

// wrapRow returns the row's lines, each with a piece of text for each column.
func (d *document) wrapRow(row []cell) (lines [][]string) {
	for column, c := range row {
		for i, text := range d.wrap(c.text, d.columns[column]-2*padding) {
			if i == len(lines) {
				lines = append(lines, make([]string, len(row)))
			}
			lines[i][column] = text
		}
	}
	return lines
}

// wrap breaks after a space, or else within a word. Fpdf's SplitText drops the Chinese
// character at which it breaks.
func (d *document) wrap(text string, width float64) (lines []string) {
	for paragraph := range strings.SplitSeq(text, "\n") {
		start, afterSpace, used := 0, 0, 0.0
		for i, r := range paragraph {
			next := d.GetStringWidth(string(r))
			for used+next > width && i > start && r != ' ' {
				end := i
				if afterSpace > start {
					end = afterSpace
				}
				lines = append(lines, paragraph[start:end])
				start, used = end, d.GetStringWidth(paragraph[end:i])
			}
			used += next
			if r == ' ' {
				afterSpace = i + 1
			}
		}
		lines = append(lines, paragraph[start:])
	}
	return lines
}

func heightOf(lines [][]string) float64 { return float64(len(lines))*textSize*lineHeight + 2*padding }

func sum(widths []float64) (total float64) {
	for _, width := range widths {
		total += width
	}
	return total
}
