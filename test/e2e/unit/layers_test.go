package unit_test

import (
	"context"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/test/e2e/unit/billing"
	"github.com/vernal-go/vernal/vernaltest"
)

type Reminder struct {
	Finder billing.Finder `inject:""`
	Sent   int
}

func (*Reminder) Remind(context.Context) error                   { return nil }
func (*Reminder) Hear(context.Context, string) error             { return nil }
func (*Reminder) Page(context.Context, struct{}) (string, error) { return "", nil }

type reminderFixture struct {
	Reminder *Reminder   `inject:""`
	Finder   *MockFinder `mock:""`
}

// Each row lacks something without which an app does not start. A test of the Reminder needs none of it.
func TestNoLayerDemandsWhatOnlyARunningAppNeeds(t *testing.T) {
	reminder := inject.Struct[Reminder]
	beside := func(parts ...inject.Registration) inject.Registration {
		return inject.Module("", append(parts, reminder())...)
	}
	page := web.Route("GET /", (*Reminder).Page)
	migrations := fstest.MapFS{"db/001_a.sql": {Data: []byte("-- +goose Up\nSELECT 1;\n")}}
	for _, c := range []struct {
		name     string
		module   inject.Registration
		onlyUnit bool
	}{
		{name: "a job's lock", module: reminder(schedule.Cron("@daily", (*Reminder).Remind, schedule.Exclusive()))},
		{name: "a job's schedule", module: reminder(schedule.Cron("${remind.cron}", (*Reminder).Remind))},
		{name: "a listener's broker", module: reminder(messaging.Listen(messaging.NewQueue[string]("due"), (*Reminder).Hear))},
		{name: "the outbox's database", module: beside(messaging.Outbox)},
		{name: "a controller's middleware", module: reminder(page, web.Use("login")), onlyUnit: true},
		{name: "a guard's middleware", module: inject.Module("", reminder(page), web.Guard("login"))},
		{name: "the server's port", module: inject.Module("", reminder(page), config.Values(map[string]string{"server.port": "${PORT}"}))},
		{name: "the management port", module: inject.Module("", manage.Module, reminder(manage.Operation("remind", (*Reminder).Remind)), config.Values(map[string]string{"manage.port": "${PORT}"}))},
		{name: "the mail server", module: beside(mail.Module, config.Values(map[string]string{"mail.sender": "smtp"}))},
		{name: "the database's URL", module: beside(sqldb.Module, sqldb.Join, sqldb.Sessions(), migrate.From(migrations, "db"), config.Values(map[string]string{"sql.url": "${DATABASE_URL_OF_NO_TEST}"}))},
		{name: "the pool of migrations", module: beside(migrate.From(migrations, "db"))},
		{name: "the store of sessions", module: inject.Module("", reminder(scope.Session, scope.Stored("reminder")), sqldb.Sessions()), onlyUnit: true},
		{name: "the wrapper for advice", module: beside(proxy.Around("execution(Remind)", (*proxy.Call).Proceed)), onlyUnit: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			assert.Error(t, vernal.New(c.module, inject.Instance(&fakeOrders{})).Validate())
			var f reminderFixture
			vernaltest.Unit(t, &f, c.module, vernal.StrictLevel(2))
			assert.Same(t, f.Finder, f.Reminder.Finder)
			if !c.onlyUnit {
				vernaltest.Autowire(t, new(reminderFixture), c.module, vernal.StrictLevel(2))
			}
		})
	}
}
