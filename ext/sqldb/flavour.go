package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A flavour is a dialect, with what only this package needs to know of it.
type flavour struct {
	*dialect.Dialect
	sqlx    string   // a driver's name, from which sqlx knows the placeholders
	drivers []string // the usual names
	cure    string   // for the lack of those

	// scriptTurn waits for other instances' scripts, within a transaction that is the
	// last of its connection.
	scriptTurn string
	// endScript and undoScript follow a script that runs as it is written, which may have
	// left a transaction open.
	endScript, undoScript string
	// textAsBytes is set if the driver returns text as a []byte.
	textAsBytes bool
}

var flavours = map[*dialect.Dialect]*flavour{
	dialect.Postgres: {
		Dialect: dialect.Postgres, sqlx: "postgres",
		drivers: []string{"pgx", "pgx/v5", "postgres"}, cure: `import _ "github.com/jackc/pgx/v5/stdlib"`,
		scriptTurn: "SELECT pg_advisory_xact_lock(x'7665726e616c4442'::bigint)", // "vernalDB" in ASCII
		undoScript: "ROLLBACK",
	},
	dialect.SQLite: {
		Dialect: dialect.SQLite, sqlx: "sqlite3",
		drivers: []string{"sqlite", "sqlite3"}, cure: `import _ "modernc.org/sqlite"`,
		undoScript: "SAVEPOINT vernal; ROLLBACK",
	},
	dialect.MySQL: {
		Dialect: dialect.MySQL, sqlx: "mysql",
		drivers: []string{"mysql"}, cure: `import _ "github.com/go-sql-driver/mysql"`,
		scriptTurn:  "DO get_lock(concat('vernal_scripts.', crc32(coalesce(database(), ''))), 31536000)",
		endScript:   "COMMIT", // it may have turned autocommit off
		textAsBytes: true,
	},
}

// unknownFlavour writes queries as for PostgreSQL. It comes with a warning.
var unknownFlavour = &flavour{Dialect: dialect.Postgres, sqlx: "postgres", undoScript: "ROLLBACK"}

// flavour finds out at the first use what the driver did not tell.
func (db *DB) flavour(ctx context.Context) (*flavour, error) {
	if f := db.known.Load(); f != nil {
		return f, nil
	}
	d, err := db.findDialect(ctx)
	switch {
	case err == nil:
		db.known.Store(flavours[d])
		return flavours[d], nil
	case !errors.Is(err, dialect.ErrUnknown):
		return nil, err
	}
	if _, inTransaction := db.manager.DB(ctx).(*sql.Tx); !inTransaction { // which may have been broken
		db.known.Store(unknownFlavour)
	}
	if !db.warned.Swap(true) {
		slog.WarnContext(ctx, "vernal: "+unknownNote, "error", err)
	}
	return unknownFlavour, nil
}

const unknownNote = "queries are written as for PostgreSQL; if that is meant, set the pool's dialect to postgres"

func (db *DB) findDialect(ctx context.Context) (*dialect.Dialect, error) {
	if current, ok := db.manager.DB(ctx).(*sql.Tx); ok { // the pool may have no other connection
		return dialect.Ask(ctx, db.pool.Driver(), current)
	}
	return dialect.Of(ctx, db.pool)
}
