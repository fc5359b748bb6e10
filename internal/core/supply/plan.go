// Package supply is the run time: it builds instances, keeps them and destroys them.
//
// A [Supplier] takes each instance of one component through the same steps, each in a file of
// its name: produce, claim, inject and initialize. Its lifetime decides whether that happens
// once (singleton.go), once for each run of a scope (store.go), or for each use (unshared.go).
// A consumer gets its values through an [Input].
//
// No lock is held while a constructor or hook runs.
package supply

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// A Plan says how the instances of one component are made. It never changes.
type Plan struct {
	Component Component
	Type      reflect.Type

	// An instance comes from Producer, from Output or from Value, or else is a new struct.
	Producer *Producer
	Output   *Output
	Value    any

	Needs   []*Supplier // all that it holds or comes after
	After   []*Supplier // those of them that it only comes after
	Fields  []Field
	Setters []*Call

	// Ownership is nil if the instances have no hooks, and so go into no ledger.
	Ownership  *Ownership
	Steps      []Step
	Processors []Processor
	HasViews   bool
	// Inspect, unless it is nil, sees each new instance after its init.
	Inspect func(instance any)
	// Finish, unless it is nil, comes after the last post-processor.
	Finish Step

	Lifetime Lifetime
	Store    func(context.Context) (*Store, error) // where a scoped one is kept
	// UsesContext is set if building it hands a context to code that could look
	// something up with it.
	UsesContext bool
}

// A Producer is a call with any number of results. If it has one, that is the instance of its
// supplier. Otherwise the instance is a [Results].
type Producer struct {
	Call
	Results shape.Results
	// Outputs pick their instances from the results, which are claimed for them in this order.
	Outputs []*Supplier
	// MayHandOn is set if the function can get hold of a component that it could return.
	MayHandOn bool
	// CleanUp makes a destroy hook of the clean-up function.
	CleanUp func(func() error) Destroy
}

// Results are those of a function that has several, or none.
type Results struct{ values []reflect.Value }

// An Output is one of a producer's several results. It may be nil as long as nobody gets it.
type Output struct {
	From   *Supplier
	Result shape.Result
	Index  int // among the producer's Outputs, or -1 if it is none of them
	// Next, unless it is nil, is built after this one. It leads round all outputs, so that each
	// gets its hooks whichever is asked for.
	Next *Supplier
}

// Ownership says how an instance is entered in the ledger.
type Ownership struct {
	Keeper func() own.Keeper
	// Hooks are taken along with the instance, for inputs that have an [Input.Hook].
	Hooks []own.Hook
	// Adopt, unless it is nil, takes the further hooks of an instance. It returns what closes the
	// instance if that never gets as far as [Object.Settle], or nil.
	Adopt func(Object) Destroy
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

// Destroy undoes one step in the making of an instance.
type Destroy = func(context.Context) error

// A Step prepares an instance, and returns what undoes that, or nil.
type Step func(context.Context, Object) (Destroy, error)

// A Processor returns an instance, or a substitute for it.
type Processor struct {
	Process    func(ctx context.Context, instance any) (any, error)
	Label      fmt.Stringer
	BeforeInit bool
	// SawArguments is set if it has been run on the constructor's arguments, and so
	// must not be run again on a result that is one of them.
	SawArguments bool
	// AdoptWrapper, unless it is nil, returns what destroys a substitute, or nil.
	AdoptWrapper func(Wrapper) Destroy
}

// A Wrapper is what a decorator has made of an object, or of an inner wrapper around that.
type Wrapper struct {
	Of           Object
	Value, Inner any
	Outermost    bool
}
