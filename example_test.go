package vernal_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

type Greeter interface{ Greet(name string) string }

type English struct{}

func (English) Greet(name string) string { return "Hello, " + name }

type French struct{}

func (French) Greet(name string) string { return "Bonjour, " + name }

type Door struct {
	Greeter Greeter `inject:""`
	Guest   string  `value:"${door.guest:world}"`
}

func (d *Door) Open(context.Context) error {
	_, err := fmt.Println(d.Greeter.Greet(d.Guest))
	return err
}

// Run builds the components, runs the runner, and stops when that has returned.
func ExampleApp_Run() {
	app := vernal.New(
		inject.Struct[English](),
		inject.Struct[Door](lifecycle.OnRun((*Door).Open)),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output: Hello, world
}

// A qualifier chooses among components of one type, and the primary one serves
// whoever does not choose.
func Example_qualifier() {
	ctx := context.Background()
	app := vernal.New(
		inject.Struct[English](inject.Primary()),
		inject.Struct[French](inject.Qualifier("lang=fr")),
	)
	var hosts struct {
		Usual Greeter   `inject:""`
		Paris Greeter   `inject:",lang=fr"`
		All   []Greeter `inject:""`
	}
	if err := inject.Autowire(ctx, app, &hosts); err != nil {
		log.Fatal(err)
	}
	fmt.Println(hosts.Usual.Greet("Ada"))
	fmt.Println(hosts.Paris.Greet("Ada"))
	fmt.Println(len(hosts.All), "greeters")
	// Output:
	// Hello, Ada
	// Bonjour, Ada
	// 2 greeters
}
