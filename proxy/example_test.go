package proxy_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/proxy/internal/bank"
)

func audit(c *proxy.Call) error {
	err := c.Proceed()
	fmt.Println(c.Method(), c.Arg(0), "gave", c.Result(0), err)
	return err
}

func Example() {
	ctx := context.Background()
	app := vernal.New(
		bank.Components, // generated
		inject.Struct[bank.Savings](),
		proxy.Around("directive(audited)", audit),
		proxy.Around("execution(bank.Account.Withdraw)", proxy.Timeout(time.Second)),
	)
	account, err := inject.Get[bank.Account](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	_, _ = account.Withdraw(ctx, 30)
	_, _ = account.Withdraw(ctx, 500)
	// Output:
	// Withdraw 30 gave 70 <nil>
	// Withdraw 500 gave 70 no funds
}

func ExampleNew() {
	account, err := proxy.New[bank.Account](&bank.Savings{Cents: 5}, bank.Components, proxy.Around("args(int)", audit))
	if err != nil {
		log.Fatal(err)
	}
	_, _ = account.Withdraw(context.Background(), 2)
	// Output: Withdraw 2 gave 3 <nil>
}
