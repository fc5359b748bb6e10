// Package money counts in whole cents.
package money

// Cents is a sum of money.
type Cents int

// Euros returns the sum for display.
func (c Cents) Euros() float64 { return float64(c) / 100 }
