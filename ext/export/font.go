package export

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"
)

// A font says which text a PDF can show. Fpdf does not: it draws a box for a missing
// glyph, and other characters for one above U+FFFF.
type font struct {
	glyphs *sfnt.Font
	buffer sfnt.Buffer
	shown  map[rune]bool
}

var errFont = errors.New("export: PDF.Font is no TrueType font: pass the bytes of a .ttf file, not of an .otf, .ttc or .woff")

func parseFont(data []byte) (*font, error) {
	glyphs, err := sfnt.Parse(data)
	if err != nil || bytes.HasPrefix(data, []byte("OTTO")) {
		return nil, errFont
	}
	return &font{glyphs: glyphs, shown: map[rune]bool{}}, nil
}

// simpleScripts are right when their glyphs are set one by one from the left, which is
// all that fpdf does. Hebrew would come out backwards, and Arabic or Hindi unjoined.
var simpleScripts = []*unicode.RangeTable{
	unicode.Latin, unicode.Common, unicode.Inherited, unicode.Greek, unicode.Cyrillic, unicode.Armenian, unicode.Georgian,
	unicode.Ethiopic, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Bopomofo, unicode.Hangul,
}

func isSimple(r rune) bool {
	return r <= 0xFFFF && unicode.IsGraphic(r) && unicode.In(r, simpleScripts...)
}

func (f *font) shows(r rune) bool {
	shown, known := f.shown[r]
	if !known {
		glyph, err := f.glyphs.GlyphIndex(&f.buffer, r)
		shown = err == nil && glyph != 0 && isSimple(r)
		f.shown[r] = shown
	}
	return shown
}

var lineBreaks = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\t", " ")

// printable returns the text as the font can show it. With escape, any other character
// is written as its number.
func (f *font) printable(text string, escape bool) (string, error) {
	var out strings.Builder
	for _, r := range norm.NFC.String(lineBreaks.Replace(text)) {
		switch {
		case r == '\n' || f.shows(r):
			out.WriteRune(r)
		case unicode.Is(unicode.Zs, r): // such as the narrow space in French numbers
			out.WriteByte(' ')
		case escape:
			_, _ = fmt.Fprintf(&out, "<%U>", r)
		case isSimple(r):
			return "", fmt.Errorf("the PDF's font lacks %#U: set PDF.Font to one that has it, or set PDF.Escape", r)
		default:
			return "", fmt.Errorf("a PDF cannot show %#U in any font: use another format, or set PDF.Escape", r)
		}
	}
	return out.String(), nil
}
