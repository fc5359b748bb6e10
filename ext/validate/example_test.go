package validate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/validate"
	"github.com/vernal-go/vernal/ext/validate/internal/shop"
	"github.com/vernal-go/vernal/inject"
)

func ExampleArguments() {
	ctx := context.Background()
	app := vernal.New(shop.Components, inject.Struct[shop.Desk](), validate.Arguments("execution(shop.Orders.Place*)"))
	orders, err := inject.Get[shop.Orders](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(orders.Place(ctx, shop.Order{Email: "ada@example.com", Copies: 1}))
	fmt.Println(orders.Place(ctx, shop.Order{Email: "ada"}))
	// Output:
	// <nil>
	// shop.Orders.Place, argument 1: email: must be an email address; copies: must be at least 1
}
