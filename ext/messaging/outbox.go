package messaging

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/internal/gauge"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/lint"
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
		if qualifier := managerOfOutbox(r); qualifier != "" {
			selector = "," + qualifier
		}
		manager = inject.Require[*tx.Manager](d, selector)
		return nil
	})
	openBeforeTheJob(r)
	return nil
}))

func managerOfOutbox(r *inject.Registry) (qualifier string) {
	qualifier, _ = config.Get[string](config.EnvironmentOf(r), "messaging.outbox.manager") // the binding reports what is wrong
	return qualifier
}

// openBeforeTheJob is for App.Exec, where a listener that sends is built only when it first
// hears an event. That may be within a transaction, which on SQLite would keep the table
// from being created.
func openBeforeTheJob(r *inject.Registry) {
	var hasManager atomic.Bool
	r.AfterLink(func(linked []*inject.Definition) {
		for _, d := range linked {
			if d.Offers() != reflect.TypeFor[*tx.Manager]() || !(*core.Registry)(r).Mode().Job {
				continue
			}
			if qualifier := managerOfOutbox(r); qualifier == "" || slices.Contains(append(d.Qualifiers(), d.Names()...), qualifier) {
				hasManager.Store(true)
			}
		}
	})
	r.Add(lifecycle.At(lifecycle.Constructed, func(ctx context.Context) (err error) {
		if hasManager.Load() {
			_, err = inject.Get[*outbox](ctx, r.Resolver())
		}
		return err
	}))
}

// warnOfParentsOutbox comes with each broker. A child's is its own, and so is its outbox.
var warnOfParentsOutbox = inject.Edit(func(r *inject.Registry) error {
	r.AfterSelect(func() error {
		isOutbox := func(d *inject.Definition) bool { return len(inject.Attached[outboxMark](d)) > 0 }
		isMeant := func(listed lint.Meant) bool { return slices.Contains(listed(), "messaging.outbox") }
		if r.Parent() == nil || slices.ContainsFunc(r.Definitions(), isOutbox) || slices.ContainsFunc(inject.Settings[lint.Meant](r), isMeant) {
			return nil
		}
		inherited, err := inject.Get[inject.Provider[*outbox]](context.Background(), r.Parent(), ",optional")
		if inherited != nil {
			r.Warn(&inject.Error{
				Subject: "messaging.Module", Err: errors.New("the parent has the outbox and this app does not, so what it sends in a transaction goes out even after a rollback"),
				Notes: []string{"register messaging.Outbox here too", "if it is meant, list messaging.outbox under the key vernal.meant"},
			})
		}
		return err
	})
	return nil
})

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
	if o == nil {
		return false, nil
	}
	pool := txconn.Innermost(ctx)
	if pool != nil && pool != o.pool {
		return false, errOtherTransaction
	}
	return pool != nil, nil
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
