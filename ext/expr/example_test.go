package expr_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/expr"
	"github.com/vernal-go/vernal/inject"
)

type Node struct {
	Host string
	Up   bool
}

type Cluster struct{ Nodes []Node }

type Pool struct {
	Size  int      `value:"#{max(${pool.min:2}, len(cluster.Nodes) * 4)}"`
	Hosts []string `value:"#{cluster.Nodes | filter(.Up) | map(.Host)}"`
}

func Example() {
	cluster := &Cluster{Nodes: []Node{{"alpha", true}, {"beta", false}, {"gamma", true}}}
	app := vernal.New(expr.Module, inject.Instance(cluster), inject.Struct[Pool]())
	pool, err := inject.Get[*Pool](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pool.Size, pool.Hosts)
	// Output: 12 [alpha gamma]
}

type Order struct{ Total int }

type Alerts struct{}

func (*Alerts) OnOrder(_ context.Context, o Order) error {
	fmt.Println("a large order:", o.Total)
	return nil
}

func ExampleIf() {
	app := vernal.New(expr.Module,
		inject.Struct[Alerts](events.Listen((*Alerts).OnOrder, expr.If("event.Total > ${alerts.above}"))),
		config.Values(map[string]string{"alerts.above": "1000"}),
	)
	ctx := context.Background()
	publisher, err := inject.Get[events.Publisher](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	for _, total := range []int{20, 5000} {
		if err := publisher.Publish(ctx, Order{total}); err != nil {
			log.Fatal(err)
		}
	}
	// Output: a large order: 5000
}
