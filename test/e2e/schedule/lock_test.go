//go:build unix

package schedule_test

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { rig.Main(m) }

func open(t *testing.T, url string) *sql.DB {
	t.Helper()
	db, err := sqldb.Open(t.Context(), sqldb.Config{URL: url})
	require.NoError(t, err)
	db.SetMaxOpenConns(1) // a lock that held a connection would starve its own job
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return db
}

func lockOn(t *testing.T, db *sql.DB, lease time.Duration) *schedule.SQLLock {
	t.Helper()
	lock := schedule.NewSQLLock(db)
	lock.Lease = lease
	require.NoError(t, lock.Init(t.Context()))
	return lock
}

// runs reports whether the lock lets a short job run.
func runs(t *testing.T, lock schedule.Locker, job string, firing time.Time) (ran bool) {
	t.Helper()
	require.NoError(t, lock.Do(t.Context(), job, firing, func(context.Context) error {
		ran = true
		return nil
	}))
	return ran
}

// onServers is for the tests that wait for a lease. SQLite has the statements of MariaDB.
func onServers(t *testing.T, test func(t *testing.T, url string)) {
	for name, url := range map[string]func(testing.TB) string{"postgres": rig.Postgres, "mariadb": rig.MariaDB} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, url(t))
		})
	}
}

type firingKey struct{}

// A lateLock is the lock of an instance whose clock is behind.
type lateLock struct {
	lock    *schedule.PostgresLock
	behind  time.Duration
	offered chan<- time.Time
}

func (l *lateLock) Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) error {
	<-time.After(l.behind)
	defer func() { l.offered <- firing }()
	return l.lock.Do(context.WithValue(ctx, firingKey{}, firing), job, firing, run)
}

type Billing struct {
	DB *sql.DB `inject:""`
}

func (b *Billing) Bill(ctx context.Context) error {
	_, err := b.DB.ExecContext(ctx, "INSERT INTO bills VALUES ($1)", ctx.Value(firingKey{}))
	return err
}

func TestOneOfSeveralAppsRunsEachFiring(t *testing.T) {
	for name, job := range map[string]inject.Option{
		"cron": schedule.Cron("* * * * * *", (*Billing).Bill, schedule.Exclusive()),
		"rate": schedule.FixedRate("1s", (*Billing).Bill, schedule.Exclusive()),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url, offered := rig.Postgres(t), make(chan time.Time, 1000)
			db := open(t, url)
			_, err := db.ExecContext(t.Context(), "CREATE TABLE bills (firing timestamptz)")
			require.NoError(t, err)

			var apps []*vernal.App
			for _, behind := range []time.Duration{0, 0, 0, 80 * time.Millisecond, 300 * time.Millisecond} {
				apps = append(apps, vernaltest.New(t,
					inject.Instance(open(t, url)),
					inject.Struct[Billing](job),
					inject.Provide(schedule.NewPostgresLock),
					inject.Provide(func(lock *schedule.PostgresLock) *lateLock { return &lateLock{lock, behind, offered} }, inject.Primary()),
				))
			}
			offers := map[int64]int{}
			for contested := 0; contested < 4; {
				firing := (<-offered).Unix()
				offers[firing]++
				if offers[firing] == len(apps) {
					contested++
				}
			}
			for _, app := range apps {
				require.NoError(t, app.Stop(t.Context()))
			}
			for firing, count := range offers {
				var bills int
				require.NoError(t, db.QueryRowContext(t.Context(), "SELECT count(*) FROM bills WHERE firing = $1", time.Unix(firing, 0)).Scan(&bills))
				assert.Equal(t, 1, bills, "of a firing that %d apps were offered", count)
			}
		})
	}
}

func TestRivalsCreateTheTableAndTakeEachFiringOnce(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		begin := time.Now().Add(-time.Hour)
		var (
			rivals  sync.WaitGroup
			locks   []*schedule.SQLLock
			counted atomic.Int32
		)
		for range 8 {
			lock := schedule.NewSQLLock(open(t, url))
			locks = append(locks, lock)
			rivals.Go(func() { assert.NoError(t, lock.Init(t.Context())) })
		}
		rivals.Wait()
		for i := range 30 {
			for _, lock := range locks {
				rivals.Go(func() {
					assert.NoError(t, lock.Do(t.Context(), "it's a job", begin.Add(time.Duration(i)*time.Second), func(context.Context) error {
						counted.Add(1)
						return nil
					}))
				})
			}
			rivals.Wait()
			require.EqualValues(t, i+1, counted.Load())
		}
		assert.False(t, runs(t, locks[0], "it's a job", begin), "an earlier firing")
		assert.True(t, runs(t, locks[0], "another", begin))
	})
}

func TestALongRunHoldsTheJobBeyondItsLease(t *testing.T) {
	t.Parallel()
	onServers(t, func(t *testing.T, url string) {
		db, firing := open(t, url), time.Now()
		mine, other := lockOn(t, db, 2*time.Second), lockOn(t, open(t, url), 0)
		failure := errors.New("out of paper")
		err := mine.Do(t.Context(), "bill", firing, func(ctx context.Context) error {
			for ticks := time.Tick(50 * time.Millisecond); time.Since(firing) < 3*time.Second; <-ticks {
				require.False(t, runs(t, other, "bill", time.Now()))
				require.NoError(t, db.PingContext(ctx))
			}
			return failure
		})
		assert.ErrorIs(t, err, failure)
		assert.True(t, runs(t, other, "bill", time.Now()), "the job is free at once")
	})
}

func TestAnInstanceThatIsCutOffEndsItsRunAndAnotherTakesOver(t *testing.T) {
	t.Parallel()
	onServers(t, func(t *testing.T, url string) {
		db := open(t, url)
		mine, other := lockOn(t, db, 4*time.Second), lockOn(t, open(t, url), 0)
		err := mine.Do(t.Context(), "bill", time.Now(), func(ctx context.Context) error {
			require.NoError(t, db.Close())
			<-ctx.Done()
			assert.ErrorIs(t, context.Cause(ctx), schedule.ErrLockLost)
			assert.False(t, runs(t, other, "bill", time.Now()), "the run is told before the lease ends")
			return nil
		})
		assert.ErrorIs(t, err, schedule.ErrLockLost)
		assert.Eventually(t, func() bool { return runs(t, other, "bill", time.Now()) }, time.Minute, 50*time.Millisecond)

		err = mine.Do(t.Context(), "other", time.Now(), func(context.Context) error { panic("ran without the lock") })
		assert.ErrorContains(t, err, "cannot take the job's lock")
	})
}

func TestAPanicFreesTheJob(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		lock := lockOn(t, open(t, url), 0)
		assert.Panics(t, func() {
			_ = lock.Do(t.Context(), "bill", time.Now(), func(context.Context) error { panic("out of ink") })
		})
		assert.True(t, runs(t, lock, "bill", time.Now()))
	})
}

func TestAClockFarAheadCannotHoldTheOthersBack(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		lock := lockOn(t, open(t, url), 0)
		err := lock.Do(t.Context(), "bill", time.Now().Add(24*time.Hour), func(context.Context) error { panic("ran a day early") })
		assert.ErrorContains(t, err, "ahead of the database's")
		assert.True(t, runs(t, lock, "bill", time.Now()))
	})
}

func TestATableThatExistsNeedsNoRightToCreateOne(t *testing.T) {
	db := open(t, rig.Postgres(t))
	lockOn(t, db, 0)
	_, err := db.ExecContext(t.Context(), `CREATE ROLE clerk; REVOKE CREATE ON SCHEMA public FROM PUBLIC;
		GRANT SELECT, INSERT, UPDATE ON vernal_schedule_lock TO clerk; SET ROLE clerk`)
	require.NoError(t, err)
	assert.True(t, runs(t, lockOn(t, db, 0), "bill", time.Now()))
	_, err = db.ExecContext(t.Context(), "RESET ROLE; DROP OWNED BY clerk; DROP ROLE clerk")
	require.NoError(t, err)
}

func TestRowsHaveTheDocumentedForm(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		db, firing := open(t, url), time.Date(2026, 1, 1, 3, 0, 0, 0, time.UTC)
		lock := lockOn(t, db, 0)
		for _, job := range []string{"bill", "Bill", "bill "} {
			require.True(t, runs(t, lock, job, firing))
		}
		want := "1767236400000000"
		if strings.HasPrefix(url, "postgres") {
			want = "'2026-01-01 03:00:00+00'"
		}
		var rows int
		require.NoError(t, db.QueryRowContext(t.Context(), "SELECT count(*) FROM vernal_schedule_lock WHERE job = 'bill' AND held_until > firing AND firing = "+want).Scan(&rows))
		assert.Equal(t, 1, rows)
	})
}

func TestLocksSayWhatTheyCannotDo(t *testing.T) {
	db := open(t, rig.MariaDB(t))
	assert.ErrorContains(t, schedule.NewPostgresLock(db).Init(t.Context()), "use schedule.NewSQLLock")
	assert.ErrorContains(t, schedule.NewSQLLock(db).Do(t.Context(), "bill", time.Now(), nil), "Init has not been called")
	assert.ErrorContains(t, lockOn(t, db, 0).Do(t.Context(), strings.Repeat("é", 128), time.Now(), nil), "256 bytes, and the limit is 255")
}

func TestLockRefusesAPoolThatCommitsNothing(t *testing.T) {
	lock := schedule.NewSQLLock(open(t, rig.MariaDB(t)+"?autocommit=0"))
	assert.ErrorContains(t, lock.Init(t.Context()), "the pool has autocommit=0")
}
