package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/ext/messaging/internal/memory"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/internal/appctx"
)

// A memoryLink is the link of package messagingtest. Listeners get their messages only
// when the test says so.
type memoryLink struct {
	*Broker
	record *memory.Broker
	layer  *layer // nil if nothing listens

	mu      sync.Mutex
	seen    map[[2]string]bool // subjects with IDs
	waiting []*letter
}

// A letter is a message that waits in memory, for one listener or for Receive.
type letter struct {
	route
	msg      *nats.Msg
	listener *listener // nil for a queue that has none
	attempts int
}

func newMemoryLink(b *Broker, record *memory.Broker, l *layer) *memoryLink {
	m := &memoryLink{Broker: b, record: record, layer: l, seen: map[[2]string]bool{}}
	record.Encode, record.Decode, record.Deliver = b.converter.Encode, b.converter.Decode, m.deliverAll
	return m
}

func (m *memoryLink) listenersOf(r route) []*listener {
	if m.layer == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(m.layer.listeners), func(l *listener) bool { return l.route != r })
}

func (m *memoryLink) put(ctx context.Context, to route, msg *nats.Msg) error {
	if err := cmp.Or(ctx.Err(), m.record.Failure()); err != nil {
		return err
	}
	m.keep(to, msg)
	return nil
}

// putAtCommit needs no row, since a test's app does not die.
func (m *memoryLink) putAtCommit(ctx context.Context, to route, msg *nats.Msg) error {
	return m.outbox.manager.AfterCommit(ctx, func(context.Context) error {
		m.keep(to, msg)
		return nil
	})
}

func (m *memoryLink) keep(to route, msg *nats.Msg) {
	m.mu.Lock()
	defer m.mu.Unlock()
	id := msg.Header.Get(idHeader)
	if m.seen[[2]string{msg.Subject, id}] {
		return
	}
	m.seen[[2]string{msg.Subject, id}] = true
	listeners := m.listenersOf(to)
	if len(listeners) == 0 && to.kind == queue {
		listeners = []*listener{nil}
	}
	for _, l := range listeners {
		m.waiting = append(m.waiting, &letter{route: to, msg: msg, listener: l})
	}
	own := map[string]string{}
	for name := range msg.Header {
		if h := (header{name, msg.Header.Get(name)}); h.fault() == "" {
			own[name] = h.value
		}
	}
	m.record.Add(memory.Message{Destination: to.String(), ID: id, Header: own, Body: msg.Data})
}

// take removes the first letter that fits.
func (m *memoryLink) take(fits func(*letter) bool) *letter {
	m.mu.Lock()
	defer m.mu.Unlock()
	at := slices.IndexFunc(m.waiting, fits)
	if at < 0 {
		return nil
	}
	found := m.waiting[at]
	m.waiting = slices.Delete(m.waiting, at, at+1)
	return found
}

// maxDeliveries ends a test whose listeners keep sending to each other.
const maxDeliveries = 100_000

// deliverAll gives each letter one attempt, also those that the handlers send.
func (m *memoryLink) deliverAll(ctx context.Context) error {
	ctx = appctx.Merge(ctx, context.WithValue(appctx.Values(ctx), outgoingKey{}, nil))
	var errs []error
	for tried := map[*letter]bool{}; ctx.Err() == nil; {
		next := m.take(func(l *letter) bool { return l.listener != nil && !tried[l] })
		if next == nil {
			break
		}
		if err := m.deliver(ctx, next, next.listener); err != nil {
			errs = append(errs, fmt.Errorf("%s failed on a message of %s: %w", next.listener.component.Name(), next.route, err))
		}
		tried[next] = true
		if len(tried) > maxDeliveries {
			return fmt.Errorf("more than %d messages were delivered, the last from %s: does a listener send to its own destination?", maxDeliveries, next.route)
		}
	}
	return errors.Join(append(errs, ctx.Err())...)
}

func (m *memoryLink) deliver(ctx context.Context, l *letter, to *listener) error {
	l.attempts++
	header := l.msg.Header
	delivery := Delivery{ID: header.Get(idHeader), Attempt: l.attempts, origin: header.Get(originHeader)}
	_, err := m.process(context.WithValue(ctx, deliveryKey{}, delivery), to, header, l.msg.Data)
	if err != nil && !errors.Is(err, ErrRejected) && !errors.Is(err, tx.ErrAfterCommit) && l.attempts < cmp.Or(to.attempts, m.settings.Attempts) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.waiting = append(m.waiting, l)
	}
	return err
}

func (m *memoryLink) receive(ctx context.Context, l *listener, wait time.Duration) (bool, error) {
	for expired := time.After(wait); ; {
		if err := cmp.Or(ctx.Err(), m.record.Failure()); err != nil {
			return false, err
		}
		_, grown := m.record.Sent(l.String())
		if next := m.take(func(other *letter) bool { return other.route == l.route }); next != nil {
			return true, m.deliver(ctx, next, l)
		}
		select {
		case <-grown:
		case <-ctx.Done():
		case <-expired:
			return false, nil
		}
	}
}

// ask keeps a responder's error from errors.Is, as the wire does, but tells its text.
func (m *memoryLink) ask(ctx context.Context, to route, msg *nats.Msg) (body []byte, err error) {
	if err := cmp.Or(ctx.Err(), m.record.Failure()); err != nil {
		return nil, err
	}
	ctx, cancel := m.limit(ctx)
	defer cancel()
	ctx = appctx.Merge(ctx, context.Background())
	if answer := m.record.Answer(to.String()); answer != nil {
		body, err = answer(context.WithValue(ctx, incomingKey{}, msg.Header), msg.Data)
	} else if responders := m.listenersOf(to); len(responders) > 0 {
		var result any
		result, err = m.process(ctx, responders[0], msg.Header, msg.Data)
		if err == nil {
			body, err = m.converter.Encode(result)
		}
	} else {
		return nil, ErrNoResponder
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w: %s", ErrFailed, err.Error()))
	}
	return body, nil
}

func (m *memoryLink) subscribe(context.Context, *listener, int) (subscription, error) {
	return idleSubscription{}, nil
}

func (m *memoryLink) maxPayload() int64                 { return defaultMaxPayload }
func (m *memoryLink) wakeRelay(context.Context) error   { return nil }
func (m *memoryLink) checkHealth(context.Context) error { return m.record.Failure() }
func (m *memoryLink) close(context.Context)             {}

type idleSubscription struct{}

func (idleSubscription) run(sh shift)          { <-sh.taking.Done() }
func (idleSubscription) close(context.Context) {}
