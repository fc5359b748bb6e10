package compatibility_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type Auditor struct{ audited chan struct{} }

func (a *Auditor) Audit(context.Context) error {
	close(a.audited)
	return nil
}

// auditAt registers a job that fires once a year, at the given time, and makes up for a missed firing.
func auditAt(at time.Time) (*Auditor, inject.Registration) {
	a := &Auditor{make(chan struct{})}
	spec := at.UTC().Format("TZ=UTC 5 4 15 2 1 *")
	return a, inject.Instance(a, schedule.Cron(spec, (*Auditor).Audit, schedule.Exclusive(), schedule.CatchUp(), schedule.Name("audit")))
}

// leaveLocks returns the table with a job that has not fired yet, and then two that have.
func leaveLocks(t *testing.T, db database) table {
	const always = "* * * * * *"
	_, audit := auditAt(time.Now().Add(-time.Hour))
	app := vernaltest.New(t, db.module(), inject.Provide(schedule.NewSQLLock), audit,
		inject.Struct[Reports](schedule.Cron(always, (*Reports).Nightly, schedule.Exclusive()),
			schedule.Cron(always, (*Reports).Nightly, schedule.Exclusive(), schedule.Name("zoë's report"))))
	db.awaitRows(t, "vernal_schedule_lock", 3)
	db.awaitRows(t, "vernal_schedule_lock WHERE firing > (SELECT firing FROM vernal_schedule_lock WHERE job = 'audit')", 2)
	require.NoError(t, app.Stop(t.Context()))
	return db.dump(t, "vernal_schedule_lock", "job")
}

func TestLockTableOnEachDatabase(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, writing, reading database) {
		rows := reading.restore(t, sameAsReleased(t, "lock-"+writing.kind, leaveLocks(t, writing), moment))

		lock := schedule.NewSQLLock(reading.pool)
		require.NoError(t, lock.Init(t.Context()))
		runs := func(job string, firing time.Time) (ran bool) {
			require.NoError(t, lock.Do(t.Context(), job, firing, func(context.Context) error { ran = true; return nil }))
			return ran
		}
		for _, fired := range rows[1:] {
			job, firing := *fired["job"], asTime(t, *fired["firing"])
			assert.False(t, runs(job, firing), "the release has taken this firing")
			assert.True(t, runs(job, firing.Add(time.Second)))
		}

		// The release added the audit's row before this firing, so the firing was missed.
		auditor, audit := auditAt(time.Now().Add(-age / 2))
		vernaltest.New(t, reading.module(), inject.Provide(schedule.NewSQLLock), audit)
		receive(t, auditor.audited)
	})
}
