package messaging

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/lifecycle"
)

// A connection is the link to NATS.
type connection struct {
	*Broker
	conn      *nats.Conn
	js        jetstream.JetStream
	relay     *relay // nil without an outbox
	closing   atomic.Bool
	stalled   sync.Map // *consumer → why it cannot take messages
	receiving sync.Map // the name of a queue → its jetstream.Consumer, for Receive
}

func connect(ctx context.Context, broker *Broker, exit lifecycle.Exit, more []nats.Option) (b *connection, err error) {
	b = &connection{Broker: broker}
	b.closing.Store(true) // until it is up, a failure is the constructor's to report
	options := append(b.options(exit), more...)
	b.conn, err = nats.Connect(b.settings.URL, options...)
	if b.outbox != nil && isUnreachable(err) {
		b.log.WarnContext(ctx, "vernal: the broker cannot be reached, so messages wait in the outbox", "broker", b.settings.hosts(), "error", err)
		b.conn, err = nats.Connect(b.settings.URL, append(options, nats.RetryOnFailedConnect(true))...)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the broker at %s: %w\ncheck messaging.url, and that nats-server is running", b.settings.hosts(), err)
	}
	limited, cancel := context.WithTimeout(ctx, b.settings.Timeout)
	defer cancel()
	b.js, err = jetstream.New(b.conn, jetstream.WithPublishAsyncTimeout(b.settings.Timeout))
	if err == nil && !b.isAway() {
		err = b.ensureStreams(limited)
		if b.isAway() {
			err = nil // whoever misses them later creates them
		}
	}
	if err != nil {
		b.conn.Close()
		return nil, fmt.Errorf("cannot prepare the streams at %s: %w\n%s", b.settings.hosts(), err, streamsCure(err))
	}
	if b.outbox != nil {
		b.relay = newRelay(ctx, b)
	}
	b.closing.Store(false)
	return b, nil
}

// isUnreachable tells a broker that is down from one that refuses the app.
func isUnreachable(err error) bool {
	failure, ok := errors.AsType[*net.OpError](err)
	return ok && failure.Op != "remote error" || // which is an alert of TLS
		errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF)
}

// isAway reports whether the app does without the broker for the moment, as only one
// with an outbox can at its start.
func (b *connection) isAway() bool { return b.outbox != nil && b.conn.IsReconnecting() }

func (b *connection) options(exit lifecycle.Exit) []nats.Option {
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

func (b *connection) checkHealth(ctx context.Context) error {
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
func (b *connection) close(ctx context.Context) {
	if b.relay != nil {
		b.relay.stop(ctx)
	}
	b.closing.Store(true)
	defer b.conn.Close()
	if b.conn.IsConnected() {
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
		defer cancel()
		b.logMinor(ctx, "the broker has not confirmed the last that it was sent", b.conn.FlushWithContext(ctx))
	}
}

// logMinor logs a failure that no caller waits for, and that costs no message. The
// loss of the connection is a warning by itself, so what follows from it is not.
func (b *connection) logMinor(ctx context.Context, what string, err error, attrs ...any) {
	if err == nil {
		return
	}
	level := slog.LevelWarn
	if !b.conn.IsConnected() {
		level = slog.LevelDebug
	}
	b.log.Log(ctx, level, "vernal: "+what, append(attrs, "error", err)...)
}

// maxPayload is the broker's default until the broker has told its own.
func (b *connection) maxPayload() int64 {
	if limit := b.conn.MaxPayload(); limit > 0 {
		return limit
	}
	return defaultMaxPayload
}

func (b *connection) put(ctx context.Context, _ route, msg *nats.Msg) error { return b.store(ctx, msg) }

func (b *connection) putAtCommit(ctx context.Context, _ route, msg *nats.Msg) error {
	// This comes first, since it refuses a transaction that has ended.
	if err := b.outbox.manager.AfterCommit(ctx, b.wakeRelay); err != nil {
		return err
	}
	return b.outbox.insert(ctx, msg)
}

func (b *connection) wakeRelay(context.Context) error {
	b.relay.wake()
	return nil
}

func (b *connection) subscribe(ctx context.Context, l *listener, position int) (subscription, error) {
	ctx, cancel := context.WithTimeout(ctx, b.settings.Timeout)
	defer cancel()
	if l.kind == request {
		return openResponder(ctx, b, l)
	}
	return openConsumer(ctx, b, l, position)
}
