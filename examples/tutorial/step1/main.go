// Step 1 of the tutorial: two structs, and app.Run.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// Post knows what a parcel costs.
type Post struct{}

// Cents returns the price of a parcel.
func (*Post) Cents(kilos int) int { return 400 + 50*kilos }

// Counter gives quotes.
type Counter struct {
	Post *Post `inject:""`
}

// Open prints a quote.
func (c *Counter) Open(context.Context) error {
	_, err := fmt.Println("2 kg:", c.Post.Cents(2), "cents")
	return err
}

func main() {
	app := vernal.New(
		inject.Struct[Post](),
		inject.Struct[Counter](lifecycle.OnRun((*Counter).Open)),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
