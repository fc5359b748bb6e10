package bench

import (
	"slices"
	"testing"

	"go.uber.org/fx"
	"go.uber.org/fx/fxtest"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	priceFinder interface{ Find() int }
	orderSaver  interface{ Save(cents int) }
	cardGateway interface{ Charge(cents int) }

	fakeFinder  struct{ cents int }
	fakeSaver   struct{ saved int }
	fakeGateway struct{ charged int }

	billing struct {
		Finder priceFinder `inject:""`
		Saver  orderSaver  `inject:""`
		Card   cardGateway `inject:""`
	}
)

func (f *fakeFinder) Find() int         { return f.cents }
func (f *fakeSaver) Save(cents int)     { f.saved = cents }
func (f *fakeGateway) Charge(cents int) { f.charged = cents }

func newBilling(f priceFinder, s orderSaver, c cardGateway) *billing { return &billing{f, s, c} }

// billWith is the body of the test on both sides.
func billWith(tb testing.TB, b *billing, finder *fakeFinder, saver *fakeSaver, card *fakeGateway) {
	finder.cents = 1250
	b.Saver.Save(b.Finder.Find())
	b.Card.Charge(b.Finder.Find())
	if saver.saved != 1250 || card.charged != 1250 {
		tb.Fatal("the struct under test does not have the test's mocks")
	}
}

// oneTest runs a test's clean-ups when it is told to, rather than at the end of the benchmark.
type oneTest struct {
	testing.TB
	cleanups []func()
}

func (t *oneTest) Cleanup(f func()) { t.cleanups = append(t.cleanups, f) }

func (t *oneTest) end() {
	for _, cleanup := range slices.Backward(t.cleanups) {
		cleanup()
	}
}

// BenchmarkUnit is a whole test of a struct with three mocks: alone, and as one component of a
// module that has 1,000 others.
func BenchmarkUnit(b *testing.B) {
	for _, c := range []struct {
		name   string
		vernal []inject.Registration
		fx     fx.Option
	}{
		{"none", nil, fx.NopLogger},
		{"1000", []inject.Registration{vernalGraph(), inject.Struct[billing]()}, fxGraph()},
	} {
		b.Run("module="+c.name+"/with=vernal", func(b *testing.B) {
			for b.Loop() {
				var f struct {
					Billing *billing     `inject:""`
					Finder  *fakeFinder  `mock:""`
					Saver   *fakeSaver   `mock:""`
					Card    *fakeGateway `mock:""`
				}
				test := &oneTest{TB: b}
				vernaltest.Unit(test, &f, c.vernal...)
				billWith(b, f.Billing, f.Finder, f.Saver, f.Card)
				test.end()
			}
		})
		b.Run("module="+c.name+"/with=fx", func(b *testing.B) {
			for b.Loop() {
				var got *billing
				finder, saver, card := &fakeFinder{}, &fakeSaver{}, &fakeGateway{}
				mocks := func() (priceFinder, orderSaver, cardGateway) { return finder, saver, card }
				app := fxtest.New(b, c.fx, fx.Provide(newBilling, mocks), fx.Populate(&got)).RequireStart()
				billWith(b, got, finder, saver, card)
				app.RequireStop()
			}
		})
	}
}
