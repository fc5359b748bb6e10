package migrate

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"path"
	"slices"
	"sync/atomic"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/migrate/internal/goosefile"
)

// A job is the migrations of one pool in one app.
type job struct {
	*source
	logger func() *slog.Logger
	// strays are the migrations in goose's global registry that may be another pool's.
	strays []*goose.Source
}

// A migrator is a goose.Provider with the parts that this package puts around it: its
// files, its locker, its store and its connections.
type migrator struct {
	job
	dialect  *dialect.Dialect
	pool     *sql.DB
	provider *goose.Provider
	front    *sql.DB        // the pool as goose has it
	table    database.Store // goose's own, or nil if versioning is disabled

	// private is set if only this package calls the provider, and so one call at a time.
	private bool
	// keepPool is set once closing the front is no longer the user's Provider.Close.
	keepPool atomic.Bool
	current  atomic.Pointer[session]

	pooler *bool // whether there is one, or nil until a session or up has asked
}

// open returns a migrator, which has not connected yet. The caller closes it.
func (j job) open(d *dialect.Dialect, pool *sql.DB) (*migrator, error) {
	m := &migrator{job: j, dialect: d, pool: pool}
	m.front = sql.OpenDB(connector{m})
	if err := m.makeProvider(); err != nil {
		m.close()
		return nil, fmt.Errorf("the migrations in %s: %w", j.dirFor(d), err)
	}
	return m, nil
}

func (m *migrator) makeProvider() error {
	dir, err := fs.Sub(m.files, m.dirFor(m.dialect))
	if err != nil {
		return err
	}
	name, err := m.options.table()
	if err != nil {
		return err
	}
	kind, options := gooseDialects[m.dialect], m.options
	if name != "" {
		m.table, err = database.NewStore(kind, name)
		if err != nil {
			return err
		}
		kind, options = goose.DialectCustom, append(options.beside(m.table), goose.WithStore(store{m.table, m}))
	}
	m.provider, err = goose.NewProvider(kind, m.front, files{dir, m}, slices.Concat(gooseOptions{goose.WithSessionLocker(m)}, options)...)
	return err
}

var gooseDialects = map[*dialect.Dialect]goose.Dialect{
	dialect.Postgres: goose.DialectPostgres, dialect.SQLite: goose.DialectSQLite3, dialect.MySQL: goose.DialectMySQL,
}

// close leaves the pool open.
func (m *migrator) close() {
	m.keepPool.Store(true)
	_ = m.front.Close() // it has no connection of its own
}

// isPooled asks once whether the connections go through a pooler in transaction mode.
func (m *migrator) isPooled(ctx context.Context, conn *sql.Conn) (bool, error) {
	if m.pooler == nil {
		pooled, err := m.dialect.Pooled(ctx, m.pool, conn)
		if err != nil {
			return false, err
		}
		m.pooler = &pooled
	}
	return *m.pooler, nil
}

// files gives goose each migration as package goosefile writes it. goose opens only those
// that it is about to run.
type files struct {
	fs.FS
	migrator *migrator
}

func (f files) Open(name string) (fs.File, error) {
	file, err := f.FS.Open(name)
	if err != nil || path.Ext(name) != ".sql" {
		return file, err
	}
	data, err := io.ReadAll(file)
	if err == nil {
		data, err = f.migrator.rewrite(name, data)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return rewritten{file, bytes.NewReader(data)}, nil
}

// rewrite never refuses a file that has been applied, and is now on its way down.
func (m *migrator) rewrite(name string, data []byte) ([]byte, error) {
	read, err := goosefile.Read(data, m.dialect.Text)
	if err == nil {
		return []byte(read.Text), nil
	}
	version, _ := goose.NumericComponent(name) // goose opens no file without one
	if s := m.current.Load(); s != nil && slices.Contains(s.versions, version) {
		return bytes.TrimPrefix(data, []byte("\ufeff")), nil
	}
	return nil, fmt.Errorf("%s: %w", name, err)
}

type rewritten struct {
	fs.File
	text io.Reader
}

func (r rewritten) Read(into []byte) (int, error) { return r.text.Read(into) }
