package schedule

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"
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
// [PostgresLock] can no longer be sure that the job is this instance's alone.
var ErrLockLost = errors.New("the job's lock is lost")

const (
	defaultLease = 30 * time.Second
	// A firing that is recorded far in the future would hold all instances back until then.
	maxLead = 10 * time.Minute
)

const (
	// CREATE TABLE IF NOT EXISTS fails without the right to create, even if the table
	// exists, and also when two sessions run it at once.
	createTable = `DO $$ BEGIN
	IF to_regclass('vernal_schedule_lock') IS NULL THEN
		PERFORM pg_advisory_xact_lock(hashtext('vernal_schedule_lock'));
		CREATE TABLE IF NOT EXISTS vernal_schedule_lock (
			job        text PRIMARY KEY,
			firing     timestamptz NOT NULL,
			held_until timestamptz NOT NULL
		);
	END IF;
END $$`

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

// A PostgresLock is a [Locker] that keeps a row for each job in the table
// vernal_schedule_lock. It works with any driver, and holds no connection while a job
// runs. It is safe for concurrent use.
//
// The row remembers the last firing that was taken, so an instance whose clock is
// behind does not repeat a run that has already ended. A firing is taken at most once:
// if its instance dies during the run, no other makes up for it.
type PostgresLock struct {
	// Lease is how long the job of an instance that has died stays locked. A run renews
	// it for as long as it lasts. Zero means 30 seconds. Set it before the first use.
	Lease time.Duration `value:"${schedule.lease:30s}"`

	db *sql.DB
}

// NewPostgresLock returns a lock in the given database, which stays the caller's to
// close. Without a container, call Init before the first use.
//
//	inject.Provide(schedule.NewPostgresLock, config.OnProfile("postgres"))
func NewPostgresLock(db *sql.DB) *PostgresLock { return &PostgresLock{db: db} }

// Init creates the table, unless it exists.
func (l *PostgresLock) Init(ctx context.Context) error {
	if l.lease() < time.Second {
		return fmt.Errorf("the lease of a job's lock (schedule.lease) must be at least 1s, and is %s", l.Lease)
	}
	if _, err := l.db.ExecContext(ctx, createTable); err != nil {
		return fmt.Errorf("cannot create the PostgreSQL table vernal_schedule_lock: %w", err)
	}
	return nil
}

func (l *PostgresLock) lease() time.Duration {
	if l.Lease == 0 {
		return defaultLease
	}
	return l.Lease
}

// Do implements [Locker]. If the lease cannot be renewed, the context of the run ends
// with [ErrLockLost] before another instance can take the job.
func (l *PostgresLock) Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) (err error) {
	c := claim{l, job, firing.UTC().Truncate(time.Microsecond)}
	asked := time.Now()
	if won, err := c.take(ctx); !won {
		return err
	}

	running, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	// The lease outlasts ctx, since a run that is told to end may take its time.
	holding, release := context.WithCancel(context.WithoutCancel(ctx))
	lost := make(chan error, 1)
	go func() { lost <- c.keep(holding, asked, lose) }()
	defer func() {
		release()
		err = errors.Join(err, <-lost, c.free(context.WithoutCancel(ctx)))
	}()
	return run(running)
}

// A claim is one instance's hold on one firing.
type claim struct {
	*PostgresLock
	job    string
	firing time.Time
}

// step is the time between renewals.
func (c claim) step() time.Duration { return c.lease() / 4 }

func (c claim) take(ctx context.Context) (won bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*c.step())
	defer cancel()
	var now time.Time
	if err := c.db.QueryRowContext(ctx, claimFiring, c.job, c.firing, c.lease().Seconds(), maxLead.Seconds()).Scan(&won, &now); err != nil {
		return false, fmt.Errorf("cannot take the job's lock: %w", err)
	}
	if lead := c.firing.Sub(now); lead > maxLead {
		return false, fmt.Errorf("this instance's clock is %s ahead of the database's, and the limit is %s", lead.Round(time.Second), maxLead)
	}
	return won, nil
}

// keep renews the lease until ctx ends. It gives up a step before the lease runs out,
// which is the time that the run has to end in.
func (c claim) keep(ctx context.Context, renewed time.Time, lose context.CancelCauseFunc) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Until(renewed.Add(c.step()))):
		}
		deadline := renewed.Add(3 * c.step())
		renewed = time.Now()
		if err := c.renew(ctx, deadline); err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", ErrLockLost, err)
			lose(err)
			return err
		}
	}
}

var errTaken = errors.New("another instance has taken the job")

// renew tries until the deadline. A statement is not cancelled when ctx ends, because
// it could still take effect after the job has been freed.
func (c claim) renew(ctx context.Context, deadline time.Time) error {
	patience, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	for {
		err := c.hold(patience, c.lease())
		if err == nil || errors.Is(err, errTaken) {
			return err
		}
		select {
		case <-time.After(c.step() / 8):
		case <-patience.Done():
			return err
		case <-ctx.Done():
			return err
		}
	}
}

func (c claim) free(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, c.step())
	defer cancel()
	if err := c.hold(ctx, 0); err != nil && !errors.Is(err, errTaken) {
		return fmt.Errorf("cannot free the job's lock, which runs out within %s: %w", c.lease(), err)
	}
	return nil
}

func (c claim) hold(ctx context.Context, duration time.Duration) error {
	result, err := c.db.ExecContext(ctx, holdFiring, c.job, c.firing, duration.Seconds())
	if err != nil {
		return err
	}
	if rows, err := result.RowsAffected(); err != nil || rows > 0 {
		return err
	}
	return errTaken
}
