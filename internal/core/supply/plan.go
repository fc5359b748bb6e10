// Package supply is the run time: it builds instances, keeps them and destroys them.
//
// A [Supplier] takes each instance of one component through the same steps, each in a
// file of its name: construct and inject, then initialize and post-process. Its lifetime
// decides whether that happens once (singleton.go), once for each run of a scope
// (store.go), or for each use (unshared.go). A consumer gets its values through [Input].
//
// No lock is held while a constructor or hook runs.
package supply

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// A Plan says how the instances of one component are made. It never changes.
type Plan struct {
	Component Component
	Type      reflect.Type

	// An instance is the result of Constructor, or else Value, or else a new struct.
	Constructor *Call
	Value       any
	MayReuse    bool // the constructor could return another component
	// Unpack, unless it is nil, makes the instance of the constructor's results, and returns
	// the function that undoes its work, or nil.
	Unpack func([]reflect.Value) (instance any, cleanUp func(context.Context) error)

	// Next is set if the instance is one of a constructor's several results, and builds the
	// one after it. Such a result may be nil as long as nobody gets it, and is not tried again
	// after a failure, which may have closed it.
	Next func(context.Context) error
	// Owners pick later results out of the constructor's argument. If the instance is one of
	// those, it counts as that component, and not the other way round.
	Owners []reflect.Value

	Needs     []*Supplier // all that it holds or comes after
	DependsOn []*Supplier // those of them that it only comes after
	Fields    []Field
	Setters   []*Call

	Initializers []Initializer
	Processors   []Processor
	HasViews     bool
	// Finish, unless it is nil, comes after the last post-processor, and returns what undoes it.
	Finish func(context.Context) (func(context.Context) error, error)
	// Inspect, unless it is nil, sees each new instance after its init.
	Inspect func(instance any)

	Lifetime Lifetime
	Store    func(context.Context) (*Store, error) // where a scoped one is kept
	// UsesContext is set if building it hands a context to code that could look
	// something up with it.
	UsesContext bool
}

// A Lifetime says how long an instance is kept.
type Lifetime uint8

// The lifetimes.
const (
	Singleton Lifetime = iota
	Scoped
	Unshared
)

// A Subject is what an error can be about: a component, a field or a parameter.
type Subject interface {
	// Failed completes a fault with the subject's name and place, and who needed it.
	Failed(*fault.Error) error
}

// A Component is the registration behind a supplier.
type Component interface {
	Subject
	fmt.Stringer
	Name() string
	// About is Failed where it does not matter who needed the component.
	About(*fault.Error) error
	// Uses lists all that it may call, as through a Provider.
	Uses() []*Supplier
	// Watch logs the time of a call into its code, and names one that takes too long.
	Watch(what string) (end func())
}

// A Call is a function and what it is to be handed.
type Call struct {
	What string // such as "the constructor"
	Func reflect.Value
	Args []Argument
}

// An Argument is the instance that the call is about, or else the value of one input, or else
// a struct of fields, or else the context.
type Argument struct {
	Instance bool
	Input    *Input
	Struct   reflect.Type
	Fields   []Field
}

// A Field is filled from an input.
type Field struct {
	*shape.Field
	Input    *Input
	KeepsSet bool // what a constructor has put there stays
}

// An Initializer prepares an instance, and returns the function that destroys it, or nil.
type Initializer func(ctx context.Context, instance any, reused bool) (destroy func(context.Context) error, err error)

// A Processor returns an instance, or a substitute for it.
type Processor struct {
	Process    func(ctx context.Context, instance any) (any, error)
	Label      fmt.Stringer
	BeforeInit bool
	// SawArguments is set if it has been run on the constructor's arguments, and so
	// must not be run again on a result that is one of them.
	SawArguments bool
	// Destroyer, unless it is nil, returns the function that destroys a substitute, or nil.
	Destroyer func(substitute, inner any) func(context.Context) error
}
