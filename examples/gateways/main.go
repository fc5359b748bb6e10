// Gateways takes its payment gateways from application.yaml, and sells a book every two
// seconds until it is interrupted. Change the discount in the file while it runs.
//
//	cd examples/gateways
//	go run .
//	go run . --payment.gateway=office
//	GATEWAYS_EUROPE_VALUES_TIMEOUT=1s go run .
package main

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
)

func main() {
	if err := newApp(os.DirFS("."), os.Args[1:], os.Stdout).Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func newApp(files fs.FS, args []string, receipts io.Writer) *vernal.App {
	sellBook := func(c *Checkout, _ context.Context) error {
		receipt, err := c.Sell(2000)
		if err == nil {
			_, err = fmt.Fprintln(receipts, receipt)
		}
		return err
	}
	return vernal.New(
		config.Files(files, "application.yaml"),
		config.Args(args),
		config.Define("gateways", map[string]inject.Registration{
			"card":    inject.Struct[CardGateway](),
			"invoice": inject.Provide(NewInvoiceGateway),
		}),
		config.BindLive[Pricing]("pricing"),
		schedule.Module,
		inject.Struct[Checkout](schedule.FixedRate("2s", sellBook, schedule.Name("sale"))),
	)
}
