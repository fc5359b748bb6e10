// Step 2 of the tutorial: two implementations, and a qualifier. Its test is step 3.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// A Carrier knows what a parcel costs.
type Carrier interface{ Cents(kilos int) int }

// Post is cheap.
type Post struct{}

// Cents returns the price of a parcel.
func (*Post) Cents(kilos int) int { return 400 + 50*kilos }

// Courier is fast.
type Courier struct{}

// Cents returns the price of a parcel.
func (*Courier) Cents(kilos int) int { return 900 + 100*kilos }

// Counter gives quotes.
type Counter struct {
	Standard Carrier `inject:""`
	Express  Carrier `inject:",fast"`
}

// Quote gives both prices.
func (c *Counter) Quote(kilos int) string {
	return fmt.Sprintf("%d kg: %d cents, or %d by express", kilos, c.Standard.Cents(kilos), c.Express.Cents(kilos))
}

// Open prints a quote.
func (c *Counter) Open(context.Context) error {
	_, err := fmt.Println(c.Quote(2))
	return err
}

// Module is the whole service.
var Module = inject.Module("parcels",
	inject.Struct[Post](inject.Primary()),
	inject.Struct[Courier](inject.Qualifier("fast")),
	inject.Struct[Counter](lifecycle.OnRun((*Counter).Open)),
)

func main() {
	app := vernal.New(Module)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
