// Package seam has what inject and Vernal's own layers tell each other beyond the API, so
// that it need not be supported for good. Each is passed where the API takes any value.
package seam

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/lint"
)

// A Call is a target for inject.Autowire, which checks the parameters of Func, and sets
// the two other functions.
type Call struct {
	Func any
	// Build gets the arguments, and Run calls Func with them.
	Build, Run func(context.Context) error
}

// A Destroyer is a setting through which the lifecycle destroys more than the instance of
// a component. D is *inject.Definition.
type Destroyer[D any] interface {
	// Wrapper returns the destroy hook of what a decorator has made of inner, or nil.
	Wrapper(d D, wrapper, inner any) func(context.Context) error
	// CleanUp makes a destroy hook of a constructor's clean-up function.
	CleanUp(d D, fn func() error) func(context.Context) error
}

// A Lender is a setting that gives each component a value of its own, through which the
// component sees to its hooks. Nothing is inferred for what a constructor or decorator makes
// with such a value. D is *inject.Definition.
type Lender[D any] interface {
	// Lend returns what fills a field or parameter of type t, or nil to have it matched.
	Lend(d D, t reflect.Type, toDecorator bool) func(context.Context) (any, error)
	// Finish is the last step in building a borrower. It returns what undoes the step.
	Finish(ctx context.Context, d D) (func(context.Context) error, error)
}

// Services is a setting through which a layer adds to the lifecycle's services, and takes
// from them. D is *inject.Definition.
type Services[D any] interface {
	// Enrol adds a service at the place of d, and returns what makes sure that it has stopped.
	Enrol(ctx context.Context, d D, start, stop func(context.Context) error) (func(context.Context) error, error)
	// Disown drops the inferred destroy hook of d. With service set it also drops an inferred
	// Start and Stop, unless it is too late.
	Disown(d D, service bool)
	// Inferred reports what is to be called, without being declared, on a singleton that is built.
	Inferred(d D) (service, destroy bool)
}

// Guest is a setting of an app that lives within another container. Its Start launches the
// runners too. It does not stop by itself, while the other's components may still use it, and
// hands the function the cause instead: a runner's failure, or what was given to Exit.
type Guest func(cause error)

// Job is a setting of an app that runs one function, by Exec. Such an app is also under
// inject.OnDemand, but must lose no event.
type Job struct{}

// Strict is a setting that says, once the configuration is known, up to which level warnings are errors.
type Strict func() int

// Fails reports whether any of the settings makes an error of the warning.
func Fails(settings []Strict, warning error) bool {
	return slices.ContainsFunc(settings, func(level Strict) bool { return lint.LevelOf(warning) <= level() })
}

// Meant is a setting that returns what all sources list under vernal.meant.
type Meant func() []string

// InsteadError is what a condition's predicate returns to say what is so, in place of what it
// asks for. It is no failure.
type InsteadError string

func (e InsteadError) Error() string { return string(e) }

// SelfManaged is an attachment of a component whose constructor sees to its hooks, so that a
// method which the container does not call is no mistake.
type SelfManaged struct{ ForAll }

// A Preview is an attachment that shows other layers, during validation, what a component
// will be. It may be called once the AfterSelect checks have run, and reports false if that
// cannot be told yet.
type Preview[T any] func() (T, bool)

// An AttrsError is the cause of a warning that is logged with attributes.
type AttrsError struct {
	Text  string
	Attrs []any
}

func (e *AttrsError) Error() string { return e.Text }

// A Selective attachment says which of a constructor's several results it is for. Any other
// goes to the first.
type Selective interface {
	AppliesTo(reflect.Type) bool
}

// The attachments by which inject tells the lifecycle about a component.
type (
	// Invoked marks a function given to inject.Invoke.
	Invoked struct {
		Func      reflect.Type
		IsMethod  bool // it is a method expression
		DependsOn int  // how many of its dependencies come before its arguments
	}
	// CleanedUp marks the result of a constructor that returns a clean-up function.
	CleanedUp struct{ ForAll }
	// Unowned marks a part of another component, or what a [Lender]'s borrower makes, for which no hook is inferred.
	Unowned struct{}
)

// ForAll makes an attachment that embeds it apply to each result of a constructor.
type ForAll struct{}

// AppliesTo is always true.
func (ForAll) AppliesTo(reflect.Type) bool { return true }

// Calls is a setting of every container. It reports whether the program may call a method of a
// component itself: because an option names it, or a function given to Invoke takes the component.
type Calls[D any] func(d D, method string) bool

// Results is a setting of every container. It lists the other results of the call that makes a component.
type Results[D any] func(d D) []D

// Link is a setting of every container. It checks and links a component and all that it needs,
// and builds nothing. Only under inject.OnDemand is there anything left for it to do.
type Link[D any] func(d D) error
