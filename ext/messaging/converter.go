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

// room is the most that a body may take.
func (b *Broker) room() int64 {
	limit := b.conn.MaxPayload()
	return limit - min(headroom, limit/2)
}

func (b *Broker) encode(subject string, value any) (_ *nats.Msg, err error) {
	defer guard.Recover(&err)
	body, err := b.converter.Encode(value)
	if err != nil {
		return nil, fmt.Errorf("a %T cannot be encoded: %w", value, err)
	}
	if limit := b.room(); int64(len(body)) > limit {
		return nil, fmt.Errorf("the message takes %d bytes, and the broker's max_payload leaves room for %d", len(body), limit)
	}
	return &nats.Msg{Subject: subject, Data: body, Header: nats.Header{"Content-Type": {b.converter.ContentType()}}}, nil
}

func decode[T any](b *Broker, body []byte) (T, error) {
	var value T
	if err := guard.Call(func() error { return b.converter.Decode(body, &value) }); err != nil {
		var none T
		return none, fmt.Errorf("the message is no %T: %w", none, err)
	}
	return value, nil
}
