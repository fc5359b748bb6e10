package join_test

import (
	"context"
	"database/sql"
	"fmt"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

// A resultSet is all that a caller can learn from one.
type resultSet struct {
	Types  []sql.ColumnType
	Values [][]any
}

// readAll calls meanwhile before it reads anything.
func readAll(t *testing.T, rows *sql.Rows, meanwhile func()) (sets []resultSet) {
	meanwhile()
	for more := true; more; more = rows.NextResultSet() {
		types, err := rows.ColumnTypes()
		require.NoError(t, err)
		var set resultSet
		for _, column := range types {
			set.Types = append(set.Types, *column)
		}
		for rows.Next() {
			values, targets := make([]any, len(types)), make([]any, len(types))
			for i := range values {
				targets[i] = &values[i]
			}
			require.NoError(t, rows.Scan(targets...))
			set.Values = append(set.Values, values)
		}
		sets = append(sets, set)
	}
	require.NoError(t, rows.Err())
	return sets
}

// readsAsThePool compares a query on the joined pool, in each way to run it, with the plain one.
func (db *table) readsAsThePool(t *testing.T, query string, args ...any) []resultSet {
	read := func(rows *sql.Rows, err error) func(func()) []resultSet {
		require.NoError(t, err)
		return func(meanwhile func()) []resultSet { return readAll(t, rows, meanwhile) }
	}
	want := read(db.Plain.QueryContext(t.Context(), query, args...))(func() {})                            //nolint:rowserrcheck // readAll does
	assert.Equal(t, want, read(db.DB.QueryContext(t.Context(), query, args...))(func() {}), "on the pool") //nolint:rowserrcheck // readAll does
	db.within(nil, func(ctx context.Context) {
		assert.Equal(t, want, read(db.DB.QueryContext(ctx, query, args...))(func() {}), "in a transaction")                                        //nolint:rowserrcheck // readAll does
		assert.Equal(t, want, read(db.DB.QueryContext(ctx, query, args...))(func() { require.NoError(t, db.DB.PingContext(ctx)) }), "from memory") //nolint:rowserrcheck // readAll does
	})
	return want
}

func TestColumnsAndValuesPassThroughUnchanged(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		_, err := db.DB.ExecContext(t.Context(), "CREATE TABLE things (id BIGINT NOT NULL, name VARCHAR(20), price DECIMAL(8,2), weight REAL, sold BOOLEAN, made "+
			pick(db, "TIMESTAMPTZ, photo BYTEA)", "DATETIME(6), photo BLOB)", "DATETIME, photo BLOB)"))
		require.NoError(t, err)
		for _, row := range [][]any{{1, "Emma", "9.50", 0.25, true, time.Unix(1e9, 0), []byte{0, 1}}, {2, "", 0, 0, false, nil, []byte{}}, {3, nil, nil, nil, nil, nil, nil}} {
			result, err := db.DB.ExecContext(t.Context(), db.sql("INSERT INTO things VALUES (?, ?, ?, ?, ?, ?, ?)"), row...)
			require.NoError(t, err)
			changed, err := result.RowsAffected()
			require.NoError(t, err)
			assert.EqualValues(t, 1, changed)
		}
		assert.Len(t, db.readsAsThePool(t, "SELECT * FROM things ORDER BY id")[0].Values, 3)
		assert.Len(t, db.readsAsThePool(t, db.sql("SELECT * FROM things WHERE id > ? ORDER BY id"), 1)[0].Values, 2)
		assert.Empty(t, db.readsAsThePool(t, "SELECT * FROM things WHERE id = 0")[0].Values)
	})
}

func TestSeveralResultSetsPassThrough(t *testing.T) {
	db := newTable(t, rig.MariaDB(t))
	_, err := db.DB.ExecContext(t.Context(), "CREATE PROCEDURE report() BEGIN SELECT 1 AS a UNION SELECT 2; SELECT n FROM entries; SELECT 'x' AS b, 2.5 AS c; END")
	require.NoError(t, err)
	assert.Len(t, db.readsAsThePool(t, "CALL report()"), 3)
}

func TestArgumentsThatOnlyTheDriverKnowsPassThrough(t *testing.T) {
	for name, c := range map[string]struct {
		url   func(*testing.T) string
		query string
		arg   any
		want  any
	}{
		"a slice on pgx":         {func(t *testing.T) string { return rig.Postgres(t) }, "SELECT cardinality($1::int[])", []int{4, 5}, int64(2)},
		"pgx's named arguments":  {func(t *testing.T) string { return rig.Postgres(t) }, "SELECT @n::int", pgx.NamedArgs{"n": 7}, int64(7)},
		"a large uint on MySQL":  {func(t *testing.T) string { return rig.MariaDB(t) }, "SELECT CAST(? AS char)", uint64(1 << 63), []byte("9223372036854775808")},
		"a named one for SQLite": {databases.SQLite, "SELECT :n", sql.Named("n", 7), int64(7)},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, [][]any{{c.want}}, newTable(t, c.url(t)).readsAsThePool(t, c.query, c.arg)[0].Values)
		})
	}
}

func TestErrorsPassThroughUnchanged(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		require.NoError(t, db.insert(t.Context(), 1))
		exec := func(query string, args ...any) func(context.Context, tx.Querier) error {
			return func(ctx context.Context, on tx.Querier) error {
				_, err := on.ExecContext(ctx, db.sql(query), args...)
				return err
			}
		}
		for name, fail := range map[string]func(context.Context, tx.Querier) error{
			"a duplicate":      exec(insertion, 1),
			"bad syntax":       exec("INSRT"),
			"no argument":      exec(insertion),
			"a wrong argument": exec(insertion, struct{}{}),
			"no row": func(ctx context.Context, on tx.Querier) error {
				return on.QueryRowContext(ctx, "SELECT n FROM entries WHERE n = 0").Scan(new(int))
			},
			"a prepared statement on no table": func(ctx context.Context, on tx.Querier) error {
				stmt, err := on.PrepareContext(ctx, "SELECT * FROM nothing")
				if err != nil {
					return fmt.Errorf("preparing: %w", err)
				}
				defer func() { assert.NoError(t, stmt.Close()) }()
				return stmt.QueryRowContext(ctx).Scan()
			},
		} {
			t.Run(name, func(t *testing.T) {
				want := fail(t.Context(), db.Plain)
				require.Error(t, want)
				assert.Equal(t, want, fail(t.Context(), db.DB))
				assert.Equal(t, want, db.Tx.Do(t.Context(), func(ctx context.Context) error { return fail(ctx, db.DB) }))
			})
		}
	})
}

func TestCancellationPassesThroughUnchanged(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		endless := pick(db, "SELECT pg_sleep(600)", "SELECT sleep(600)", "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT count(*) FROM c")
		interrupted := func(ctx context.Context) error {
			ctx, cancel := context.WithTimeout(ctx, 50*time.Millisecond)
			defer cancel()
			_, err := db.DB.ExecContext(ctx, endless)
			return err
		}
		assert.ErrorIs(t, interrupted(t.Context()), context.DeadlineExceeded)
		assert.ErrorIs(t, db.Tx.Do(t.Context(), interrupted), context.DeadlineExceeded)

		ctx, cancel := context.WithCancel(t.Context())
		rows, err := db.DB.QueryContext(ctx, "SELECT 1 UNION SELECT 2")
		require.NoError(t, err)
		cancel()
		assert.Equal(t, context.Canceled, db.insert(ctx, 1))
		require.NoError(t, db.insert(t.Context(), 2), "the rows have given the one connection back")
		assert.False(t, rows.Next())
		assert.Equal(t, context.Canceled, rows.Err())
	})
}
