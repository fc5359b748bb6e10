package messaging

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/spans"
)

const (
	// lastRounds is how long a stopping app goes on relaying.
	lastRounds = 5 * time.Second
	// The pause after a round that has failed, or has found another's turn, doubles between these.
	shortestPause, longestPause = 2 * time.Millisecond, 500 * time.Millisecond
)

// A relay takes the outbox's rows to the broker, in a goroutine that its first waking starts.
type relay struct {
	broker   *connection
	outbox   *outbox
	silences silences

	life      context.Context
	abandon   context.CancelFunc
	begin     sync.Once
	woken     chan struct{}
	finishing chan struct{}
	done      chan struct{}

	// These belong to its goroutine.
	delayed map[string]delay // by subject
	failure string           // the last that was logged
	indexer indexer
	claimed time.Duration // how long the last claim took
}

// A delay keeps a destination that takes no messages from holding up the others.
type delay struct {
	until  time.Time
	reason string
}

func newRelay(ctx context.Context, b *connection) *relay {
	r := &relay{
		broker: b, outbox: b.outbox, delayed: map[string]delay{},
		woken: make(chan struct{}, 1), finishing: make(chan struct{}), done: make(chan struct{}),
	}
	r.life, r.abandon = context.WithCancel(spans.With(appctx.Values(ctx), nil))
	r.silences.listenTo(b.conn)
	return r
}

func (r *relay) wake() {
	r.begin.Do(func() { go r.run(r.life) })
	select {
	case r.woken <- struct{}{}:
	default:
	}
}

// stop first sends what it can, since there may be no other instance to do that.
func (r *relay) stop(ctx context.Context) {
	defer r.abandon()
	r.begin.Do(func() { close(r.done) })
	close(r.finishing)
	patience := lastRounds
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/2)
	}
	defer time.AfterFunc(patience, r.abandon).Stop()
	select {
	case <-r.done:
	case <-ctx.Done():
	}
}

var errAway = errors.New("the broker is away")

func (r *relay) run(ctx context.Context) {
	defer close(r.done)
	for wait := shortestPause; ctx.Err() == nil; {
		last := isClosed(r.finishing)
		found, err := r.round(ctx)
		r.note(ctx, err)
		switch {
		case err == nil && found:
			wait = shortestPause
		case err == nil && last, last && (wait == longestPause || !errors.Is(err, errOthersTurn)):
			return
		case err == nil:
			wait = shortestPause
			r.idle()
		default:
			pause(ctx, wait/2+rand.N(wait/2)) //nolint:gosec // it only keeps rivals out of step
			wait = min(2*wait, longestPause)
		}
	}
}

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

func (r *relay) idle() {
	wait := r.broker.settings.Outbox.Poll
	if len(r.delayed) > 0 {
		wait = min(wait, longestPause)
	}
	select {
	case <-r.woken:
	case <-r.finishing:
	case <-time.After(wait):
	}
}

// note logs each new failure of the database. The connection reports its own.
func (r *relay) note(ctx context.Context, err error) {
	switch {
	case ctx.Err() != nil, errors.Is(err, errOthersTurn), errors.Is(err, errAway):
	case err != nil && err.Error() != r.failure:
		r.failure = err.Error()
		r.broker.log.WarnContext(ctx, "vernal: the outbox's relay cannot use its table, and keeps trying", "error", err)
	case err == nil && r.failure != "":
		r.failure = ""
		r.broker.log.InfoContext(ctx, "vernal: the outbox's relay can use its table again")
	}
}

// round relays one batch, and reports whether there was one.
func (r *relay) round(ctx context.Context) (found bool, err error) {
	if !r.broker.conn.IsConnected() {
		return false, errAway
	}
	r.considerIndex(ctx)
	var except []any
	began := time.Now()
	for subject, d := range r.delayed {
		if began.Before(d.until) {
			except = append(except, subject)
		}
	}
	// Statements are not interrupted by the stop, which could leave the turn taken.
	claiming, cancel := context.WithTimeout(context.WithoutCancel(ctx), r.broker.settings.Timeout)
	defer cancel()
	batch, err := r.outbox.claim(claiming, r.indexer.hint, except)
	r.claimed = time.Since(began)
	if err != nil {
		return false, err
	}
	if len(batch) == 0 {
		for subject, d := range r.delayed {
			if !began.Before(d.until) { // another instance has sent its rows
				delete(r.delayed, subject)
			}
		}
		return false, nil
	}
	shipments := r.broker.ship(ctx, batch, &r.silences)
	settling, cancel := context.WithTimeout(context.WithoutCancel(ctx), r.broker.settings.Timeout)
	defer cancel()
	return true, r.settle(settling, shipments)
}

// settle records what has become of a batch, and ends the turn.
func (r *relay) settle(ctx context.Context, shipments []*shipment) error {
	var sent []any
	var errs []error
	failed, refused := map[string]error{}, map[string][]any{}
	for _, s := range shipments {
		switch {
		case s.err == nil:
			sent = append(sent, s.id)
		case s.forGood:
			refused[headline(s.err)] = append(refused[headline(s.err)], s.id)
			r.broker.log.ErrorContext(ctx, "vernal: the broker refuses a message for good, which is set aside in vernal_outbox",
				"row", s.id, "subject", s.subject, "id", s.msg.Header.Get(idHeader), "error", s.err)
		case failed[s.subject] == nil:
			failed[s.subject] = s.err
		}
	}
	for _, s := range shipments {
		if failed[s.subject] == nil {
			delete(r.delayed, s.subject)
		}
	}
	for subject, err := range failed {
		if r.delayed[subject].reason != err.Error() && r.life.Err() == nil {
			r.broker.logMinor(ctx, "the broker does not take a destination's messages, which wait in the outbox", err, "subject", subject)
		}
		r.delayed[subject] = delay{time.Now().Add(longestPause), err.Error()}
	}
	for refusal, ids := range refused {
		errs = append(errs, r.outbox.setAside(ctx, ids, refusal))
	}
	errs = append(errs, r.outbox.remove(ctx, sent))
	if shipments[0].err != nil {
		errs = append(errs, r.outbox.release(ctx, shipments[0].id))
	}
	return errors.Join(errs...)
}
