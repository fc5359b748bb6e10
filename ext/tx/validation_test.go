package tx_test

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/proxy"
)

type till struct{}

func (*till) Sell(context.Context) error { return nil }
func (*till) Ring(context.Context)       {}
func (*till) Count() error               { return nil }

// pool is never called, since validation constructs nothing.
var pool = inject.Provide(func() (*sql.DB, error) { return nil, errors.ErrUnsupported })

func directive(method, args string) inject.Registration {
	return proxy.Annotate[till](method, "transactional "+args)
}

func validate(parts ...inject.Registration) error {
	return vernal.New(tx.Module, inject.Struct[till](), tx.NameError("declined", errors.ErrUnsupported), inject.Module("", parts...)).Validate()
}

func TestSoundDirectivesPassValidation(t *testing.T) {
	for _, args := range []string{"", "requires-new read-only", "propagation=REQUIRES_NEW readOnly=true isolation=repeatableRead", "timeout=1.5s manager=transactions commit-on=declined"} {
		assert.NoError(t, validate(pool, directive("Sell", args)), args)
	}
	assert.NoError(t, validate(pool, directive("", ""), directive("Ring", "off"), directive("Count", "off")))
	assert.NoError(t, validate(), "the module alone needs no database")
}

func TestMistakesFailValidation(t *testing.T) {
	listener := func(context.Context, int) error { return nil }
	var texts []string
	for _, err := range []error{
		validate(pool, directive("Sell", "requires-neww isolation=strict timeout=5 read-only=false manager")),
		validate(pool, directive("Sell", "nested never timeout=0s commit-on=declined,decline")),
		validate(pool, directive("", "")),
		validate(directive("Sell", "")),
		validate(pool, directive("Sell", "manager=orders")),
		validate(pool, tx.Around("execution(Sel)")),
		validate(pool, tx.Around("execution(Sell)", tx.Propagation(9), nil, tx.CommitIf(nil), tx.Patience(0))),
		validate(pool, events.On(listener, tx.AfterCommit("orders"))),
	} {
		require.Error(t, err)
		texts = append(texts, err.Error())
	}
	cases.Golden(t, "mistakes", strings.Join(texts, "\n\n----\n\n"))
}
