package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"slices"
	"sync"
	"sync/atomic"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// ErrRejected means that the server has refused for good, as it does an unknown
// recipient or a wrong password. Other failures of SMTP may be worth another try.
var ErrRejected = errors.New("rejected")

var errShutDown = errors.New("the sender has shut down")

// SMTP is the [Sender] that hands mail to a server, over a new connection for each
// message. It is safe for concurrent use.
type SMTP struct {
	*route
	slots chan struct{} // holds a token for each connection

	life   context.Context // ends when Shutdown gives up
	abort  context.CancelCauseFunc
	cutOff atomic.Bool

	mu       sync.Mutex
	closed   bool
	underWay sync.WaitGroup
}

// NewSMTP checks the configuration, and does not connect.
func NewSMTP(c SMTPConfig) (*SMTP, error) {
	r, err := c.route()
	if err != nil {
		return nil, err
	}
	s := &SMTP{route: r, slots: make(chan struct{}, r.connections)}
	s.life, s.abort = context.WithCancelCause(context.Background())
	return s, nil
}

// Deliver returns nil once the server has accepted the message for all recipients. If
// it refuses one of them, none gets the message, unless the error is a [*PartialError].
// Deliver does not try again.
func (s *SMTP) Deliver(ctx context.Context, m Message) error {
	shipment, err := newShipment(m)
	if err != nil {
		return err
	}
	err = s.connect(ctx, shipment.send)
	if err != nil && len(shipment.accepted) > 0 {
		return &PartialError{Accepted: shipment.accepted, Err: err}
	}
	return err
}

// Ping connects, signs in and leaves.
func (s *SMTP) Ping(ctx context.Context) error {
	return s.connect(ctx, func(*smtp.Client) error { return nil })
}

// Shutdown refuses further messages, and waits for those that are under way. If ctx
// ends first, it cuts them off.
func (s *SMTP) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	defer context.AfterFunc(ctx, func() { s.abort(errShutDown) })()
	s.underWay.Wait()
	if s.cutOff.Load() {
		return fmt.Errorf("gave up waiting for mail to %s: %w", s.address, context.Cause(ctx))
	}
	return nil
}

func (s *SMTP) enter() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.underWay.Add(1)
	}
	return !s.closed
}

func (s *SMTP) connect(ctx context.Context, use func(*smtp.Client) error) error {
	if !s.enter() {
		return s.failure(errShutDown)
	}
	defer s.underWay.Done()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.life, func() {
		s.cutOff.Store(true)
		cancel(errShutDown)
	})()
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return s.failure(context.Cause(ctx))
	}

	ctx, release := context.WithTimeout(ctx, s.timeout)
	defer release()
	err := s.converse(ctx, use)
	if err != nil && ctx.Err() != nil && !errors.Is(err, ErrRejected) {
		err = context.Cause(ctx) // the connection was closed for that reason
	}
	return s.failure(err)
}

// converse makes the connection itself, because go-mail heeds a context only while it
// dials, and leaves the connection open when the greeting or TLS fails.
func (s *SMTP) converse(ctx context.Context, use func(*smtp.Client) error) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", s.address)
	if err != nil {
		return err
	}
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()

	client, err := gomail.NewClient(s.host, append(slices.Clip(s.options),
		gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) {
			if s.implicit != nil {
				return tls.Client(conn, s.implicit), nil
			}
			return conn, nil
		}))...)
	if err != nil {
		return err
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return err
	}
	err = use(session)
	_ = session.Quit() // a failed farewell must not get an accepted message sent again
	return err
}

func (s *SMTP) failure(err error) error {
	if err == nil {
		return nil
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code >= 500 {
		err = fmt.Errorf("%w: %w", ErrRejected, err)
	}
	return fmt.Errorf("SMTP server %s: %w", s.address, err)
}
