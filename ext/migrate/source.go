package migrate

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
)

const placeholder = "{dialect}"

// A source is the migrations of a [From], shared by all apps.
type source struct {
	files   fs.FS
	dir     string
	pool    string
	options []goose.ProviderOption
	fault   error
}

func (s *source) dirFor(d *dialect.Dialect) string {
	return path.Clean(strings.ReplaceAll(s.dir, placeholder, d.Name))
}

func (s *source) provider(ctx context.Context, pool *sql.DB) (*goose.Provider, error) {
	pool = txconn.Plain(pool) // a migration is no part of its caller's transaction
	d, err := dialect.Of(ctx, pool)
	if err != nil {
		return nil, err
	}
	return s.providerFor(d, pool)
}

func (s *source) providerFor(d *dialect.Dialect, pool *sql.DB) (provider *goose.Provider, err error) {
	known := map[*dialect.Dialect]goose.Dialect{dialect.Postgres: goose.DialectPostgres, dialect.SQLite: goose.DialectSQLite3, dialect.MySQL: goose.DialectMySQL}
	files, err := fs.Sub(s.files, s.dirFor(d))
	if err == nil {
		options := append([]goose.ProviderOption{goose.WithSessionLocker(&locker{dialect: d})}, s.options...)
		provider, err = goose.NewProvider(known[d], pool, unmarked{files}, options...)
	}
	if err != nil {
		return nil, fmt.Errorf("the migrations in %s: %w", s.dirFor(d), err)
	}
	return provider, nil
}

// check finds what is wrong without a database. Of the directories of the dialects, one is enough.
func (s *source) check() (errs []error) {
	if s.fault != nil {
		return []error{s.fault}
	}
	if s.files == nil {
		return []error{errors.New("the files are nil")}
	}
	unconnected := sql.OpenDB(nil) // making a provider does not use its pool
	defer func() { errs = append(errs, unconnected.Close()) }()
	checked := map[string]bool{}
	for _, d := range []*dialect.Dialect{dialect.Postgres, dialect.SQLite, dialect.MySQL} {
		dir := s.dirFor(d)
		if _, err := fs.Stat(s.files, dir); checked[dir] || errors.Is(err, fs.ErrNotExist) {
			continue
		}
		checked[dir] = true
		overlooked := s.overlooked(dir)
		errs = append(errs, overlooked...)
		if _, err := s.providerFor(d, unconnected); len(overlooked) == 0 || !errors.Is(err, goose.ErrNoMigrations) {
			errs = append(errs, err)
		}
	}
	if len(checked) == 0 {
		errs = append(errs, fmt.Errorf("the files have no directory %s: give its path as //go:embed has it, or \".\" for their top", s.dir))
	}
	return errs
}

// overlooked reports the SQL files that goose would pass over in silence.
func (s *source) overlooked(dir string) (errs []error) {
	err := fs.WalkDir(s.files, dir, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name != dir && strings.HasPrefix(entry.Name(), "."): // as in a mounted ConfigMap
			if entry.IsDir() {
				return fs.SkipDir
			}
		case entry.IsDir() || !strings.EqualFold(path.Ext(name), ".sql"):
		case path.Dir(name) != dir:
			errs = append(errs, fmt.Errorf("%s would never run, since it is not directly in %s: move it, or name its directory, in which %s may stand", name, dir, placeholder))
		default:
			if _, err := goose.NumericComponent(name); err != nil {
				errs = append(errs, fmt.Errorf("%s would never run: name it like 001_books.sql, with a version above 0, or move it out of %s", name, dir))
			}
		}
		return nil
	})
	if err != nil {
		errs = append(errs, err)
	}
	return errs
}

// unmarked drops the byte-order mark that some editors write, which goose takes for SQL.
type unmarked struct{ fs.FS }

type unmarkedFile struct {
	fs.File
	text io.Reader
}

func (u unmarked) Open(name string) (fs.File, error) {
	file, err := u.FS.Open(name)
	if err != nil || path.Ext(name) != ".sql" {
		return file, err
	}
	text, err := io.ReadAll(file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return unmarkedFile{file, bytes.NewReader(bytes.TrimPrefix(text, []byte("\ufeff")))}, nil
}

func (f unmarkedFile) Read(into []byte) (int, error) { return f.text.Read(into) }
