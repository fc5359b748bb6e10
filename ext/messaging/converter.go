package messaging

import (
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/internal/guard"
)

// A Converter turns values into the bodies of messages, and back. Register one in
// place of JSON. It must be safe for concurrent use.
type Converter interface {
	// ContentType is sent along with each message, such as application/json.
	ContentType() string
	// Encode gets a value of the destination's type.
	Encode(value any) ([]byte, error)
	// Decode gets a pointer to a zero value of the destination's type.
	Decode(body []byte, target any) error
}

type jsonConverter struct{}

func (jsonConverter) ContentType() string                  { return "application/json" }
func (jsonConverter) Encode(value any) ([]byte, error)     { return json.Marshal(value) }
func (jsonConverter) Decode(body []byte, target any) error { return json.Unmarshal(body, target) }

// headroom is kept free in each message, for its headers and those of a dead letter.
const headroom = 4 << 10

// defaultMaxPayload is that of nats-server.
const defaultMaxPayload = 1 << 20

// room is the most that a body may take, together with the user's headers.
func (b *Broker) room() int64 {
	limit := b.link.maxPayload()
	return limit - min(headroom, limit/2)
}

func (b *Broker) encode(subject string, value any, own headers) (_ *nats.Msg, err error) {
	defer guard.Recover(&err)
	if err := own.check(); err != nil {
		return nil, err
	}
	body, err := b.converter.Encode(value)
	if err != nil {
		return nil, fmt.Errorf("a %T cannot be encoded: %w", value, err)
	}
	if size, limit := len(body)+own.size(), b.room(); int64(size) > limit {
		return nil, fmt.Errorf("the message takes %d bytes, and the broker's max_payload leaves room for %d", size, limit)
	}
	msg := &nats.Msg{Subject: subject, Data: body, Header: nats.Header{"Content-Type": {b.converter.ContentType()}}}
	for _, h := range own {
		msg.Header.Set(h.name, h.value)
	}
	return msg, nil
}

func decode[T any](b *Broker, body []byte) (T, error) {
	var value T
	if err := guard.Call(func() error { return b.converter.Decode(body, &value) }); err != nil {
		var none T
		return none, fmt.Errorf("the message is no %T: %w", none, err)
	}
	return value, nil
}
