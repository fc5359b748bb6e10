package messaging_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func set(key, value string) inject.Registration {
	return config.Values(map[string]string{"messaging." + key: value})
}

// somewhere is only ever validated.
var somewhere = set("url", "nats://127.0.0.1:1")

type Sink[T any] struct{}

func (*Sink[T]) Take(context.Context, T) error { return nil }

func sink[T any](from messaging.Source[T]) inject.Registration {
	return inject.Struct[Sink[T]](messaging.Listen(from, (*Sink[T]).Take))
}

func TestMistakesFailValidationWithTheirPlace(t *testing.T) {
	pack, relabel := (*Warehouse).Pack, (*Warehouse).Relabel
	for want, part := range map[string]inject.Registration{
		`the queue "Orders.*" needs a name`:  inject.Struct[Warehouse](messaging.Listen(messaging.NewQueue[Order]("Orders.*"), pack)),
		`the queue "" needs a name`:          inject.Struct[Warehouse](messaging.Listen(nil, pack)),
		"the concurrency must be from 1":     inject.Struct[Warehouse](messaging.Listen(Orders, pack, messaging.Concurrency(0))),
		"the attempts must be at least 1":    inject.Struct[Warehouse](messaging.Listen(Orders, pack, messaging.Attempts(0))),
		"option 1 of the listener is nil":    inject.Struct[Warehouse](messaging.Listen(Orders, pack, nil)),
		"only a topic has groups":            inject.Struct[Warehouse](messaging.Listen(Orders, pack, messaging.Group("a"))),
		`the group "a b" needs a name`:       inject.Struct[Warehouse](messaging.Listen(Prices, relabel, messaging.Group("a b"))),
		"a request is tried once":            inject.Struct[Warehouse](messaging.Reply(Quotes, (*Warehouse).Quote, messaging.Attempts(2))),
		"this has the scope session":         inject.Struct[Warehouse](scope.Session, messaging.Listen(Orders, pack)),
		"the function takes a *messaging_te": inject.Struct[Checkout](messaging.Listen(Orders, pack)),
		"each would get only some messages":  inject.Struct[Warehouse](messaging.Listen(Orders, pack), messaging.Listen(Orders, pack)),
		"has another type":                   inject.Module("", sink(Prices), sink(messaging.NewTopic[int]("prices"))),
		"which JSON cannot carry":            sink(messaging.NewQueue[chan int]("feed")),
		"only a concrete type of event":      messaging.Forward(messaging.NewTopic[fmt.Stringer]("all")),
		"so it has no group":                 messaging.Forward(Prices, messaging.Group("a")),
		"already forwarded":                  inject.Module("", messaging.Forward(Prices), messaging.Forward(Prices)),
	} {
		err := vernal.New(part, somewhere).Validate()
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "messaging/validation_test.go:", want)
	}
}

func TestThereIsNoDefaultBroker(t *testing.T) {
	err := vernal.New(messaging.Module).Validate()
	assert.ErrorIs(t, err, inject.ErrMissing)
	assert.ErrorContains(t, err, "messaging.url")
	for _, url := range []string{"", " , ", "nats://", "nats://:4222", "broker:4222", "http://broker"} {
		assert.ErrorContains(t, vernal.New(messaging.Module, set("url", url)).Validate(), "messaging.url", "%q", url)
	}
}

func TestMalformedURLIsNotQuoted(t *testing.T) {
	for _, password := range []string{"hunter2%", "hunter2,x", "1/hunter2", "1#hunter2", "hunter2 "} {
		err := vernal.New(messaging.Module, set("url", "nats://ann:"+password+"@127.0.0.1:1")).Validate()
		require.ErrorContains(t, err, "special characters", password)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestBadSettingsFailValidation(t *testing.T) {
	for key, value := range map[string]string{
		"namespace": "a.b", "replicas": "0", "timeout": "0s", "attempts": "0", "backoff": "0s", "max-backoff": "1ms", "ack-wait": "1ms", "stop-timeout": "-1s", "outbox.poll": "0s",
	} {
		assert.ErrorContains(t, vernal.New(messaging.Module, somewhere, set(key, value)).Validate(), "messaging."+key+" must be")
	}
}

func TestListenerCanBeTestedWithoutABroker(t *testing.T) {
	var got struct {
		Warehouse *Warehouse `inject:""`
	}
	vernaltest.Autowire(t, &got, inject.Struct[Warehouse](messaging.Listen(Orders, (*Warehouse).Pack)), messaging.Forward(Prices))
	assert.NotNil(t, got.Warehouse)
}

func TestSendWithoutABrokerSaysSo(t *testing.T) {
	err := new(Checkout).Buy(t.Context(), Order{ID: "1"})
	assert.ErrorContains(t, err, "*messaging.Broker is nil")
}

func TestOutboxWithoutADatabaseFailsValidation(t *testing.T) {
	err := vernal.New(messaging.Outbox, somewhere).Validate()
	assert.ErrorIs(t, err, inject.ErrMissing)
	assert.ErrorContains(t, err, "*tx.Manager")
}
