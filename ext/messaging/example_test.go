package messaging_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
)

type Order struct{ ID, ISBN string }

type PriceChanged struct {
	ISBN  string
	Cents int
}

var (
	Orders = messaging.NewQueue[Order]("orders")
	Prices = messaging.NewTopic[PriceChanged]("prices")
	Quotes = messaging.NewRequest[string, int]("quotes")
)

type Checkout struct {
	Broker *messaging.Broker `inject:""`
}

func (c *Checkout) Buy(ctx context.Context, order Order) error {
	return Orders.Send(ctx, c.Broker, order, messaging.ID(order.ID))
}

type Warehouse struct{}

func (w *Warehouse) Pack(ctx context.Context, order Order) error {
	delivery, _ := messaging.DeliveryOf(ctx)
	log.Printf("packing %s, attempt %d", order.ISBN, delivery.Attempt)
	return nil
}

func (w *Warehouse) Relabel(context.Context, PriceChanged) error { return nil }
func (w *Warehouse) Quote(context.Context, string) (int, error)  { return 999, nil }

func Example() {
	app := vernal.New(
		messaging.Module,
		inject.Struct[Checkout](),
		inject.Struct[Warehouse](
			messaging.Listen(Orders, (*Warehouse).Pack, messaging.Concurrency(4)),
			messaging.Listen(Prices, (*Warehouse).Relabel, messaging.Group("labels")),
			messaging.Reply(Quotes, (*Warehouse).Quote),
		),
		config.Values(map[string]string{"messaging.url": "nats://broker.example:4222"}),
	)
	// Validation connects to nothing. With a broker, Run would come next.
	fmt.Println(app.Validate())
	for _, component := range app.Describe().Components {
		if component.Name == "warehouse" {
			fmt.Println(component.Remarks[0])
		}
	}
	// Output:
	// <nil>
	// listens to the queue "orders"
}

func ExampleForward() {
	app := vernal.New(
		messaging.Forward(Prices),
		config.Values(map[string]string{"messaging.url": "nats://broker.example:4222"}),
	)
	fmt.Println(app.Validate())
	// Output: <nil>
}
