package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	broker *Broker
	config jetstream.ConsumerConfig
	source jetstream.Consumer
	inHand sync.Map // the messages that are being handled, by their place in the stream
}

func openConsumer(ctx context.Context, b *Broker, l *listener, position int) (subscription, error) {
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
	c := &consumer{listener: l, broker: b, config: config}
	return c, b.persist(ctx, c.register)
}

func (c *consumer) register(ctx context.Context) error {
	source, err := c.broker.js.CreateOrUpdateConsumer(ctx, c.broker.stream(c.kind), c.config)
	if err == nil {
		c.source = source
	}
	return err
}

// run asks only for as many messages as it can begin at once, so that none waits here
// while its time runs out, or while another instance is idle.
func (c *consumer) run(sh shift) {
	var handlers sync.WaitGroup
	defer handlers.Wait()
	busy := make(chan struct{}, c.concurrency)
	for sh.taking.Err() == nil {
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
				c.deliver(sh, msg)
			})
		})
		if err != nil {
			c.recover(sh.taking)
		}
	}
}

func (c *consumer) pull(ctx context.Context, count int, take func(jetstream.Msg)) error {
	if err := ctx.Err(); err != nil {
		return err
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
	logged := false
	for wait := retryPause; pause(ctx, wait); wait = min(2*wait, time.Second) {
		if !c.broker.conn.IsConnected() {
			continue
		}
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := c.register(attempt)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			err = errors.Join(c.broker.ensureStreams(attempt), c.register(attempt))
		}
		if cancel(); err == nil || ctx.Err() != nil {
			return
		}
		if !logged {
			logged = true
			c.broker.log.WarnContext(ctx, "vernal: a listener cannot take messages, and keeps trying", c.attrs("error", err)...)
		}
	}
}

func (c *consumer) close(ctx context.Context) {
	if c.shared() || !c.broker.conn.IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	_ = c.broker.js.DeleteConsumer(ctx, c.broker.stream(c.kind), c.config.Durable) // or else it expires
}
