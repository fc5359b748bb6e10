package messaging

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module registers the [*Broker]. [Listen], [Reply] and [Forward] include it. These
// properties configure it:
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
//
// Components of the type [nats.Option] are applied to the connection last.
var Module = inject.Module("messaging",
	// Built in, so that no pointcut finds them.
	config.Bind[settings]("messaging", inject.Builtin()),
	inject.Provide(connect, inject.Builtin(), lifecycle.OnDestroy((*Broker).close)),
)

// A Broker is an app's connection to NATS. It is open from before the init of whatever
// holds it until after their destruction, and reconnects for as long as it takes. It
// is safe for concurrent use.
type Broker struct {
	settings  *settings
	converter Converter
	log       *slog.Logger
	instance  string // tells this app from the others

	conn    *nats.Conn
	js      jetstream.JetStream
	closing atomic.Bool
	stalled sync.Map // *consumer → why it cannot take messages
}

type brokerNeeds struct {
	settings  *settings      `inject:""`
	converter Converter      `inject:",optional"`
	options   []nats.Option  `inject:",optional"`
	log       *slog.Logger   `inject:""`
	exit      lifecycle.Exit `inject:""`
}

func connect(ctx context.Context, n brokerNeeds) (*Broker, error) {
	b := &Broker{settings: n.settings, converter: n.converter, log: n.log, instance: rand.Text()}
	if b.converter == nil {
		b.converter = jsonConverter{}
	}
	b.closing.Store(true) // until it is up, a failure is the constructor's to report
	var err error
	if b.conn, err = nats.Connect(b.settings.URL, append(b.options(n.exit), n.options...)...); err != nil {
		return nil, fmt.Errorf("cannot connect to the broker at %s: %w\ncheck messaging.url, and that nats-server is running", b.settings.hosts(), err)
	}
	ctx, cancel := context.WithTimeout(ctx, b.settings.Timeout)
	defer cancel()
	if b.js, err = jetstream.New(b.conn); err == nil {
		err = b.ensureStreams(ctx)
	}
	if err != nil {
		b.conn.Close()
		return nil, fmt.Errorf("cannot prepare the streams at %s: %w\n%s", b.settings.hosts(), err, streamsCure(err))
	}
	b.closing.Store(false)
	return b, nil
}

func (b *Broker) options(exit lifecycle.Exit) []nats.Option {
	options := []nats.Option{
		nats.Name("vernal " + b.instance),
		nats.Timeout(b.settings.Timeout),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(10 * time.Second),
		// With a buffer, a message whose Send has long since failed would still go out.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if !b.closing.Load() {
				b.log.Warn("vernal: the connection to the broker is lost", "broker", b.settings.hosts(), "error", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) {
			b.log.Info("vernal: the connection to the broker is back", "broker", conn.ConnectedAddr())
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			b.log.Error("vernal: the broker reports an error", "error", err)
		}),
		nats.ClosedHandler(func(conn *nats.Conn) {
			if !b.closing.Load() {
				exit(errors.Join(errors.New("the connection to the broker is closed for good"), conn.LastError()))
			}
		}),
	}
	if b.settings.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(b.settings.CredentialsFile))
	}
	if b.settings.CAFile != "" {
		options = append(options, nats.RootCAs(b.settings.CAFile))
	}
	return options
}

// CheckHealth reports whether the broker has its streams ready, and every listener can
// take messages. Package manage takes it for a readiness check.
func (b *Broker) CheckHealth(ctx context.Context) error {
	if !b.conn.IsConnected() {
		return fmt.Errorf("not connected to %s", b.settings.hosts())
	}
	ctx, cancel := b.limit(ctx)
	defer cancel()
	// A broker whose disk is full turns JetStream off, and goes on answering pings.
	if err := b.ensureStreams(ctx); err != nil {
		return fmt.Errorf("JetStream is not available at %s: %w", b.settings.hosts(), err)
	}
	var errs []error
	for _, reason := range b.stalled.Range {
		err, _ := reason.(error)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// close first waits until the broker has read the last answers and refusals.
func (b *Broker) close(ctx context.Context) error {
	b.closing.Store(true)
	defer b.conn.Close()
	if b.conn.IsConnected() {
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
		defer cancel()
		b.logMinor(ctx, "the broker has not confirmed the last that it was sent", b.conn.FlushWithContext(ctx))
	}
	return nil
}

// logMinor logs a failure that no caller waits for, and that costs no message. The
// loss of the connection is a warning by itself, so what follows from it is not.
func (b *Broker) logMinor(ctx context.Context, what string, err error, attrs ...any) {
	if err == nil {
		return
	}
	level := slog.LevelWarn
	if !b.conn.IsConnected() {
		level = slog.LevelDebug
	}
	b.log.Log(ctx, level, "vernal: "+what, append(attrs, "error", err)...)
}

// subscribe makes a listener known to the broker. The position tells it from the app's
// other listeners.
func (b *Broker) subscribe(ctx context.Context, l *listener, position int) (subscription, error) {
	ctx, cancel := context.WithTimeout(ctx, b.settings.Timeout)
	defer cancel()
	if l.kind == request {
		return openResponder(ctx, b, l)
	}
	return openConsumer(ctx, b, l, position)
}

// limit gives a deadline to a context that has none.
func (b *Broker) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, limited := ctx.Deadline(); limited {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, b.settings.Timeout)
}
