package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type flatRate int

func (r flatRate) Cents(int) int { return int(r) }

func TestAQuoteHasBothPrices(t *testing.T) {
	var got struct {
		Counter *Counter `inject:""`
	}
	vernaltest.Autowire(t, &got, Module, inject.Replace[Carrier](flatRate(1), ",fast"))
	assert.Equal(t, "4 kg: 600 cents, or 1 by express", got.Counter.Quote(4))
}
