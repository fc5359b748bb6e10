package compatibility_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
)

// Release 90f887b did not read these keys, so a program of that time may have taken them.
func TestLaterKeyWithAValueOfTheProgramsOwnKindIsLeftToIt(t *testing.T) {
	for name, c := range map[string]struct{ key, value string }{
		"a dialect of another library": {"sql.dialect", "org.hibernate.dialect.H2Dialect"},
		"another database's dialect":   {"sql.dialect", "postgres"},
		"that of a second pool":        {"archive.sql.dialect", "ansi"},
		"a list of scripts":            {"sql.optional-scripts", "demo.sql"},
		"a switch for an outbox":       {"messaging.outbox", "true"},
		"a schedule for its polls":     {"messaging.outbox.poll", "*/5 * * * * *"},
	} {
		t.Run(name, func(t *testing.T) {
			settings := config.Values(map[string]string{
				"sql.url": ":memory:", "archive.sql.url": ":memory:", "messaging.url": startBroker(t).ConnectedUrl(), c.key: c.value,
			})
			parts := inject.Module("", sqldb.Module, sqldb.Pool("archive.sql", "archive"), messaging.Module, settings)
			assert.Error(t, vernal.New(parts).Validate(), "with no other reader it is a slip")

			var read string
			reader := inject.Provide(func(value string) *Reports {
				read = value
				return new(Reports)
			}, inject.Args("${"+c.key+"}"))
			app := vernal.New(parts, reader, vernal.Strict())
			require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())))
			assert.Equal(t, c.value, read)
			require.Len(t, app.Warnings(), 1)
			assert.ErrorContains(t, app.Warnings()[0], "stays off, since the program may read that key itself")
			assert.Error(t, vernal.New(parts, reader, vernal.StrictLevel(2)).Validate())
		})
	}
}
