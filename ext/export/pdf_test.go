package export_test

import (
	"bytes"
	"compress/zlib"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/text/encoding/unicode"

	"github.com/vernal-go/vernal/ext/export"
)

var (
	pdfBox    = regexp.MustCompile(`/MediaBox \[0 0 (\S+) (\S+)\]`) // a page's own comes before the default
	pdfPage   = regexp.MustCompile(`(?s)/Type /Page\n.*?stream\n`)
	pdfText   = regexp.MustCompile(`(?s)BT (\S+) (\S+) Td \(((?:\\.|[^\\)])*)\) Tj`)
	pdfEscape = strings.NewReplacer(`\\`, `\`, `\(`, "(", `\)`, ")", `\r`, "\r")
)

// readPDF returns each page's pieces of text as they are drawn, its number first. It
// checks that each begins on the page.
func readPDF(t *testing.T, data []byte) (pages [][]string) {
	box := pdfBox.FindSubmatch(data)
	require.NotNil(t, box)
	number := func(text []byte) float64 {
		n, err := strconv.ParseFloat(string(text), 64)
		require.NoError(t, err)
		return n
	}
	for _, at := range pdfPage.FindAllIndex(data, -1) {
		stream, err := zlib.NewReader(bytes.NewReader(data[at[1]:]))
		require.NoError(t, err)
		content, err := io.ReadAll(stream)
		require.NoError(t, err)
		var page []string
		for _, found := range pdfText.FindAllSubmatch(content, -1) {
			x, y := number(found[1]), number(found[2])
			assert.True(t, x > 0 && x < number(box[1]) && y > 0 && y < number(box[2]), "text at %v, %v is off the page", x, y)
			text, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().String(pdfEscape.Replace(string(found[3])))
			require.NoError(t, err)
			page = append(page, text)
		}
		pages = append(pages, page)
	}
	return pages
}

func TestAPDFShowsTextAsItIs(t *testing.T) {
	table := column("Łódź Ελλάς Київ čř €", `(a\b) {nb}`, "e\u0301\t1\u202f000", "a\r\nb")
	table.Title = "Bücher"
	want := [][]string{{"1", "Bücher", "Value", "Łódź Ελλάς Київ čř €", `(a\b) {nb}`, "é 1 000", "a", "b"}}
	assert.Equal(t, want, readPDF(t, encode(t, export.PDF{}, table)))

	own := encode(t, export.PDF{Font: gomono.TTF, Letter: true}, table)
	assert.Equal(t, want, readPDF(t, own))
	assert.Equal(t, "/MediaBox [0 0 612.00 792.00]", string(pdfBox.Find(own)))
}

func TestEscapeWritesWhatCannotBeShownAsItsNumber(t *testing.T) {
	assert.Equal(t, [][]string{{"1", "Value", "Ada <U+5C71><U+1F600><U+05D0><U+0000>"}},
		readPDF(t, encode(t, export.PDF{Escape: true}, column("Ada 山😀א\x00"))))
}

func TestALongTableHasItsHeadingsOnEachPageAndLosesNoRow(t *testing.T) {
	var want, got []string
	for i := range 500 {
		want = append(want, "row "+strconv.Itoa(i))
	}
	pages := readPDF(t, encode(t, export.PDF{}, column(want...)))
	assert.Greater(t, len(pages), 10)
	for i, page := range pages {
		assert.Equal(t, []string{strconv.Itoa(i + 1), "Value"}, page[:2])
		got = append(got, page[2:]...)
	}
	assert.Equal(t, want, got)
}

func TestLongTextWrapsOverPagesAndLosesNoCharacter(t *testing.T) {
	text := strings.Repeat("some words "+strings.Repeat("ж", 300)+" ", 100)
	data := encode(t, export.PDF{}, export.Table{Columns: []string{"Text", "Total"}, Rows: [][]any{{text, 123456789}}})
	assert.Equal(t, "/MediaBox [0 0 841.89 595.28]", string(pdfBox.Find(data)), "it is sideways")
	var pieces []string
	for _, page := range readPDF(t, data) {
		pieces = append(pieces, page[3:]...)
	}
	assert.Equal(t, "123456789", pieces[1], "a narrow column keeps its width")
	assert.Equal(t, text, strings.Join(slices.Delete(pieces, 1, 2), ""))
	assert.Greater(t, len(pieces), 200)
}

func TestTheFormatsAreSafeForConcurrentUse(t *testing.T) {
	var all sync.WaitGroup
	for _, format := range slices.Repeat(formats, 3) {
		all.Go(func() { assert.NoError(t, format.Encode(t.Context(), io.Discard, column("Ada"))) })
	}
	all.Wait()
}
