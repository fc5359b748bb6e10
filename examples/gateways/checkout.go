package main

import (
	"errors"

	"github.com/vernal-go/vernal/config"
)

// Pricing is what may change while the program runs.
type Pricing struct {
	Discount int // in percent
}

// Validate keeps a bad discount out, at the start and at each reload.
func (p *Pricing) Validate() error {
	if p.Discount < 0 || p.Discount > 90 {
		return errors.New("the discount must be between 0 and 90 percent")
	}
	return nil
}

// A Checkout charges through the gateway that the configuration names.
type Checkout struct {
	Gateway Gateway               `inject:"${payment.gateway:europe}"`
	Pricing *config.Live[Pricing] `inject:""`
}

// Sell charges a price, less the discount of the moment.
func (c *Checkout) Sell(cents int) (receipt string, err error) {
	return c.Gateway.Charge(cents - cents*c.Pricing.Get().Discount/100)
}
