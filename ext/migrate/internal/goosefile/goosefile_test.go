package goosefile_test

import (
	"strings"
	"testing"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
	"github.com/vernal-go/vernal/ext/migrate/internal/goosefile"
)

// What a file does to a database is tested in test/e2e/migrate.

func FuzzFaultNamesItsLine(f *testing.F) {
	f.Add("-- +goose Up\nSELECT 'a;\n'; /* b */\n-- +goose StatementBegin\nSELECT 1;\n-- +goose StatementEnd\n-- goose Down\rDROP TABLE a;", uint8(0))
	f.Add("-- +goose NO TRANSACTION\n-- +goose Up\nDELIMITER $$\nBEGIN$$ -- +migrate Down\n", uint8(2))
	f.Fuzz(func(t *testing.T, text string, dialect uint8) {
		_, err := goosefile.Read([]byte("-- +goose ENVSUB OFF\n"+text), sqltext.Dialect(dialect%3))
		if err != nil && !strings.Contains(err.Error(), "line ") {
			t.Errorf("the fault has no line: %v", err)
		}
	})
}

// BenchmarkRead shows what a large file of rows costs each validation.
func BenchmarkRead(b *testing.B) {
	data := []byte("-- +goose Up\n" + strings.Repeat("INSERT INTO books (isbn, title, price) VALUES ('9780141439587', 'Emma', 11.40);\n", 10_000))
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := goosefile.Read(data, sqltext.MySQL); err != nil {
			b.Fatal(err)
		}
	}
}
