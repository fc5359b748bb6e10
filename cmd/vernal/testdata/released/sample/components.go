package sample

import (
	"context"
	"strconv"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// Module refers to Components while the package is being initialised.
var Module = inject.Module("sample", Components)

// Tenant is a scope of the user's own.
var Tenant = scope.New("tenant")

var tagged = inject.Qualifier("tagged")

// A Greeter is what several components offer.
//
//vernal:proxy
type Greeter interface {
	Greet(ctx context.Context) string
}

// English is the usual greeter.
//
//vernal:component name=english alias=en,gb qualifier=region=eu,plain primary order=2 with=tagged
type English struct{ polite }

type polite struct{}

// Greet is promoted to English, and so is its directive.
//
//vernal:loud
func (polite) Greet(context.Context) string { return "hello" }

// French is there on two conditions.
//
//vernal:component order=1 profile="fr | ca" property=french.enabled=true lazy
type French struct{}

// Greet greets.
func (*French) Greet(context.Context) string { return "bonjour" }

// Visitor lives in a tenant's scope, behind a proxy.
//
//vernal:component name=visitor scope=Tenant proxy=scoped by-name-only
type Visitor struct{ greetings int }

// Greet counts.
func (v *Visitor) Greet(context.Context) string {
	v.greetings++
	return strconv.Itoa(v.greetings)
}

// Settings come from the configuration.
//
//vernal:component config=desk
type Settings struct{ Floor int }

// A Desk has a constructor and hooks that lead back to Components.
type Desk struct {
	Greeter Greeter
	Seats   int
	Log     []string
	Wiring  inject.Registration
}

// NewDesk refers to Components by way of Module.
//
//vernal:component arg=gb arg=${desk.seats:3} init=open destroy=Clear listen=OnOrder depends-on=settings
func NewDesk(_ context.Context, greeter Greeter, seats int) (*Desk, error) {
	return &Desk{Greeter: greeter, Seats: seats, Wiring: Module}, nil
}

func (d *Desk) open(context.Context) error {
	d.Log, d.Wiring = append(d.Log, "open"), Components
	return nil
}

// Clear is a destroy hook.
func (d *Desk) Clear(context.Context) error {
	d.Log = append(d.Log, "clear")
	return nil
}

// OnOrder is a listener.
func (d *Desk) OnOrder(context.Context, Order) error {
	d.Log = append(d.Log, "order")
	return nil
}

// A Ticket comes from a factory method.
type Ticket struct{ Seats int }

// NewTicket is a factory method.
//
//vernal:component scope=prototype
func (d *Desk) NewTicket() *Ticket { return &Ticket{Seats: d.Seats} }
