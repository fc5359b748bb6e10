package export_test

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/csv"
	"errors"
	"flag"
	"math"
	"mime"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/vernal-go/vernal/ext/export"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

var (
	update  = flag.Bool("update", false, "rewrite the golden files")
	formats = []web.Format{export.CSV{}, export.Excel{}, export.PDF{}}
)

func encode(t *testing.T, format web.Format, table export.Table) []byte {
	var out bytes.Buffer
	require.NoError(t, format.Encode(t.Context(), &out, table))
	return out.Bytes()
}

// column returns a table with a row for each cell.
func column[T any](cells ...T) export.Table {
	table := export.Table{Columns: []string{"Value"}}
	for _, cell := range cells {
		table.Rows = append(table.Rows, []any{cell})
	}
	return table
}

func readCSV(t *testing.T, data []byte, comma rune) [][]string {
	text, hasBOM := strings.CutPrefix(string(data), "\uFEFF")
	assert.True(t, hasBOM)
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = comma
	rows, err := reader.ReadAll()
	require.NoError(t, err)
	return rows
}

func readExcel(t *testing.T, data []byte) (book *excelize.File, sheet string, rows [][]string) {
	book, err := excelize.OpenReader(bytes.NewReader(data))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, book.Close()) })
	rows, err = book.GetRows(book.GetSheetName(0))
	require.NoError(t, err)
	return book, book.GetSheetName(0), rows
}

type cents int

func TestEachKindOfCellIsReadBack(t *testing.T) {
	noon := time.Date(2026, 3, 4, 12, 30, 0, 0, time.FixedZone("", 2*3600))
	for _, c := range []struct {
		cell            any
		csv, excel, pdf string
		isText          bool // in Excel
	}{
		{"Zoë, \"Ж\" <&>", "Zoë, \"Ж\" <&>", "Zoë, \"Ж\" <&>", "Zoë, \"Ж\" <&>", true},
		{"007", "007", "007", "007", true},
		{" a_x0041_ ", " a_x0041_ ", " a_x0041_ ", " a_x0041_ ", true},
		{cents(-5), "-5", "-5", "-5", false},
		{new(uint8(7)), "7", "7", "7", false},
		{float32(0.1), "0.1", "0.1", "0.1", false},
		{export.Fixed(12.5, 2), "12.50", "12.50", "12.50", false},
		{int64(123456789012345), "123456789012345", "123456789012345", "123456789012345", false},
		{int64(math.MaxInt64), "9223372036854775807", "9223372036854775807", "9223372036854775807", true},
		{math.Inf(-1), "'-Inf", "-Inf", "-Inf", true},
		{true, "true", "TRUE", "true", false},
		{&noon, "2026-03-04T12:30:00+02:00", "2026-03-04 12:30:00", "2026-03-04 12:30:00", false},
		{sql.NullTime{Time: noon.AddDate(-200, 0, 0), Valid: true}, "1826-03-04T12:30:00+02:00", "1826-03-04T12:30:00+02:00", "1826-03-04 12:30:00", true},
		{90 * time.Second, "1m30s", "1m30s", "1m30s", true},
		{netip.IPv6Loopback(), "::1", "::1", "::1", true},
		{sql.NullInt64{Int64: 4, Valid: true}, "4", "4", "4", false},
	} {
		table := column(c.cell)
		assert.Equal(t, [][]string{{"Value"}, {c.csv}}, readCSV(t, encode(t, export.CSV{}, table), ','))
		assert.Equal(t, [][]string{{"1", "Value", c.pdf}}, readPDF(t, encode(t, export.PDF{}, table)))
		book, sheet, rows := readExcel(t, encode(t, export.Excel{}, table))
		assert.Equal(t, [][]string{{"Value"}, {c.excel}}, rows)
		kind, err := book.GetCellType(sheet, "A2")
		require.NoError(t, err)
		assert.Equal(t, c.isText, kind == excelize.CellTypeInlineString, c.excel)
	}
}

func TestZeroHasNoSign(t *testing.T) {
	table := column[any](export.Fixed(-0.001, 2), math.Copysign(0, -1), export.Fixed(-0.01, 2), -100.0)
	assert.Equal(t, [][]string{{"Value"}, {"0.00"}, {"0"}, {"-0.01"}, {"-100"}}, readCSV(t, encode(t, export.CSV{}, table), ','))
}

func TestEmptyCellsKeepTheirRows(t *testing.T) {
	table := column[any](nil, (*time.Time)(nil), time.Time{}, sql.NullString{}, "", "end")
	assert.Equal(t, [][]string{{"Value"}, {""}, {""}, {""}, {""}, {""}, {"end"}}, readCSV(t, encode(t, export.CSV{}, table), ','))
	_, _, rows := readExcel(t, encode(t, export.Excel{}, table))
	require.Len(t, rows, 7)
	assert.Equal(t, []string{"end"}, rows[6])
}

func TestTextIsNeverAFormula(t *testing.T) {
	for _, text := range []string{"=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "  =1+1", "\u00a0=1+1", `"=1+1`, "＝1+1"} {
		table := export.Table{Columns: []string{text}, Rows: [][]any{{text}}}
		for _, row := range readCSV(t, encode(t, export.CSV{}, table), ',') {
			assert.Equal(t, "'", row[0][:1], text)
			assert.Equal(t, text, strings.ReplaceAll(row[0], "'", ""))
		}
		book, sheet, rows := readExcel(t, encode(t, export.Excel{}, table))
		assert.Equal(t, [][]string{{text}, {text}}, rows)
		for _, name := range []string{"A1", "A2"} {
			formula, err := book.GetCellFormula(sheet, name)
			require.NoError(t, err)
			assert.Empty(t, formula)
		}
	}
}

func TestACSVOpenedWithTheWrongSeparatorHasNoFormula(t *testing.T) {
	table := column("a;=1+1;", "a,=1+1,", "a\n=1+1", "a@b.example; c-d")
	assert.Equal(t, [][]string{{"Value"}, {"a;'=1+1;"}, {"a,=1+1,"}, {"a\n'=1+1"}, {"a@b.example; c-d"}},
		readCSV(t, encode(t, export.CSV{}, table), ','))
	assert.Equal(t, [][]string{{"Value"}, {"a;=1+1;"}, {"a,'=1+1,"}, {"a\n'=1+1"}, {"a@b.example; c-d"}},
		readCSV(t, encode(t, export.CSV{Comma: ';'}, table), ';'))
}

func TestAWorkbookTakesAnyTextAndTitle(t *testing.T) {
	longest := strings.Repeat("ä", 32767)
	table := column("山田 😀 שלום", "a\r\nb\x1b", longest)
	for title, want := range map[string]string{
		"": "Sheet1", "'Q1/Q2: [all]'": "Q1 Q2   all", "history": "history 1", strings.Repeat("😀", 20): strings.Repeat("😀", 15),
	} {
		table.Title = title
		_, sheet, rows := readExcel(t, encode(t, export.Excel{}, table))
		assert.Equal(t, want, sheet)
		assert.Equal(t, [][]string{{"Value"}, {"山田 😀 שלום"}, {"a\r\nb␛"}, {longest}}, rows)
	}
}

func TestWhatCannotBeWrittenIsRefusedWithItsPlace(t *testing.T) {
	var loop any
	loop = &loop
	var got strings.Builder
	for _, c := range []struct {
		format web.Format
		table  export.Table
	}{
		{export.CSV{}, export.Table{}},
		{export.CSV{}, export.Table{Columns: []string{"A", "B"}, Rows: [][]any{{1, 2}, {1}}}},
		{export.CSV{}, export.Table{Columns: []string{"A", "\xff"}}},
		{export.CSV{}, column("fine", "caf\xe9")},
		{export.CSV{}, column(Order{})},
		{export.CSV{}, column(loop)},
		{export.CSV{}, column(export.Fixed(1, -1))},
		{export.CSV{Comma: '"'}, column(1)},
		{export.Excel{}, column(strings.Repeat("😀", 16384))},
		{export.Excel{}, export.Table{Columns: make([]string, 16385)}},
		{export.PDF{}, column("Ada", "山田")},
		{export.PDF{}, column("😀")},
		{export.PDF{}, column("שלום")},
		{export.PDF{}, column("a\u202eb")},
		{export.PDF{}, export.Table{Title: "山", Columns: []string{"A"}}},
		{export.PDF{}, export.Table{Columns: make([]string, 24)}},
		{export.PDF{}, export.Table{Columns: []string{strings.Repeat("a\n", 99)}}},
		{export.PDF{Font: []byte("no font")}, column(1)},
	} {
		var out bytes.Buffer
		err := c.format.Encode(t.Context(), &out, c.table)
		require.Error(t, err)
		assert.Zero(t, out.Len(), err)
		got.WriteString(err.Error() + "\n")
	}
	if *update {
		require.NoError(t, os.WriteFile("testdata/refusals.golden", []byte(got.String()), 0o600))
	}
	want, err := os.ReadFile("testdata/refusals.golden")
	require.NoError(t, err)
	assert.Equal(t, string(want), got.String())
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestAFailedWriteAndAnEndedContextAreReported(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, format := range formats {
		assert.ErrorContains(t, format.Encode(t.Context(), fullDisk{}, new(column(1))), "the disk is full")
		assert.ErrorIs(t, format.Encode(ended, new(bytes.Buffer), column(1)), context.Canceled)
	}
}

type Orders []Order

func (orders Orders) Table() export.Table {
	table := export.Table{Columns: []string{"Name", "Total"}}
	for _, order := range orders {
		table.Rows = append(table.Rows, []any{order.Name, order.Total})
	}
	return table
}

type api struct{}

func (*api) all(context.Context, web.None) (Orders, error) { return Orders{{"Ada", 2.5}}, nil }
func (*api) one(context.Context, web.None) (Order, error)  { return Order{}, nil }
func (*api) file(_ context.Context, in struct{ Name, Text string }) (*web.Response, error) {
	return export.Download(in.Name, export.PDF{}, column(in.Text)), nil
}

func newAPI(t *testing.T) (get func(path, accept string) *httptest.ResponseRecorder) {
	var got struct {
		Server *web.Server `inject:""`
	}
	vernaltest.Autowire(t, &got,
		inject.Instance(export.CSV{}), inject.Instance(export.Excel{}), inject.Instance(export.PDF{}),
		inject.Struct[api](web.Route("GET /all", (*api).all), web.Route("GET /one", (*api).one), web.Route("GET /file", (*api).file)))
	return func(path, accept string) *httptest.ResponseRecorder {
		w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil)
		r.Header.Set("Accept", accept)
		got.Server.ServeHTTP(w, r)
		return w
	}
}

func TestARequestPicksItsFormat(t *testing.T) {
	get, want := newAPI(t), [][]string{{"Name", "Total"}, {"Ada", "2.5"}}
	assert.JSONEq(t, `[{"Name":"Ada","Total":2.5}]`, get("/all", "*/*").Body.String())
	assert.Equal(t, want, readCSV(t, get("/all", "text/csv").Body.Bytes(), ','))
	_, _, rows := readExcel(t, get("/all", export.Excel{}.ContentType()).Body.Bytes())
	assert.Equal(t, want, rows)
	assert.Equal(t, [][]string{{"1", "Name", "Total", "Ada", "2.5"}}, readPDF(t, get("/all", "application/pdf").Body.Bytes()))
	assert.Equal(t, http.StatusNotAcceptable, get("/one", "text/csv").Code)
}

func TestADownloadHasItsNameAndAFailedOneIsNoFile(t *testing.T) {
	get := newAPI(t)
	disposition, parameters, err := mime.ParseMediaType(get("/file?name=B%C3%BCcher+%22a%22.pdf", "").Header().Get("Content-Disposition"))
	require.NoError(t, err)
	assert.Equal(t, []string{"attachment", `Bücher "a".pdf`}, []string{disposition, parameters["filename"]})

	failed := get("/file?name=a.pdf&text=%E5%B1%B1", "")
	assert.Equal(t, http.StatusInternalServerError, failed.Code)
	assert.Empty(t, failed.Header().Get("Content-Disposition"))
}
