package proxy_test

import (
	"context"
	"fmt"
	"log"
	"sync/atomic"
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
		proxy.IgnoreDirective("cached"), // this app has no cache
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

func ExamplePointcut() {
	account, err := proxy.New[bank.Account](&bank.Savings{Cents: 5}, bank.Components,
		proxy.Pointcut("writes", `matches(\.(Withdraw|Deposit)$)`),
		proxy.Around("within(bank.*) && pointcut(writes)", audit),
	)
	if err != nil {
		log.Fatal(err)
	}
	_, _ = account.Withdraw(context.Background(), account.Balance())
	// Output: Withdraw 5 gave 0 <nil>
}

// countCalls makes advice with a counter of its own.
func countCalls() proxy.Advice {
	var calls atomic.Int64
	return func(c *proxy.Call) error {
		fmt.Println(c.Component(), "call", calls.Add(1))
		return c.Proceed()
	}
}

func ExamplePerTarget() {
	app := vernal.New(bank.Components,
		inject.Struct[bank.Savings](inject.Name("ada")),
		inject.Struct[bank.Savings](inject.Name("bob")),
		proxy.PerTarget("directive(*)", countCalls),
	)
	accounts, err := inject.Get[[]bank.Account](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	accounts[0].Balance()
	accounts[0].Balance()
	accounts[1].Balance()
	// Output:
	// ada call 1
	// ada call 2
	// bob call 1
}
