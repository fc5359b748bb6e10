package compatibility_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/vernaltest"
)

type Reports struct{}

func (*Reports) Nightly(context.Context) error { return nil }

type Cache[T any] struct{}

func (*Cache[T]) Sweep(context.Context) error { return nil }

type lockRow struct {
	Job               string
	Firing, HeldUntil time.Time
}

type lockTable struct {
	Definition string
	Rows       []lockRow
}

// runJobs returns the table once jobs with each kind of name have fired.
func runJobs(t *testing.T) (table lockTable) {
	pool := open(t, sqldb.Config{URL: rig.Postgres(t)})
	db := sqldb.New(pool)
	const always = "* * * * * *"
	app := vernaltest.New(t, inject.Instance(pool), inject.Provide(schedule.NewPostgresLock),
		inject.Struct[Reports](schedule.Cron(always, (*Reports).Nightly, schedule.Exclusive())),
		inject.Struct[Reports](inject.Name("archive"), schedule.FixedRate("1s", (*Reports).Nightly, schedule.Exclusive())),
		inject.Struct[Cache[Order]](schedule.Cron(always, (*Cache[Order]).Sweep, schedule.Exclusive()),
			schedule.Cron(always, (*Cache[Order]).Sweep, schedule.Exclusive(), schedule.Name("Zoë's sweep"))))
	read := func() (err error) {
		table.Rows, err = sqldb.All[lockRow](t.Context(), db, `SELECT job, firing, held_until FROM vernal_schedule_lock ORDER BY job`)
		return err
	}
	require.Eventually(t, func() bool { return !assert.NoError(t, read()) || len(table.Rows) == 4 }, patience, 20*time.Millisecond)
	require.NoError(t, app.Stop(t.Context()))
	require.NoError(t, read())
	for i, row := range table.Rows {
		assert.Zero(t, row.Firing.Nanosecond(), "all instances must name a firing alike")
		table.Rows[i] = lockRow{row.Job, row.Firing.UTC(), row.HeldUntil.UTC()}
	}

	var err error
	table.Definition, err = sqldb.One[string](t.Context(), db, `
		SELECT string_agg(column_name || ' ' || data_type || CASE is_nullable WHEN 'NO' THEN ' NOT NULL' ELSE '' END, ', ' ORDER BY ordinal_position)
			|| ', ' || (SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = 'vernal_schedule_lock'::regclass AND contype = 'p')
		FROM information_schema.columns WHERE table_name = 'vernal_schedule_lock'`)
	require.NoError(t, err)
	return table
}

func TestLockTableAndItsJobNames(t *testing.T) {
	const timestamp = `\d{4}-\d\d-\d\dT[\d:.]+Z`
	released := sameAsReleased(t, "lock", runJobs(t), timestamp)

	pool := open(t, sqldb.Config{URL: rig.Postgres(t)})
	_, err := pool.ExecContext(t.Context(), "CREATE TABLE vernal_schedule_lock ("+released.Definition+")")
	require.NoError(t, err)
	lock := schedule.NewPostgresLock(pool)
	require.NoError(t, lock.Init(t.Context()))
	runs := func(job string, firing time.Time) (ran bool) {
		require.NoError(t, lock.Do(t.Context(), job, firing, func(context.Context) error { ran = true; return nil }))
		return ran
	}
	for _, row := range released.Rows {
		// The rows move to an hour ago, so that the test holds whatever this machine's date is.
		shift := time.Since(row.Firing).Truncate(time.Second) - time.Hour
		firing := row.Firing.Add(shift)
		_, err := pool.ExecContext(t.Context(), "INSERT INTO vernal_schedule_lock VALUES ($1, $2, $3)", row.Job, firing, row.HeldUntil.Add(shift))
		require.NoError(t, err)
		assert.False(t, runs(row.Job, firing), "the release has taken this firing")
		assert.True(t, runs(row.Job, firing.Add(time.Second)))
	}
}
