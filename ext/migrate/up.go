package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/pressly/goose/v3"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/internal/appctx"
)

// Up runs the migrations that are pending, as the start does, and logs each. An error names
// the file and the line.
//
//	err := app.Exec(ctx, migrate.Up)
func Up(ctx context.Context, migrations *goose.Provider) error {
	if m := migratorOf(ctx, migrations); m != nil {
		return m.start(ctx, m.pool)
	}
	applied, err := migrations.Up(ctx) // a provider of the user's own
	return report(ctx, appctx.Logger(ctx), applied, err)
}

// migratorOf returns nil for a provider that [From] has not made.
func migratorOf(ctx context.Context, provider *goose.Provider) (m *migrator) {
	if provider != nil {
		_ = provider.Ping(context.WithValue(ctx, whose{}, &m)) // the answer is m
	}
	return m
}

// start runs what is pending, with a provider that nothing else has.
func (j job) start(ctx context.Context, pool *sql.DB) error {
	d, err := dialect.Of(ctx, pool)
	if err != nil {
		return fmt.Errorf("cannot migrate: %w", err)
	}
	m, err := j.open(d, pool)
	if err != nil {
		return err
	}
	defer m.close()
	m.private = true
	return dialect.NamePooler(m.up(ctx))
}

func (m *migrator) up(ctx context.Context) error {
	applied, err := m.readApplied(ctx)
	if err != nil {
		return fmt.Errorf("cannot read which migrations have run: %w", err)
	}
	pending := slices.DeleteFunc(m.provider.ListSources(), func(s *goose.Source) bool { return slices.Contains(applied, s.Version) })
	if len(pending) == 0 {
		return nil
	}
	if err := m.admit(ctx, pending); err != nil {
		return fmt.Errorf("no migration has run, since one is refused: %w", err)
	}
	if m.table != nil && len(applied) == 0 {
		// Unlike Provider.Up, this has the lock when it creates goose's table.
		if _, err := m.provider.GetDBVersion(ctx); err != nil {
			return fmt.Errorf("cannot create goose's table: %w", err)
		}
	}
	return m.runAll(ctx, pending)
}

// readApplied takes no lock, and waits only while SQLite keeps readers out.
func (m *migrator) readApplied(ctx context.Context) (applied []int64, failure error) {
	err := dialect.Await(ctx, lockName, func() (bool, error) {
		applied, failure = m.applied(ctx, m.pool)
		return !dialect.IsBusy(failure), nil
	})
	return applied, errors.Join(err, failure)
}

// admit finds all that would be refused before any migration has run.
func (m *migrator) admit(ctx context.Context, pending []*goose.Source) error {
	var errs, needSession []error
	for _, s := range pending {
		if s.Type == goose.TypeSQL {
			file, err := m.read(m.dialect, s.Path)
			errs = append(errs, err)
			if file.LeavesTransaction > 0 {
				needSession = append(needSession, fmt.Errorf("%s: line %d: %w", s.Path, file.LeavesTransaction, errNoSession))
			}
		}
		errs = append(errs, m.refuseStray(s.Version))
	}
	if err := errors.Join(errs...); err != nil || len(needSession) == 0 {
		return err
	}
	conn, err := m.pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // it fails only if the pool has dropped it already
	if pooled, err := m.isPooled(ctx, conn); !pooled {
		return err
	}
	return needSession[0]
}

// runAll gives each migration a new connection, as it would have in a start of its own. That
// of SQLite is reset instead, and so its foreign keys are checked only once.
func (m *migrator) runAll(ctx context.Context, pending []*goose.Source) error {
	if m.dialect == dialect.SQLite && m.table != nil {
		applied, err := m.provider.Up(ctx)
		return report(ctx, m.logger(), applied, err)
	}
	for last := int64(0); len(pending) > 0; pending = pending[1:] {
		result, err := m.runNext(ctx, pending[0].Version)
		switch {
		case errors.Is(err, goose.ErrNoNextVersion): // other instances have run the rest
			return m.dropIdle(ctx)
		case err != nil:
			return report(ctx, m.logger(), nil, err)
		case result.Source.Version == last:
			return fmt.Errorf("the migration %s leaves a transaction open, and is rolled back: end it with COMMIT", nameOf(result.Source))
		}
		last = result.Source.Version
		if err := errors.Join(report(ctx, m.logger(), []*goose.MigrationResult{result}, nil), m.dropIdle(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (m *migrator) runNext(ctx context.Context, version int64) (*goose.MigrationResult, error) {
	if m.table == nil {
		return m.provider.ApplyVersion(ctx, version, true)
	}
	for {
		if result, err := m.provider.UpByOne(ctx); !errors.Is(err, errOvertaken) {
			return result, err
		}
	}
}

// dropIdle discards the connections that are older than the last migration, which may have
// changed what a new one begins with, as ALTER DATABASE does.
func (m *migrator) dropIdle(ctx context.Context) error {
	if m.dialect == dialect.SQLite {
		return nil
	}
	for range m.pool.Stats().Idle {
		conn, err := m.pool.Conn(ctx)
		if err != nil {
			return err
		}
		dialect.Discard(conn)
	}
	return nil
}

// report logs the migrations that have run, and names the one that has failed.
func report(ctx context.Context, logger *slog.Logger, applied []*goose.MigrationResult, err error) error {
	partial, failed := errors.AsType[*goose.PartialError](err)
	if failed {
		applied = partial.Applied
	}
	for _, result := range applied {
		logger.InfoContext(ctx, "vernal: a migration has run", "migration", nameOf(result.Source), "took", result.Duration)
	}
	switch {
	case failed:
		return fmt.Errorf("the migration %s failed: %w", nameOf(partial.Failed.Source), err)
	case err != nil:
		return fmt.Errorf("cannot migrate: %w", err)
	default:
		return nil
	}
}

func nameOf(s *goose.Source) string {
	if s.Path == "" {
		return fmt.Sprintf("%d (in Go)", s.Version)
	}
	return s.Path
}
