package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// pullTimeout is how long a pull that the broker has forgotten can go unnoticed.
	pullTimeout = 5 * time.Second
	// absenceLimit is how long the broker keeps messages for one vanished instance.
	absenceLimit = 5 * time.Minute
	// maxUnsettled counts the messages that wait out a back-off too. Past it, the
	// broker holds new ones back.
	maxUnsettled = 10_000
)

// A consumer is the subscription of a queue or a topic.
type consumer struct {
	*listener
	broker  *connection
	config  jetstream.ConsumerConfig
	source  jetstream.Consumer
	inHand  sync.Map       // the messages that are being handled, by their place in the stream
	holding sync.WaitGroup // the messages that wait for room among the dead letters
}

func newConsumer(b *connection, l *listener, position int) *consumer {
	config := jetstream.ConsumerConfig{
		Durable:       l.name,
		FilterSubject: b.subject(l.kind, l.name),
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       b.settings.AckWait,
		MaxAckPending: maxUnsettled,
		MaxDeliver:    -1, // the broker never gives up: only a stored dead letter ends a message
	}
	if l.kind == topic {
		config.Durable += "+" + cmp.Or(l.group, fmt.Sprintf("%s-%d", b.instance, position))
		config.DeliverPolicy = jetstream.DeliverNewPolicy
	}
	if !l.shared() {
		config.InactiveThreshold = absenceLimit
	}
	config.Durable = strings.ReplaceAll(config.Durable, ".", "~") // a consumer's name is one part of a subject
	return &consumer{listener: l, broker: b, config: config}
}

// openConsumer leaves the registering to run if the broker is away.
func openConsumer(ctx context.Context, b *connection, l *listener, position int) (subscription, error) {
	c := newConsumer(b, l, position)
	if b.isAway() {
		return c, nil
	}
	if err := b.persist(ctx, c.restore); err != nil {
		if b.isAway() {
			return c, nil
		}
		return nil, err
	}
	c.warnOfLimits(ctx)
	return c, nil
}

func (c *consumer) warnOfLimits(ctx context.Context) {
	b, l := c.broker, c.listener
	// A stream's consumer_limits apply to the consumers that ask for none, too.
	if expiry := c.source.CachedInfo().Config.InactiveThreshold; l.group != "" && expiry > 0 {
		b.log.WarnContext(ctx, "vernal: the stream's inactive_threshold drops this group's messages once no instance has run for that long", c.attrs("limit", expiry)...)
	}
	if c.config.MaxAckPending < l.concurrency {
		b.log.WarnContext(ctx, "vernal: the broker's max_ack_pending is below this listener's concurrency", c.attrs("limit", c.config.MaxAckPending)...)
	}
}

func (c *consumer) register(ctx context.Context) error {
	for {
		source, err := c.broker.js.CreateOrUpdateConsumer(ctx, c.broker.stream(c.kind), c.config)
		if err == nil {
			c.source = source
		}
		if !c.yieldTo(err) {
			return err
		}
	}
}

// yieldTo lowers what the consumer asks for, if the error is that of a limit. The
// server, the account and the stream each have theirs, and only the refusal tells the
// server's.
func (c *consumer) yieldTo(err error) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	if !ok {
		return false
	}
	_, text, _ := strings.Cut(refusal.Description, " limit of ")
	switch refusal.ErrorCode {
	case codeAckPendingExcess:
		if limit, err := strconv.Atoi(text); err == nil && limit < c.config.MaxAckPending {
			c.config.MaxAckPending = limit
			return true
		}
	case codeInactivityExcess:
		if limit, err := time.ParseDuration(text); err == nil && limit < c.config.InactiveThreshold {
			c.config.InactiveThreshold = limit
			return true
		}
	}
	return false
}

// run asks only for as many messages as it can begin at once, so that none waits here
// while its time runs out, or while another instance is idle.
func (c *consumer) run(sh shift) {
	if c.source == nil {
		c.recover(sh.taking)
		if c.source == nil {
			return
		}
		c.resume(sh.taking)
		c.warnOfLimits(sh.taking)
	}
	defer c.holding.Wait()
	var handlers sync.WaitGroup
	defer handlers.Wait()
	busy := make(chan struct{}, c.concurrency)
	for failures := 0; sh.taking.Err() == nil; {
		select {
		case busy <- struct{}{}: // only this goroutine fills it, so the place stays free
			<-busy
		case <-sh.taking.Done():
			return
		}
		err := c.pull(sh.taking, cap(busy)-len(busy), func(msg jetstream.Msg) {
			busy <- struct{}{}
			handlers.Go(func() {
				defer func() { <-busy }()
				_ = c.deliver(sh, msg) // it has been logged
			})
		})
		switch {
		case sh.taking.Err() != nil:
		case err == nil:
			failures = 0
			c.resume(sh.taking)
		default:
			// One failure is usual when the broker restarts. Another shows that registering
			// anew is no cure.
			failures++
			if failures == 1 {
				c.broker.logMinor(sh.taking, "a listener's request for messages has failed", err, c.attrs()...)
			} else {
				c.stall(sh.taking, err)
			}
			c.recover(sh.taking)
			if failures == 1 {
				c.resume(sh.taking)
			}
		}
	}
}

func (c *consumer) pull(ctx context.Context, count int, take func(jetstream.Msg)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if limit := c.source.CachedInfo().Config.MaxRequestBatch; limit > 0 {
		count = min(count, limit)
	}
	ctx, cancel := context.WithTimeout(ctx, pullTimeout)
	defer cancel()
	batch, err := c.source.Fetch(count, jetstream.FetchContext(ctx))
	if err != nil {
		return err
	}
	for msg := range batch.Messages() {
		take(msg)
	}
	return batch.Error()
}

// recover waits for the broker, and registers anew in case it has lost the consumer.
func (c *consumer) recover(ctx context.Context) {
	for wait := retryPause; pause(ctx, wait); wait = min(2*wait, time.Second) {
		if !c.broker.conn.IsConnected() {
			continue
		}
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := c.restore(attempt)
		cancel()
		if err == nil || ctx.Err() != nil {
			return
		}
		c.stall(ctx, err)
	}
}

// restore is register for a broker that may have lost its streams.
func (c *consumer) restore(ctx context.Context) error {
	err := c.register(ctx)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = errors.Join(c.broker.ensureStreams(ctx), c.register(ctx))
	}
	return err
}

// stall makes the health check fail, and logs each new reason.
func (c *consumer) stall(ctx context.Context, err error) {
	reason := fmt.Errorf("%s cannot take messages from %s: %w", c.component.Name(), c.route, err)
	before, _ := c.broker.stalled.Swap(c, reason)
	if known, ok := before.(error); !ok || known.Error() != reason.Error() {
		c.broker.log.WarnContext(ctx, "vernal: a listener cannot take messages, and keeps trying", c.attrs("error", err)...)
	}
}

func (c *consumer) resume(ctx context.Context) {
	if _, was := c.broker.stalled.LoadAndDelete(c); was && ctx.Err() == nil {
		c.broker.log.InfoContext(ctx, "vernal: a listener takes messages again", c.attrs()...)
	}
}

func (c *consumer) close(ctx context.Context) {
	if c.shared() || !c.broker.conn.IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	err := c.broker.js.DeleteConsumer(ctx, c.broker.stream(c.kind), c.config.Durable)
	c.broker.logMinor(ctx, "a listener's consumer cannot be deleted, and is left to expire", err, c.attrs()...)
}
