// Package fxbridge lets a program move from go.uber.org/fx to Vernal in steps.
//
// With [Module], constructors that take an fx.Lifecycle or an fx.Shutdowner are registered
// as they are. Their hooks run at the place of their component in Vernal's order.
//
//	app := vernal.New(fxbridge.Module, inject.Provide(NewServer))
//	os.Exit(fxbridge.ExitCode(app.Run(ctx)))
//
// [Host] runs a whole fx.Option inside a Vernal app, and [Offer] runs Vernal's components
// inside an fx app. The types of an fx.Option cannot be listed, so each value that crosses
// is named: the guest gets each [Import] from the app around it, and gives that each [Export].
//
//	fxbridge.Host("billing", billing.Module, fxbridge.Import[*sql.DB](), fxbridge.Export[*billing.Client]())
//
// A value is started and closed by the side that made it. Each side's validation reports the
// other's faults too.
package fxbridge
