package events_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

type OrderPlaced struct{ Cents int }

type Checkout struct {
	Events events.Publisher `inject:""`
}

func (c *Checkout) Sell(ctx context.Context) error {
	return c.Events.Publish(ctx, OrderPlaced{Cents: 25000})
}

type Mailer struct{}

func (*Mailer) OnOrder(_ context.Context, e OrderPlaced) error {
	fmt.Println("confirm an order of", e.Cents)
	return nil
}

func review(_ context.Context, e OrderPlaced) error {
	fmt.Println("review an order of", e.Cents)
	return nil
}

func Example() {
	app := vernal.New(
		inject.Struct[Checkout](lifecycle.OnRun((*Checkout).Sell)),
		inject.Struct[Mailer](events.Listen((*Mailer).OnOrder, events.Async())),
		events.On(review, events.Order(1), events.If(func(e OrderPlaced) bool { return e.Cents > 10000 })),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// review an order of 25000
	// confirm an order of 25000
}
