package migrate

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/pressly/goose/v3/database"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A store is goose's own, and tells the session when a migration has run. goose has no
// other hook between two migrations.
type store struct {
	database.Store
	migrator *migrator
}

func (s store) Insert(ctx context.Context, db database.DBTxConn, req database.InsertRequest) error {
	if req.Version == 0 { // the first row of a new table
		return s.Store.Insert(ctx, db, req)
	}
	if err := s.migrator.refuseStray(req.Version); err != nil { // which the user's own call of the provider has reached
		return err
	}
	return s.migrator.current.Load().record(ctx, db, func(on database.DBTxConn) error { return s.Store.Insert(ctx, on, req) })
}

func (s store) Delete(ctx context.Context, db database.DBTxConn, version int64) error {
	return s.migrator.current.Load().record(ctx, db, func(on database.DBTxConn) error {
		if s.migrator.dialect == dialect.MySQL { // the version is no key of the table
			if _, err := on.ExecContext(ctx, "SET sql_safe_updates = 0"); err != nil {
				return err
			}
		}
		return s.Store.Delete(ctx, on, version)
	})
}

// The operations of goose that take no lock begin with one of the next three.

func (s store) TableExists(ctx context.Context, db database.DBTxConn) (bool, error) {
	s.migrator.awaitOtherSession(db)
	return s.migrator.tableExists(ctx, db)
}

func (s store) ListMigrations(ctx context.Context, db database.DBTxConn) ([]*database.ListMigrationsResult, error) {
	s.migrator.awaitOtherSession(db)
	return s.Store.ListMigrations(ctx, db)
}

func (s store) GetLatestVersion(ctx context.Context, db database.DBTxConn) (int64, error) {
	s.migrator.awaitOtherSession(db)
	return s.Store.GetLatestVersion(ctx, db)
}

// awaitOtherSession is needed since goose may begin its next operation while it still
// unlocks after the last.
func (m *migrator) awaitOtherSession(db database.DBTxConn) {
	conn, _ := db.(*sql.Conn)
	if s := m.current.Load(); s != nil && s.gooses != conn {
		<-s.ended
	}
}

// tableExists is errors.ErrUnsupported on SQLite, where goose reads the table to find out.
func (m *migrator) tableExists(ctx context.Context, on database.DBTxConn) (bool, error) {
	if table, ok := m.table.(database.StoreExtender); ok {
		return table.TableExists(ctx, on)
	}
	return false, errors.ErrUnsupported
}

// applied returns the versions in goose's table, in order. It needs no lock, and writes nothing.
func (m *migrator) applied(ctx context.Context, on database.DBTxConn) (versions []int64, err error) {
	if m.table == nil {
		return nil, nil
	}
	if exists, err := m.tableExists(ctx, on); !exists && !errors.Is(err, errors.ErrUnsupported) {
		return nil, err
	}
	rows, err := m.table.ListMigrations(ctx, on)
	if dialect.LacksTable(err) {
		return nil, nil
	}
	for _, row := range rows {
		versions = append(versions, row.Version)
	}
	slices.Sort(versions)
	return versions, err
}
