package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// deliver handles one message, and tells the broker of the outcome. Whatever goes
// wrong with that, the broker still has the message and delivers it again.
func (c *consumer) deliver(sh shift, msg jetstream.Msg) {
	log := c.broker.log
	meta, err := msg.Metadata()
	if err != nil {
		log.ErrorContext(sh.working, "vernal: the broker sent a message without its metadata", c.attrs("error", err)...)
		return
	}
	// After an outage the broker may repeat a message that is still in hand.
	place := fmt.Sprintf("%d-%d", meta.Sequence.Stream, meta.Timestamp.UnixNano())
	if _, inHand := c.inHand.LoadOrStore(place, true); inHand {
		return
	}
	d := Delivery{
		ID:      cmp.Or(msg.Headers().Get(idHeader), msg.Headers().Get(jetstream.MsgIDHeader), place),
		Attempt: int(min(meta.NumDelivered, math.MaxInt32)),
		origin:  msg.Headers().Get(originHeader),
	}
	attempts := cmp.Or(c.attempts, c.broker.settings.Attempts)
	failure := errUnanswered
	if d.Attempt-maxUnanswered <= attempts {
		failure = c.work(sh, msg, d)
	}
	attrs := func(err error) []any { return c.attrs("id", d.ID, "attempt", d.Attempt, "error", err) }

	// A repeat that follows a refusal must be taken, so the message leaves the hand first.
	handBack := func(delay time.Duration) error {
		c.inHand.Delete(place)
		return c.broker.persist(sh.settling, func(context.Context) error { return msg.NakWithDelay(delay) })
	}
	acknowledge := func() error {
		defer c.inHand.Delete(place)
		return c.broker.persist(sh.settling, msg.DoubleAck)
	}
	// A transaction that has committed must not be run again for what failed after it.
	hopeless := errors.Is(failure, ErrRejected) || errors.Is(failure, tx.ErrAfterCommit)
	switch {
	case failure == nil:
		err = acknowledge()
	case !hopeless && sh.working.Err() != nil: // the stop has interrupted it, which is not its fault
		err = handBack(0)
	case !hopeless && d.Attempt < attempts:
		log.WarnContext(sh.working, "vernal: a message failed, and will be tried again", attrs(failure)...)
		err = handBack(c.broker.settings.delay(d.Attempt))
	default:
		if err = c.bury(sh.settling, msg, d, place, failure); err == nil {
			log.ErrorContext(sh.working, "vernal: a message has become a dead letter", attrs(failure)...)
			err = acknowledge()
		} else {
			log.ErrorContext(sh.working, "vernal: a dead letter cannot be stored, so the message stays", attrs(errors.Join(failure, err))...)
			err = handBack(c.broker.settings.MaxBackoff)
		}
	}
	if err != nil {
		log.WarnContext(sh.working, "vernal: the broker has not heard of a message's outcome, and will deliver it again", attrs(err)...)
	}
}

// work calls the handler, and meanwhile keeps the broker from giving up on it.
func (c *consumer) work(sh shift, msg jetstream.Msg, d Delivery) error {
	result := make(chan error, 1)
	go func() {
		err := errors.New("the handler ended its goroutine")
		defer func() { result <- err }()
		_, err = c.call(context.WithValue(sh.working, deliveryKey{}, d), c.broker, msg.Data())
	}()
	beat := time.NewTicker(c.config.AckWait / 4)
	defer beat.Stop()
	for {
		select {
		case err := <-result:
			return err
		case <-beat.C:
			_ = msg.InProgress() // it fails only while the broker is away
		case <-sh.settling.Done():
			return sh.settling.Err()
		}
	}
}

// bury stores a message as a dead letter, with its body as it was.
func (c *consumer) bury(ctx context.Context, msg jetstream.Msg, d Delivery, place string, failure error) error {
	letter := &nats.Msg{Subject: c.broker.subject(dead, string(c.kind)+"."+c.name), Data: msg.Data(), Header: nats.Header{}}
	for name, values := range msg.Headers() {
		if !strings.HasPrefix(name, "Nats-") { // these are orders to the first stream
			letter.Header[name] = values
		}
	}
	reason, _, _ := strings.Cut(failure.Error(), "\n")
	letter.Header.Set(jetstream.MsgIDHeader, fmt.Sprintf("%s:%s:%s", c.kind, c.config.Durable, place))
	letter.Header.Set(idHeader, d.ID)
	letter.Header.Set("Vernal-Consumer", c.config.Durable)
	letter.Header.Set("Vernal-Attempts", strconv.Itoa(d.Attempt))
	letter.Header.Set("Vernal-Error", fmt.Sprintf("%.500s", strings.ReplaceAll(reason, "\r", " ")))

	err := c.broker.store(ctx, letter)
	if errors.Is(err, nats.ErrMaxPayload) || errors.Is(err, nats.ErrBadHeaderMsg) { // from a sender that is not this package
		letter.Header = nil
		err = c.broker.store(ctx, letter)
	}
	return err
}
