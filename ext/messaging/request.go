package messaging

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/inject"
)

// The ways in which a request fails, for [errors.Is].
var (
	// ErrNoResponder means that nothing has taken the request: no app replies to it, or
	// the one that got it has too many waiting.
	ErrNoResponder = errors.New("nothing replies")
	// ErrFailed means that the responder returned an error or panicked. The text has only
	// a reference to the record in its log.
	ErrFailed = errors.New("the responder failed")
)

const (
	timeoutHeader = "Vernal-Timeout" // the time that is left, since two clocks need not agree
	failedHeader  = "Vernal-Failed"  // the reference
	busyHeader    = "Vernal-Busy"
	maxWaiting    = 1024
)

// A Request is a question of type Q with an answer of type A. It is not stored, and is
// handled at most once, by one of the apps that reply to it. It is an immutable value.
type Request[Q, A any] struct{ name string }

// NewRequest returns the request of a name, which is like that of [NewQueue].
func NewRequest[Q, A any](name string) Request[Q, A] { return Request[Q, A]{name} }

// String names the request as errors do.
func (r Request[Q, A]) String() string { return route{request, r.name}.String() }

// Ask sends a question, and waits for the answer until the context ends. The deadline
// reaches the responder.
func (r Request[Q, A]) Ask(ctx context.Context, b *Broker, question Q) (answer A, err error) {
	to := route{request, r.name}
	if err := b.check(to); err != nil {
		return answer, err
	}
	msg, err := b.encode(b.subject(to.kind, to.name), question, headersIn(ctx))
	if err == nil {
		err = b.traceSending(ctx, to, msg, func(ctx context.Context) error {
			body, err := b.link.ask(ctx, to, msg)
			if err == nil {
				answer, err = decode[A](b, body)
			}
			return err
		})
	}
	if err != nil {
		err = fmt.Errorf("%s has no answer: %w", to, err)
	}
	return answer, err
}

func (b *connection) ask(ctx context.Context, _ route, msg *nats.Msg) ([]byte, error) {
	ctx, cancel := b.limit(ctx)
	defer cancel()
	deadline, _ := ctx.Deadline()
	msg.Header.Set(timeoutHeader, strconv.FormatInt(time.Until(deadline).Milliseconds()+1, 10)+"ms")
	switch reply, err := b.conn.RequestMsgWithContext(ctx, msg); {
	case errors.Is(err, nats.ErrNoResponders):
		return nil, ErrNoResponder
	case errors.Is(err, nats.ErrReconnectBufExceeded), errors.Is(err, nats.ErrHeadersNotSupported) && b.isAway():
		return nil, fmt.Errorf("not connected to %s", b.settings.hosts())
	case err != nil:
		return nil, err
	case reply.Header.Get(busyHeader) != "":
		return nil, fmt.Errorf("%w: the responder has too many requests waiting", ErrNoResponder)
	case reply.Header.Get(failedHeader) != "":
		return nil, fmt.Errorf("%w: its log has the reference %.20s", ErrFailed, reply.Header.Get(failedHeader))
	default:
		return reply.Data, nil
	}
}

// Reply makes a method of the component answer a request. It is called as by [Listen],
// and takes the option [Concurrency].
//
//	inject.Struct[Pricer](messaging.Reply(Quotes, (*Pricer).Quote))
func Reply[C, Q, A any](to Request[Q, A], method func(C, context.Context, Q) (A, error), opts ...Option) inject.Option {
	return declare(route{request, to.name}, method, opts, func(ctx context.Context, b *Broker, receiver any, body []byte) (any, error) {
		question, err := decode[Q](b, body)
		if err != nil {
			return nil, err
		}
		component, _ := receiver.(C) // validation has compared the types
		return method(component, ctx, question)
	}, reflect.TypeFor[Q](), reflect.TypeFor[A]())
}

// A responder is the subscription of a request.
type responder struct {
	*listener
	broker  *connection
	source  *nats.Subscription
	waiting chan question
}

type question struct {
	*nats.Msg
	deadline time.Time
}

func openResponder(ctx context.Context, b *connection, l *listener) (_ subscription, err error) {
	r := &responder{listener: l, broker: b, waiting: make(chan question, maxWaiting)}
	r.source, err = b.conn.QueueSubscribe(b.subject(l.kind, l.name), b.settings.Namespace, r.take)
	if err != nil {
		return nil, err
	}
	if b.isAway() {
		return r, nil // the broker is told of it on connecting
	}
	err = b.conn.FlushWithContext(ctx)
	if err != nil { // or a question right after the start would find nobody
		r.close(ctx)
	}
	return r, err
}

func (r *responder) take(msg *nats.Msg) {
	left, err := time.ParseDuration(msg.Header.Get(timeoutHeader))
	if err != nil {
		left = r.broker.settings.Timeout
	}
	select {
	case r.waiting <- question{msg, time.Now().Add(left)}:
	default:
		r.respond(context.Background(), msg, busy())
	}
}

func busy() *nats.Msg { return &nats.Msg{Header: nats.Header{busyHeader: {"true"}}} }

func (r *responder) respond(ctx context.Context, to, reply *nats.Msg) {
	if err := to.RespondMsg(reply); err != nil {
		r.broker.log.WarnContext(ctx, "vernal: an answer cannot be sent", r.attrs("error", err)...)
	}
}

// run answers what is waiting even after the taking has ended.
func (r *responder) run(sh shift) {
	unsubscribed := make(chan struct{})
	var workers sync.WaitGroup
	for range r.concurrency {
		workers.Go(func() {
			for {
				select {
				case q := <-r.waiting:
					r.answer(sh.working, q)
				case <-unsubscribed:
					if len(r.waiting) == 0 {
						return
					}
				}
			}
		})
	}
	<-sh.taking.Done()
	r.drain(sh.settling)
	close(unsubscribed)
	workers.Wait()
}

// drain ends the subscription, but takes what the broker has already routed to it.
func (r *responder) drain(ctx context.Context) {
	defer r.close(ctx)
	if !r.broker.conn.IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	drained := make(chan struct{})
	r.source.SetClosedHandler(func(string) { close(drained) })
	err := r.source.Drain()
	if err == nil {
		select {
		case <-drained:
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	r.broker.logMinor(ctx, "requests that are on their way may get no answer", err, r.attrs()...)
}

func (r *responder) answer(ctx context.Context, q question) {
	if time.Now().After(q.deadline) {
		return // nobody waits any more
	}
	if ctx.Err() != nil { // the stop has run out of patience
		r.respond(ctx, q.Msg, busy())
		return
	}
	ctx, cancel := context.WithDeadline(ctx, q.deadline)
	defer cancel()
	var reply *nats.Msg
	result, err := r.broker.process(ctx, r.listener, q.Header, q.Data)
	if err == nil {
		reply, err = r.broker.encode(q.Reply, result, nil)
	}
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() != nil {
		return // the asker has the same error
	}
	if err != nil {
		reference := rand.Text()[:12]
		r.broker.log.ErrorContext(ctx, "vernal: a request failed", r.attrs("reference", reference, "error", err)...)
		reply = &nats.Msg{Header: nats.Header{failedHeader: {reference}}}
	}
	r.respond(ctx, q.Msg, reply)
}

func (r *responder) close(ctx context.Context) {
	if r.source.IsValid() {
		r.broker.logMinor(ctx, "a responder cannot unsubscribe", r.source.Unsubscribe(), r.attrs()...)
	}
}
