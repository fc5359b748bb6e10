package command_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// A wiring builds a description, component by component.
type wiring struct{ inject.Description }

func (w *wiring) add(module, name string, needs ...int) *inject.Component {
	typ := module + "." + strings.ToUpper(name[:1]) + name[1:]
	c := inject.Component{ID: len(w.Components), Name: name, Type: "*" + typ, Module: module, Place: module + "/module.go:12", Scope: "singleton"}
	for _, id := range needs {
		target := w.Components[id]
		_, field, _ := strings.Cut(target.Type, ".")
		c.Needs = append(c.Needs, inject.Need{Point: typ + "." + field, Type: target.Type, Tag: `inject:""`, Targets: []int{id}})
	}
	w.Components = append(w.Components, c)
	return &w.Components[c.ID]
}

const checkout = 8 // its ID in shop

func shop() inject.Description {
	var w wiring
	w.add("store", "db").InitTime = 3 * time.Millisecond
	w.add("store", "orders", 0)
	w.add("store", "books", 0)
	card := w.add("payment", "cardGateway")
	card.Primary, card.Qualifiers, card.Remarks = true, []string{"visa"}, []string{"advice on Charge: directive(retried)"}
	w.add("payment", "fakeGateway").LeftOut = `the profiles must match "dev"`
	w.add("payment", "invoiceGateway").Unused = true
	w.add("shop", "catalog", 2)
	w.add("shop", "cart", 6).Scope = "session"
	w.add("shop", "checkout", 7, 1, 3).Needs[0].Deferred = true
	w.add("shop", "mailer", 1).Roles = []string{"listener"}
	w.add("web", "shopRoutes", checkout, 6)
	w.add("web", "server", 10).Roles = []string{"service"}
	return w.Description
}

// large has 500 components, of which most need a few of their own module.
func large(modules int) inject.Description {
	var w wiring
	random, size := rand.New(rand.NewPCG(1, 2)), 500/modules //nolint:gosec // the same graph each time
	for id := range 500 {
		var needs []int
		for range min(id%size, random.IntN(3)) {
			needs = append(needs, id-1-random.IntN(id%size))
		}
		if id > 0 && random.IntN(4) == 0 {
			needs = append(needs, random.IntN(id))
		}
		w.add(fmt.Sprintf("area%d", id/size), fmt.Sprintf("service%03d", id), needs...)
	}
	return w.Description
}

// chain has 500 components in one cycle.
func chain() inject.Description {
	var w wiring
	w.add("ring", "service000").Needs = []inject.Need{{Point: "last", Targets: []int{499, 0}}}
	for id := 1; id < 500; id++ {
		w.add("ring", fmt.Sprintf("service%03d", id), id-1)
	}
	return w.Description
}
