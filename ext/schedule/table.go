package schedule

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A lockTable is vernal_schedule_lock on one kind of database. Leases go by the database's clock.
type lockTable interface {
	create(ctx context.Context) error
	// take wins a firing that is later than the job's last, unless the job is held or the
	// firing is more than maxLead ahead.
	take(ctx context.Context, job string, firing time.Time, lease time.Duration) (won bool, now time.Time, err error)
	// hold sets the end of the lease, unless a later firing has been taken.
	hold(ctx context.Context, job string, firing time.Time, lease time.Duration) (held bool, err error)
	// read adds the job's row if it has none.
	read(ctx context.Context, job string) (lockRow, error)
}

// The row of a job that has never fired has the start of 1970 as its firing, and was held
// until it was added.
type lockRow struct{ firing, heldUntil, now time.Time }

func changedARow(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}

type postgresTable struct{ db *sql.DB }

const (
	claimFiring = `WITH claimed AS (
	INSERT INTO vernal_schedule_lock AS l (job, firing, held_until)
	SELECT $1::text, $2::timestamptz, now() + make_interval(secs => $3)
	WHERE $2 <= now() + make_interval(secs => $4)
	ON CONFLICT (job) DO UPDATE SET firing = excluded.firing, held_until = excluded.held_until
	WHERE l.firing < excluded.firing AND l.held_until <= now()
	RETURNING job
)
SELECT EXISTS (SELECT FROM claimed), now()`

	holdFiring = `UPDATE vernal_schedule_lock SET held_until = now() + make_interval(secs => $3) WHERE job = $1 AND firing = $2`
)

func (t postgresTable) create(ctx context.Context) error {
	return dialect.Postgres.CreateTable(ctx, t.db, "vernal_schedule_lock", "job text PRIMARY KEY, firing timestamptz NOT NULL, held_until timestamptz NOT NULL")
}

func (t postgresTable) take(ctx context.Context, job string, firing time.Time, lease time.Duration) (won bool, now time.Time, err error) {
	err = t.db.QueryRowContext(ctx, claimFiring, job, firing, lease.Seconds(), maxLead.Seconds()).Scan(&won, &now)
	return won, now, err
}

func (t postgresTable) hold(ctx context.Context, job string, firing time.Time, lease time.Duration) (bool, error) {
	return changedARow(t.db.ExecContext(ctx, holdFiring, job, firing, lease.Seconds()))
}

func (t postgresTable) read(ctx context.Context, job string) (row lockRow, err error) {
	_, err = t.db.ExecContext(ctx, "INSERT INTO vernal_schedule_lock (job, firing, held_until) VALUES ($1, 'epoch', now()) ON CONFLICT DO NOTHING", job)
	if err == nil {
		err = t.db.QueryRowContext(ctx, "SELECT firing, held_until, now() FROM vernal_schedule_lock WHERE job = $1", job).Scan(&row.firing, &row.heldUntil, &row.now)
	}
	return row, err
}

// A numericTable has its times as microseconds since 1970, for MySQL and SQLite.
type numericTable struct {
	db      *sql.DB
	dialect *dialect.Dialect
}

func (t numericTable) create(ctx context.Context) error {
	if err := t.dialect.NeedAutocommit(ctx, t.db); err != nil {
		return err
	}
	return t.dialect.CreateTable(ctx, t.db, "vernal_schedule_lock", "job {key} NOT NULL PRIMARY KEY, firing {time} NOT NULL, held_until {time} NOT NULL")
}

func (t numericTable) take(ctx context.Context, job string, firing time.Time, lease time.Duration) (won bool, now time.Time, err error) {
	row, err := t.read(ctx, job)
	if err == nil && firing.Sub(row.now) <= maxLead {
		const claim = "UPDATE vernal_schedule_lock SET firing = ?, held_until = {now} + ? WHERE job = ? AND firing < ? AND held_until <= {now}"
		won, err = changedARow(t.db.ExecContext(ctx, t.dialect.SQL(claim), firing.UnixMicro(), lease.Microseconds(), job, firing.UnixMicro()))
	}
	return won, row.now, err
}

func (t numericTable) hold(ctx context.Context, job string, firing time.Time, lease time.Duration) (bool, error) {
	const hold = "UPDATE vernal_schedule_lock SET held_until = {now} + ? WHERE job = ? AND firing = ?"
	return changedARow(t.db.ExecContext(ctx, t.dialect.SQL(hold), lease.Microseconds(), job, firing.UnixMicro()))
}

func (t numericTable) read(ctx context.Context, job string) (lockRow, error) {
	if len(job) > dialect.MaxKey { // which a lenient MySQL would cut short
		return lockRow{}, fmt.Errorf("the job's name has %d bytes, and the limit is %d", len(job), dialect.MaxKey)
	}
	var firing, heldUntil, now int64
	_, err := t.db.ExecContext(ctx, t.dialect.SQL("INSERT INTO vernal_schedule_lock (job, firing, held_until) VALUES (?, 0, {now}) "+t.dialect.UnlessPresent("job")), job)
	if err == nil {
		err = t.db.QueryRowContext(ctx, t.dialect.SQL("SELECT firing, held_until, {now} FROM vernal_schedule_lock WHERE job = ?"), job).Scan(&firing, &heldUntil, &now)
	}
	return lockRow{time.UnixMicro(firing), time.UnixMicro(heldUntil), time.UnixMicro(now)}, err
}
