package manage_test

import (
	"context"
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMistakesFailValidationWithTheirPlace(t *testing.T) {
	entries := manage.Attribute("entries", (*Cache).Len)
	for want, part := range map[string]inject.Registration{
		"the readiness check takes a *sql.DB":       inject.Struct[Cache](manage.Readiness((*sql.DB).PingContext)),
		"the liveness check is nil":                 inject.Struct[Cache](manage.Liveness[*Cache](nil)),
		"only a singleton can have a readiness":     inject.Struct[Cache](scope.Request, manage.Readiness((*Cache).Ping)),
		"only a singleton can have attributes":      inject.Struct[Cache](scope.Prototype, entries),
		`the attribute "entries" is declared twice`: inject.Struct[Cache](entries, manage.Attribute("entries", (*Cache).TTL)),
		`the attribute "a/b" needs a name of`:       inject.Struct[Cache](manage.Attribute("a/b", (*Cache).Len)),
		"a chan int cannot be written as JSON":      inject.Struct[Cache](manage.Attribute("feed", func(*Cache) chan int { return nil })),
		"the function takes a *sql.DB":              inject.Struct[Cache](manage.Attribute("stats", (*sql.DB).Stats)),
		"attribute (manage/validation_test.go":      inject.Struct[Cache](manage.Settable("ttl", (*Cache).TTL, nil)),
		"this takes a method expression":            inject.Struct[Cache](manage.Operation("clear", "Clear")),
		"gather several in a struct":                inject.Struct[Cache](manage.Operation("put", func(*Cache, context.Context, string, int) {})),
		"is managed under the same name":            inject.Module("", inject.Struct[Cache](entries), inject.Struct[Cache](entries)),
		"matches no method of any component":        manage.Measure("execution(Nothing)"),
	} {
		t.Run(want, func(t *testing.T) {
			err := vernal.New(manage.Module, part).Validate()
			assert.ErrorContains(t, err, want)
			assert.ErrorContains(t, err, "manage/validation_test.go:")
		})
	}
}

func TestBadSettingsFailValidation(t *testing.T) {
	for _, c := range []struct{ key, value, want string }{
		{"manage.port", "70000", "manage.port"},
		{"manage.address", "", "manage.address is empty"},
		{"manage.address", "localhost:80", "the port goes in manage.port"},
		{"manage.shutdown-delay", "-1s", "cannot be negative"},
		{"manage.health.timeout", "0s", "must be positive"},
		{"manage.health.ignore", "cahce", `did you mean "cache"?`},
		{"manage.config.show", "*.url", "only at the end"},
	} {
		app := vernal.New(manage.Module, inject.Struct[Cache](), config.Values(map[string]string{c.key: c.value}))
		assert.ErrorContains(t, app.Validate(), c.want)
	}
}

func TestShortTokenIsRefusedWithoutBeingQuoted(t *testing.T) {
	err := vernal.New(manage.Module, config.Values(map[string]string{"manage.token": "hunter2"})).Validate()
	require.ErrorContains(t, err, "at least 16")
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestAutowiredTestOpensNoPort(t *testing.T) {
	var got struct {
		Cache  *Cache         `inject:""`
		Server *manage.Server `inject:""`
	}
	vernaltest.Autowire(t, &got, manage.Module, inject.Struct[Cache](manage.Readiness((*Cache).Ping)),
		config.Values(map[string]string{"manage.port": "0"}))
	assert.Empty(t, got.Server.URL())
}

func TestOptionsAloneBringNoServer(t *testing.T) {
	app := vernaltest.New(t, inject.Struct[Cache](manage.Readiness((*Cache).Ping), manage.Operation("clear", (*Cache).Clear)))
	_, err := inject.Get[*manage.Server](t.Context(), app)
	assert.ErrorIs(t, err, inject.ErrMissing)
}
