package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/ext/tx"
)

// maxUnanswered is how many deliveries a message gets beyond its attempts. Only those
// that no app answered can bring it so far, as when it crashes each app that takes it.
const maxUnanswered = 10

var errUnanswered = fmt.Errorf("%w: it was delivered again and again, and never answered", ErrRejected)

// A parcel is a message in a consumer's hand.
type parcel struct {
	*consumer
	Delivery
	msg      jetstream.Msg
	position string // in the stream
}

// deliver handles one message, and tells the broker of the outcome. Whatever goes
// wrong with that, the broker still has the message and delivers it again. It returns the
// handler's error.
func (c *consumer) deliver(sh shift, msg jetstream.Msg) error {
	meta, err := msg.Metadata()
	if err != nil {
		c.broker.log.ErrorContext(sh.working, "vernal: the broker sent a message without its metadata", c.attrs("error", err)...)
		return err
	}
	// After an outage the broker may repeat a message that is still in hand.
	position := fmt.Sprintf("%d-%d", meta.Sequence.Stream, meta.Timestamp.UnixNano())
	if _, inHand := c.inHand.LoadOrStore(position, true); inHand {
		return nil
	}
	p := &parcel{consumer: c, msg: msg, position: position, Delivery: Delivery{
		ID:      cmp.Or(msg.Headers().Get(idHeader), msg.Headers().Get(jetstream.MsgIDHeader), position),
		Attempt: int(min(meta.NumDelivered, math.MaxInt32)),
		origin:  msg.Headers().Get(originHeader),
	}}
	attempts := cmp.Or(c.attempts, c.broker.settings.Attempts)
	failure := errUnanswered
	if p.Attempt-maxUnanswered <= attempts {
		failure = p.keepDuring(sh.settling, func() error {
			_, err := c.broker.process(context.WithValue(sh.working, deliveryKey{}, p.Delivery), c.listener, msg.Headers(), msg.Data())
			return err
		})
	}
	switch rejected := errors.Is(failure, ErrRejected); {
	case failure == nil:
		p.acknowledge(sh.settling)
	case errors.Is(failure, tx.ErrAfterCommit):
		c.holding.Go(func() { p.buryCommitted(sh, failure) })
	case !rejected && sh.working.Err() != nil: // the stop has interrupted it, which is not its fault
		p.log(sh.working, slog.LevelInfo, "a message was interrupted, and is handed back", failure)
		p.handBack(sh.settling, 0)
	case !rejected && p.Attempt < attempts:
		p.log(sh.working, slog.LevelWarn, "a message failed, and will be tried again", failure)
		p.handBack(sh.settling, c.broker.settings.delay(p.Attempt))
	default:
		if err := p.bury(sh.settling, failure); err != nil {
			p.log(sh.working, slog.LevelError, "a dead letter cannot be stored, so the message stays", errors.Join(failure, err))
			p.handBack(sh.settling, c.broker.settings.MaxBackoff)
		} else {
			p.acknowledge(sh.settling)
		}
	}
	return failure
}

// keepDuring calls work, and meanwhile keeps the broker from giving up on the message.
// It abandons the work when the context ends.
func (p *parcel) keepDuring(ctx context.Context, work func() error) error {
	result := make(chan error, 1)
	go func() {
		err := errors.New("the handler ended its goroutine")
		defer func() { result <- err }()
		err = work()
	}()
	beat := time.NewTicker(p.broker.settings.AckWait / 4)
	defer beat.Stop()
	for {
		select {
		case err := <-result:
			return err
		case <-beat.C:
			p.broker.logMinor(ctx, "the broker cannot be told that a message is still in hand", p.msg.InProgress(), p.attrs("id", p.ID)...)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (p *parcel) acknowledge(ctx context.Context) {
	defer p.inHand.Delete(p.position)
	p.report(ctx, p.msg.DoubleAck)
}

// handBack lets go of the message first, since a repeat that follows must be taken.
func (p *parcel) handBack(ctx context.Context, delay time.Duration) {
	p.inHand.Delete(p.position)
	p.report(ctx, func(context.Context) error { return p.msg.NakWithDelay(delay) })
}

func (p *parcel) report(ctx context.Context, outcome func(context.Context) error) {
	if err := p.broker.persist(ctx, outcome); err != nil {
		p.log(ctx, slog.LevelWarn, "the broker has not heard of a message's outcome, and will deliver it again", err)
	}
}

func (p *parcel) log(ctx context.Context, level slog.Level, what string, err error) {
	p.broker.log.Log(ctx, level, "vernal: "+what, p.attrs("id", p.ID, "attempt", p.Attempt, "error", err)...)
}

// buryCommitted never hands the message back, since a transaction that has committed
// must not be run again for what failed after it. While there is no room for the dead
// letter, the message stays in hand.
func (p *parcel) buryCommitted(sh shift, failure error) {
	err := p.keepDuring(sh.settling, func() error {
		err := p.bury(sh.settling, failure)
		if err != nil {
			p.log(sh.working, slog.LevelError, "a dead letter cannot be stored, so the message is held", errors.Join(failure, err))
		}
		for try := 1; err != nil && sh.taking.Err() == nil; try++ {
			pause(sh.taking, p.broker.settings.delay(try))
			err = p.bury(sh.settling, failure)
		}
		return err
	})
	if err != nil {
		p.log(sh.working, slog.LevelError, "a message whose transaction has committed ends without its dead letter", errors.Join(failure, err))
	}
	p.acknowledge(sh.settling)
}

// bury stores a message as a dead letter, with its body as it was.
func (p *parcel) bury(ctx context.Context, failure error) error {
	letter := &nats.Msg{Subject: p.broker.subject(dead, string(p.kind)+"."+p.name), Data: p.msg.Data(), Header: nats.Header{}}
	for name, values := range p.msg.Headers() {
		if !strings.HasPrefix(name, "Nats-") { // these are orders to the first stream
			letter.Header[name] = values
		}
	}
	letter.Header.Set(jetstream.MsgIDHeader, fmt.Sprintf("%s:%s:%s", p.kind, p.config.Durable, p.position))
	letter.Header.Set(idHeader, p.ID)
	letter.Header.Set("Vernal-Consumer", p.config.Durable)
	letter.Header.Set("Vernal-Attempts", strconv.Itoa(p.Attempt))
	letter.Header.Set("Vernal-Error", headline(failure))

	err := p.broker.store(ctx, letter)
	if errors.Is(err, nats.ErrMaxPayload) || errors.Is(err, nats.ErrBadHeaderMsg) { // from a sender that is not this package
		letter.Header = nil
		err = p.broker.store(ctx, letter)
	}
	if err == nil {
		p.log(ctx, slog.LevelError, "a message has become a dead letter", failure)
	}
	return err
}

// headline returns as much of an error as is stored with a message.
func headline(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return fmt.Sprintf("%.500s", strings.ReplaceAll(line, "\r", " "))
}
