package messaging_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
)

func TestTopicReachesEveryInstanceAndOneOfEachGroup(t *testing.T) {
	b, each, group := startBroker(t), make(chan int, 10), make(chan int, 10)
	both := inject.Module("", worker(news, into(each)), worker(news, into(group), messaging.Group("index")))
	b.app(both)
	require.NoError(t, news.Publish(t.Context(), b.app(both).broker, Order{N: 1}))
	b.awaitCount("vernal_topic", 0)
	assert.Len(t, each, 2)
	assert.Len(t, group, 1)
}

func TestOnlyAGroupGetsWhatWasPublishedWhileItWasDown(t *testing.T) {
	b, each, group := startBroker(t), make(chan int, 10), make(chan int, 10)
	both := inject.Module("", worker(news, into(each)), worker(news, into(group), messaging.Group("index")))
	require.NoError(t, b.app(both).Stop(t.Context()))
	assert.Equal(t, 1, b.stream("vernal_topic").CachedInfo().State.Consumers)

	publisher := b.app().broker
	require.NoError(t, news.Publish(t.Context(), publisher, Order{N: 1}))
	b.app(both)
	require.NoError(t, news.Publish(t.Context(), publisher, Order{N: 2}))
	assert.Equal(t, []int{1, 2, 2}, []int{receive(t, group), receive(t, group), receive(t, each)})
}

func TestTopicSubscriberSurvivesARestartOfTheBroker(t *testing.T) {
	b, got := startBroker(t), make(chan int, 10)
	b.app(worker(news, into(got)))
	b.stop()
	b.start()
	require.NoError(t, news.Publish(t.Context(), b.app().broker, Order{N: 1}))
	assert.Equal(t, 1, receive(t, got))
}

type Pricer struct{}

func (*Pricer) Quote(ctx context.Context, o Order) (int, error) {
	switch o.N {
	case -1:
		return 0, errors.New("db.internal is down")
	case -2:
		panic("db.internal is down")
	case -3:
		<-ctx.Done()
		return 0, ctx.Err()
	case -4:
		deadline, _ := ctx.Deadline()
		return int(time.Until(deadline).Round(time.Hour).Hours()), nil
	}
	return 100 * o.N, nil
}

func TestRequestGetsItsAnswerOrSaysWhyNot(t *testing.T) {
	b := startBroker(t)
	asker := b.app().broker
	ask := func(n int, limit time.Duration) (int, error) {
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		defer cancel()
		return quotes.Ask(ctx, asker, Order{N: n})
	}
	_, err := ask(1, patience)
	assert.ErrorIs(t, err, messaging.ErrNoResponder)

	b.app(inject.Struct[Pricer](messaging.Reply(quotes, (*Pricer).Quote)))
	for _, n := range []int{-1, -2} {
		_, err = ask(n, patience)
		require.ErrorIs(t, err, messaging.ErrFailed)
		assert.NotContains(t, err.Error(), "db.internal")
	}
	_, err = ask(-3, 50*time.Millisecond)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
	for n, want := range map[int]int{3: 300, -4: 5} {
		got, err := ask(n, 5*time.Hour)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

// A Counter answers only once its door is open.
type Counter struct{ door chan struct{} }

func (c *Counter) Quote(_ context.Context, o Order) (int, error) {
	<-c.door
	return o.N, nil
}

func TestRequestsPastTheLimitAreRefusedAndTheRestAnsweredAtTheStop(t *testing.T) {
	const asked = 1100
	b, counter, outcomes := startBroker(t), &Counter{make(chan struct{})}, make(chan error, asked)
	asker, responder := b.app(set("timeout", patience.String())), b.app(inject.Instance(counter, messaging.Reply(quotes, (*Counter).Quote)))
	for range asked {
		go func() {
			_, err := quotes.Ask(t.Context(), asker.broker, Order{})
			outcomes <- err
		}()
	}
	for range asked - 1025 { // one is in hand, and 1,024 wait
		assert.ErrorIs(t, receive(t, outcomes), messaging.ErrNoResponder)
	}
	stopped := make(chan error)
	go func() { stopped <- responder.Stop(t.Context()) }()
	close(counter.door)
	answered := 0
	for range 1025 {
		if receive(t, outcomes) == nil {
			answered++
		}
	}
	assert.GreaterOrEqual(t, answered, 1024)
	assert.NoError(t, receive(t, stopped))
}
