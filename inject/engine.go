package inject

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
)

// The engine is package core. The types of this package are defined as its types, so a conversion
// leads from one to the other.

func (c *Container) engine() *core.Container  { return (*core.Container)(c) }
func (r *Registry) engine() *core.Registry    { return (*core.Registry)(r) }
func (d *Definition) engine() *core.Component { return (*core.Component)(d) }
func (p *Point) engine() *core.Input          { return (*core.Input)(p) }

func (d *Definition) node() *core.Node            { return d.engine().Node() }
func (d *Definition) declared() *core.Declaration { return d.node().Declared() }

func definitionsOf(components []*core.Component) []*Definition {
	definitions := make([]*Definition, len(components))
	for i, c := range components {
		definitions[i] = (*Definition)(c)
	}
	return definitions
}

// api tells the engine of the types that cannot be defined as one of its own.
var api = core.API{
	NewError: func(f *fault.Error) error { return newError(f) },
	FaultIn: func(err error) *fault.Error {
		if e, ok := err.(*Error); ok { //nolint:errorlint // a wrapped Error keeps its wrapper's words
			return e.fault()
		}
		return nil
	},
	Provided: func(t reflect.Type) reflect.Type {
		if provider := providerOf(t); provider != nil {
			return provider.provides()
		}
		return nil
	},
	NewProvider:   func(t reflect.Type, in *core.Input) reflect.Value { return reflect.ValueOf(providerOf(t).of(in)) },
	Resolver:      reflect.TypeFor[Resolver](),
	ComponentName: reflect.TypeFor[ComponentName](),
	ResolverOf:    func(c *core.Container) any { return (*Container)(c) },
}

// here returns the place from which the user's code has called the function that calls it.
func here() place.Place { return place.Caller(1) }

// invalid is a registration too broken to have a type. It fails validation.
func invalid(subject string, f *fault.Error) Registration {
	return &core.Part{Place: here(), Fault: f.At(subject, place.Place{})}
}
