package migrate

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/migrate/internal/goosefile"
)

const placeholder = "{dialect}"

// A source is the migrations of a [From], shared by all apps.
type source struct {
	files   fs.FS
	dir     string
	pool    string
	options gooseOptions
	fault   error
}

func (s *source) dirFor(d *dialect.Dialect) string {
	return path.Clean(strings.ReplaceAll(s.dir, placeholder, d.Name))
}

// read returns a migration in SQL, or its fault with the file and the line.
func (s *source) read(d *dialect.Dialect, name string) (goosefile.File, error) {
	name = path.Join(s.dirFor(d), name)
	data, err := fs.ReadFile(s.files, name)
	if err != nil {
		return goosefile.File{}, err
	}
	file, err := goosefile.Read(data, d.Text)
	if err != nil && isOfGolangMigrate(name) {
		err = errors.Join(err, errGolangMigrate)
	}
	if err != nil {
		return goosefile.File{}, fmt.Errorf("%s: %w", name, err)
	}
	return file, nil
}

var errGolangMigrate = errors.New("files that end in .up.sql and .down.sql are golang-migrate's, and goose has one file for both ways: " +
	"join each pair as in 001_books.sql, with the line -- +goose Up before the first and -- +goose Down before the second")

func isOfGolangMigrate(name string) bool {
	return strings.HasSuffix(name, ".up.sql") || strings.HasSuffix(name, ".down.sql")
}

var dialects = []*dialect.Dialect{dialect.Postgres, dialect.SQLite, dialect.MySQL}
