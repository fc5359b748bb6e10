package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/vernaltest"
)

type flatRate struct{ cents int }

func (r *flatRate) Cents(int) int { return r.cents }

func TestAQuoteHasBothPrices(t *testing.T) {
	var f struct {
		Counter *Counter  `inject:""`
		Express *flatRate `mock:",fast"`
	}
	vernaltest.Unit(t, &f, Module)
	f.Express.cents = 1
	assert.Equal(t, "4 kg: 600 cents, or 1 by express", f.Counter.Quote(4))
}
