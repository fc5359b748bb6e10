package messaging

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/internal/gauge"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// Outbox makes each Send, Publish or [Forward] within a transaction a row of that
// transaction, in the table vernal_outbox, which is created unless it exists. The message
// is sent if the transaction commits, even if the app dies right afterwards, and never if
// it is rolled back. It includes [Module], and needs the app's *tx.Manager or *sql.DB.
//
// Each instance of the app relays committed rows to the broker, at least once, and then
// removes them. A message that is relayed twice has the same ID. The app starts, and its
// transactions commit, while the broker is away.
//
// The relay is a service, so it keeps App.Run going.
var Outbox = inject.Module("messaging", Module, tx.Module, inject.Edit(func(r *inject.Registry) error {
	var manager inject.Provider[*tx.Manager]
	open := func(ctx context.Context) (*outbox, error) {
		m, err := manager(ctx)
		if err != nil {
			return nil, err
		}
		return openOutbox(ctx, m)
	}
	r.Add(
		inject.Provide(open, inject.Name("messageOutbox"), inject.Builtin(), inject.Attach(outboxMark{})),
		inject.Provide(func(b *Broker) *relayService { return &relayService{b} }, inject.Name("messageRelay"), inject.Builtin(), lifecycle.Phase(0)),
		inject.Setting(backlogGauges(r.Resolver())),
	)
	r.BeforeMatch(func(d *inject.Definition) error {
		if len(inject.Attached[outboxMark](d)) == 0 {
			return nil
		}
		var selector string
		// The binding reports what is wrong with the settings.
		if s, _ := config.Get[outboxSettings](config.EnvironmentOf(r), "messaging.outbox"); s.Manager != "" {
			selector = "," + s.Manager
		}
		manager = inject.Require[*tx.Manager](d, selector)
		return nil
	})
	return nil
}))

// outboxMark finds the outbox's definition.
type outboxMark struct{}

// A relayService starts the relay before any commit has, for the rows that are there
// already. It is the broker that stops it, once all that could send are gone.
type relayService struct{ broker *Broker }

func (s *relayService) Start(ctx context.Context) error { return s.broker.link.wakeRelay(ctx) }
func (s *relayService) Stop(context.Context) error      { return nil }

var errOtherTransaction = fmt.Errorf("%w: the transaction in the context is not on the outbox's database, so it cannot hold the message\n"+
	"set messaging.outbox.manager to the qualifier of its manager, or send outside it", tx.ErrIllegalState)

// takes reports whether a message that is sent with ctx belongs in the outbox, which may be nil.
func (o *outbox) takes(ctx context.Context) (bool, error) {
	if o == nil || !txconn.InTransaction(ctx) {
		return false, nil
	}
	if _, own := o.manager.DB(ctx).(*sql.Tx); !own {
		return false, errOtherTransaction
	}
	return true, nil
}

func backlogGauges(app inject.Resolver) gauge.Set {
	return gauge.Set{
		Gauges: []gauge.Gauge{
			{Name: "vernal_outbox_pending", Help: "Committed messages that wait in the outbox."},
			{Name: "vernal_outbox_oldest_age_seconds", Help: "How long the oldest of them has waited, or 0."},
			{Name: "vernal_outbox_refused", Help: "Messages that the broker has refused for good, and that are set aside in the outbox."},
		},
		Read: func(ctx context.Context) ([]float64, error) {
			o, err := inject.Get[*outbox](ctx, app)
			if err != nil {
				return nil, err
			}
			b, err := o.backlog(ctx)
			return []float64{float64(b.pending), b.age.Seconds(), float64(b.refused)}, err
		},
	}
}
