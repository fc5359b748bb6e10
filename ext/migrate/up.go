package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"

	"github.com/pressly/goose/v3"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// Up runs the migrations that are pending, and logs each. An error names the file.
//
//	err := app.Exec(ctx, migrate.Up)
func Up(ctx context.Context, migrations *goose.Provider) error {
	return up(ctx, migrations, slog.Default())
}

func up(ctx context.Context, migrations *goose.Provider, logger *slog.Logger) error {
	// Unlike Provider.Up, this has the lock when it creates goose's table.
	if _, err := migrations.GetDBVersion(context.WithValue(ctx, onlyReading{}, true)); err != nil {
		return fmt.Errorf("cannot read which migrations have run: %w", err)
	}
	applied, err := migrations.Up(ctx)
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

// start migrates a pool that nothing else has yet.
func (s *source) start(ctx context.Context, pool *sql.DB, logger *slog.Logger) error {
	d, err := dialect.Of(ctx, pool)
	if err != nil {
		return fmt.Errorf("cannot migrate: %w", err)
	}
	migrations, err := s.providerFor(d, pool)
	if err == nil {
		err = up(ctx, migrations, logger)
	}
	if err != nil || d == dialect.SQLite { // whose connection the locker has reset
		return err
	}
	for range pool.Stats().Idle { // a migration's SET must not stay with one
		conn, err := pool.Conn(ctx)
		if err != nil {
			return err
		}
		dialect.Discard(conn)
	}
	return nil
}
