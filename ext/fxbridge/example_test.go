package fxbridge_test

import (
	"context"
	"fmt"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
)

type Ledger struct{ Owner string }

type Billing struct{ Ledger *Ledger }

func NewBilling(lc fx.Lifecycle, ledger *Ledger) *Billing {
	lc.Append(fx.StartStopHook(
		func() { fmt.Println("billing for", ledger.Owner) },
		func() { fmt.Println("billing has stopped") },
	))
	return &Billing{ledger}
}

func Example() {
	app := vernal.New(
		fxbridge.Module,
		inject.Instance(&Ledger{"the shop"}),
		inject.Provide(NewBilling),
		inject.Invoke(func(s fx.Shutdowner) error { return s.Shutdown(fx.ExitCode(3)) }),
	)
	err := app.Run(context.Background())
	fmt.Println("exit code", fxbridge.ExitCode(err))
	// Output:
	// billing for the shop
	// billing has stopped
	// exit code 3
}

func ExampleHost() {
	billing := fx.Module("billing", fx.Provide(NewBilling))

	app := vernal.New(
		inject.Instance(&Ledger{"the shop"}),
		fxbridge.Host("billing", billing, fxbridge.Import[*Ledger](), fxbridge.Export[*Billing]()),
	)
	err := app.Exec(context.Background(), func(b *Billing) { fmt.Println("an invoice from", b.Ledger.Owner) })
	fmt.Println(err)
	// Output:
	// billing for the shop
	// an invoice from the shop
	// billing has stopped
	// <nil>
}

func ExampleOffer() {
	billing := inject.Module("billing", inject.Provide(NewBilling))

	app := fx.New(
		fx.Supply(&Ledger{"the shop"}),
		fxbridge.Offer(billing, fxbridge.Import[*Ledger](), fxbridge.Export[*Billing]()),
		fx.Invoke(func(b *Billing) { fmt.Println("fx has the billing of", b.Ledger.Owner) }),
		fx.NopLogger,
	)
	ctx := context.Background()
	fmt.Println(app.Start(ctx), app.Stop(ctx))
	// Output:
	// fx has the billing of the shop
	// billing for the shop
	// billing has stopped
	// <nil> <nil>
}
