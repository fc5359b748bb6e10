package messaging

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging/internal/memory"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module registers the [*Broker]. [Listen], [Reply], [Forward] and [Outbox] include it.
// These properties configure it:
//
//	messaging.url                       required: nats://host:port, or several with commas
//	messaging.credentials-file          a NATS .creds file
//	messaging.ca-file                   the certificates to trust for TLS
//	messaging.namespace         vernal  begins the names of all streams and subjects
//	messaging.replicas          1       of each stream, when it is created
//	messaging.timeout           10s     for a call whose context has no deadline
//	messaging.attempts          5       before a message becomes a dead letter
//	messaging.backoff           1s      the first pause between attempts, which then doubles
//	messaging.max-backoff       1m      the longest
//	messaging.ack-wait          30s     until the message of a vanished app is redelivered
//	messaging.stop-timeout      20s     until stopping cancels the handlers that still run
//	messaging.outbox.poll       1s      between looks for rows that other instances have left
//	messaging.outbox.manager            the qualifier of the outbox's *tx.Manager, if there are several
//
// Components of the type [nats.Option] are applied to the connection last.
var Module = inject.Module("messaging",
	// Built in, so that no pointcut finds them.
	config.Bind[settings]("messaging", inject.Builtin(), inject.Attach(laterKeys{})),
	inject.Provide(newBroker, inject.Builtin(), lifecycle.OnDestroy((*Broker).close)),
	warnOfParentsOutbox,
)

// A Broker is an app's connection to NATS. It is open from before the init of whatever
// holds it until after their destruction, and reconnects for as long as it takes. It
// is safe for concurrent use.
type Broker struct {
	settings  *settings
	converter Converter
	log       *slog.Logger
	instance  string       // tells this app from the others
	outbox    *outbox      // nil without [Outbox]
	tracer    spans.Tracer // nil without tracing
	link      link
}

// A link carries a broker's messages: a connection to NATS, or memory in a test.
type link interface {
	maxPayload() int64
	// put returns nil once the message is stored.
	put(ctx context.Context, to route, msg *nats.Msg) error
	// putAtCommit makes the message a part of the outbox's transaction in ctx.
	putAtCommit(ctx context.Context, to route, msg *nats.Msg) error
	// wakeRelay has the outbox's committed messages sent.
	wakeRelay(ctx context.Context) error
	ask(ctx context.Context, to route, msg *nats.Msg) (answer []byte, err error)
	// subscribe makes a listener known. The position tells it from the app's others.
	subscribe(ctx context.Context, l *listener, position int) (subscription, error)
	// receive gives the listener one message, if one comes in time.
	receive(ctx context.Context, l *listener, wait time.Duration) (received bool, err error)
	checkHealth(ctx context.Context) error
	close(ctx context.Context)
}

type brokerNeeds struct {
	settings  *settings      `inject:""`
	converter Converter      `inject:",optional"`
	options   []nats.Option  `inject:",optional"`
	outbox    *outbox        `inject:",optional"`
	tracer    spans.Tracer   `inject:",optional"`
	memory    *memory.Broker `inject:",optional"`
	layer     *layer         `inject:",optional"`
	log       *slog.Logger   `inject:""`
	exit      lifecycle.Exit `inject:""`
}

func newBroker(ctx context.Context, n brokerNeeds) (b *Broker, err error) {
	b = &Broker{settings: n.settings, converter: n.converter, log: n.log, instance: rand.Text(), outbox: n.outbox, tracer: n.tracer}
	if b.converter == nil {
		b.converter = jsonConverter{}
	}
	if n.memory != nil {
		b.link = newMemoryLink(b, n.memory, n.layer)
		return b, nil
	}
	b.link, err = connect(ctx, b, n.exit, n.options)
	if err != nil {
		return nil, err
	}
	return b, nil
}

var errNoBroker = &inject.Error{Kind: inject.ErrInvalid, Err: errors.New(`the *messaging.Broker is nil: does its field have the tag inject:""?`)}

// check finds the mistakes with which no call can begin.
func (b *Broker) check(r route) error {
	if b == nil || b.link == nil {
		return errNoBroker
	}
	return r.check()
}

// CheckHealth reports whether the broker has its streams ready, and every listener can
// take messages. Package manage takes it for a readiness check.
func (b *Broker) CheckHealth(ctx context.Context) error { return b.link.checkHealth(ctx) }

func (b *Broker) close(ctx context.Context) error {
	b.link.close(ctx)
	return nil
}

func (b *Broker) subscribe(ctx context.Context, l *listener, position int) (subscription, error) {
	return b.link.subscribe(ctx, l, position)
}

// limit gives a deadline to a context that has none.
func (b *Broker) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, limited := ctx.Deadline(); limited {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, b.settings.Timeout)
}
