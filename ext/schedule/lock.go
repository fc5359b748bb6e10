package schedule

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// A Locker decides which instance of an app runs a firing of an [Exclusive] job.
type Locker interface {
	// Do calls run and returns its error, unless an instance has taken this firing or
	// a later one, or is still running the job: then it returns nil.
	//
	// The firing is the time that the schedule gave, not the time on the clock, so it
	// is the same on all instances.
	Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) error
}

// ErrLockLost is the cause with which the context of an exclusive run ends when its
// [SQLLock] can no longer be sure that the job is this instance's alone.
var ErrLockLost = errors.New("the job's lock is lost")

const defaultLease = 30 * time.Second

// An SQLLock is a [Locker] that keeps a row for each job in the table vernal_schedule_lock,
// on PostgreSQL, MySQL or SQLite. It holds no connection while a job runs, and is safe for
// concurrent use.
//
// The row remembers the last firing that was taken, so an instance whose clock is
// behind does not repeat a run that has already ended. A firing is taken at most once:
// if its instance dies during the run, no other makes up for it.
type SQLLock struct {
	// Lease is how long the job of an instance that has died stays locked. A run renews
	// it for as long as it lasts. Zero means 30 seconds. Set it before the first use.
	Lease time.Duration `value:"${schedule.lease:30s}"`

	db    *sql.DB
	table lockTable // nil before Init
}

// NewSQLLock returns a lock in the given database, which stays the caller's to close.
// Without a container, call Init before the first use.
//
//	inject.Provide(schedule.NewSQLLock)
func NewSQLLock(db *sql.DB) *SQLLock { return &SQLLock{db: txconn.Plain(db)} }

// Init creates the table, unless it exists.
func (l *SQLLock) Init(ctx context.Context) error {
	d, err := dialect.Of(ctx, l.db)
	if err != nil {
		return err
	}
	l.table = numericTable{l.db, d}
	if d == dialect.Postgres {
		l.table = postgresTable{l.db}
	}
	return l.lessor().init(ctx)
}

// Do implements [Locker]. If the lease cannot be renewed, the context of the run ends
// with [ErrLockLost] before another instance can take the job.
func (l *SQLLock) Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) error {
	if l.table == nil {
		return errNoInit
	}
	return l.lessor().do(ctx, job, firing, run)
}

var errNoInit = errors.New("the lock's Init has not been called")

func (l *SQLLock) coveredUntil(ctx context.Context, job string) (time.Time, error) {
	if l.table == nil {
		return time.Time{}, errNoInit
	}
	return l.lessor().coveredUntil(ctx, job)
}

func (l *SQLLock) lessor() lessor { return lessor{l.table, cmp.Or(l.Lease, defaultLease)} }

// A PostgresLock is an [SQLLock] that takes its database for PostgreSQL, whatever the
// driver. The two share their table.
type PostgresLock struct {
	// Lease is as that of an [SQLLock].
	Lease time.Duration `value:"${schedule.lease:30s}"`

	db *sql.DB
}

// NewPostgresLock is [NewSQLLock] for a [PostgresLock].
func NewPostgresLock(db *sql.DB) *PostgresLock { return &PostgresLock{db: txconn.Plain(db)} }

// Init creates the table, unless it exists.
func (l *PostgresLock) Init(ctx context.Context) error {
	if d := dialect.OfDriver(l.db.Driver()); d != nil && d != dialect.Postgres {
		return errors.New("a PostgresLock needs PostgreSQL, and the database is " + d.Name + ": use schedule.NewSQLLock")
	}
	return l.lessor().init(ctx)
}

// Do implements [Locker], as [SQLLock.Do] does.
func (l *PostgresLock) Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) error {
	return l.lessor().do(ctx, job, firing, run)
}

func (l *PostgresLock) coveredUntil(ctx context.Context, job string) (time.Time, error) {
	return l.lessor().coveredUntil(ctx, job)
}

func (l *PostgresLock) lessor() lessor {
	return lessor{postgresTable{l.db}, cmp.Or(l.Lease, defaultLease)}
}
