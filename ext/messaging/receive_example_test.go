package messaging_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/messaging/messagingtest"
	"github.com/vernal-go/vernal/inject"
)

func ExampleQueue_Receive() {
	ctx := context.Background()
	broker, err := inject.Get[*messaging.Broker](ctx, vernal.New(messagingtest.Module))
	if err != nil {
		log.Fatal(err)
	}
	order := Order{ID: "1", ISBN: "0441013597"}
	err = Orders.Send(ctx, broker, order, messaging.Header("Tenant", "acme"))
	if err != nil {
		log.Fatal(err)
	}

	received, err := Orders.Receive(ctx, broker, time.Second, func(ctx context.Context, order Order) error {
		fmt.Println(order.ISBN, "for", messaging.HeaderOf(ctx, "Tenant"))
		return nil
	})
	fmt.Println(received, err)
	// Output:
	// 0441013597 for acme
	// true <nil>
}
