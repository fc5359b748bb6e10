package vernal_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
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
func ExampleApp_Exec() {
	type Mailer struct {
		Host string `value:"${mail.host}"` // not set, and not needed here
	}
	app := vernal.New(inject.Struct[English](), inject.Struct[Mailer]())
	fmt.Println(app.Exec(context.Background(), func(g Greeter) { fmt.Println(g.Greet("Ada")) }))
	// Output:
	// Hello, Ada
	// <nil>
}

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

var Module = inject.Module("house", inject.Struct[Door](), inject.Struct[English]())

// A unit test names the struct under test and its mocks.
func TestDoor(t *testing.T) {
	var f struct {
		Door    *Door   `inject:""`
		Greeter *French `mock:""`
	}
	vernaltest.Unit(t, &f)
	assert.Equal(t, "Bonjour, Ada", f.Door.Greeter.Greet("Ada"))
}

// vernaltest.Autowire does this in a test, and fails it on an error.
func Example_autowire() {
	var got struct {
		Door *Door `inject:""`
	}
	app := vernal.New(Module, inject.Replace[Greeter](French{}))
	if err := inject.Autowire(context.Background(), app, &got); err != nil {
		log.Fatal(err)
	}
	fmt.Println(got.Door.Greeter.Greet("Ada"))
	// Output: Bonjour, Ada
}

func ExampleParent() {
	ctx := context.Background()
	town := vernal.New(inject.Struct[English]())
	for _, part := range []inject.Registration{inject.Module(""), inject.Struct[French]()} {
		house := vernal.New(vernal.Parent(town), inject.Struct[Door](lifecycle.OnRun((*Door).Open)), part)
		if err := house.Run(ctx); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// Hello, world
	// Bonjour, world
}
