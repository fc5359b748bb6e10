package fxbridge

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/lifecycle"
)

// A Port names a value that crosses between a guest and the app around it. The guest is what
// is given to [Host] or [Offer]. A Port is an immutable value.
type Port struct {
	exported    bool
	one, many   carrier
	name, group string
}

// Import hands the guest the T of the app around it.
func Import[T any]() Port { return Port{one: typed[T]{}, many: typed[[]T]{}} }

// Export hands the guest's T to the app around it.
func Export[T any]() Port { return Port{exported: true, one: typed[T]{}, many: typed[[]T]{}} }

// Named is the port for the value that has fx's tag name:"...", or that inject.Name.
func (p Port) Named(name string) Port {
	p.name = name
	return p
}

// Group is the port for all the values that have fx's tag group:"...", or that inject.Qualifier.
// They join the group of that name on the other side.
func (p Port) Group(group string) Port {
	p.group = group
	return p
}

// A carrier does what needs the static type of a port's value.
type carrier interface {
	typ() reflect.Type
	require(d *inject.Definition, selector string) inject.Supplier
}

type typed[T any] struct{}

func (typed[T]) typ() reflect.Type { return reflect.TypeFor[T]() }

func (typed[T]) require(d *inject.Definition, selector string) inject.Supplier {
	provider := inject.Require[T](d, selector)
	return func(ctx context.Context) (any, error) { return provider(ctx) }
}

func (p Port) carrier() carrier {
	if p.group != "" {
		return p.many
	}
	return p.one
}

// require makes d depend on the components that cross.
func (p Port) require(d *inject.Definition) inject.Supplier {
	if p.group != "" {
		return p.many.require(d, ","+p.group+",optional")
	}
	return p.one.require(d, p.name)
}

func (p Port) label() string {
	switch t := names.Type(p.one.typ()); {
	case p.group != "":
		return fmt.Sprintf("the group %q of %s", p.group, t)
	case p.name != "":
		return fmt.Sprintf("%s %q", t, p.name)
	default:
		return t
	}
}

// split checks ports, and sorts them by their direction.
func split(ports []Port) (imports, exports []Port, err error) {
	var errs []error
	for i, p := range ports {
		switch {
		case p.one == nil:
			errs = append(errs, fmt.Errorf("port %d is not made by fxbridge.Import or fxbridge.Export", i+1))
		case p.name != "" && p.group != "":
			errs = append(errs, fmt.Errorf("the port for %s has a name too: a value has a name or a group", p.label()))
		case slices.ContainsFunc(ports[:i], func(q Port) bool { return q.one == p.one && q.name == p.name && q.group == p.group }):
			errs = append(errs, fmt.Errorf("%s has two ports: it crosses once, and in one direction", p.label()))
		case p.exported:
			exports = append(exports, p)
		default:
			imports = append(imports, p)
		}
	}
	return imports, exports, errors.Join(errs...)
}

// object returns an fx.In or fx.Out whose second field is the port's value. Both containers
// read these, so that a name or a group means the same to each.
func (p Port) object(marker reflect.Type) reflect.Type {
	field := reflect.StructField{Name: "Value", Type: p.carrier().typ()}
	switch {
	case p.name != "":
		field.Tag = reflect.StructTag(fmt.Sprintf("name:%q", p.name))
	case p.group != "" && marker == outType:
		field.Tag = reflect.StructTag(fmt.Sprintf("group:%q", p.group+",flatten"))
	case p.group != "":
		field.Tag = reflect.StructTag(fmt.Sprintf("group:%q", p.group))
	}
	return reflect.StructOf([]reflect.StructField{{Name: marker.Name(), Type: marker, Anonymous: true}, field})
}

var inType, outType = reflect.TypeFor[fx.In](), reflect.TypeFor[fx.Out]()

// source returns a constructor of the port's value, for either container. It takes a From.
func source[From any](p Port, get func(From) any) any {
	result := p.one.typ()
	tagged := p.name != "" || p.group != ""
	if tagged {
		result = p.object(outType)
	}
	signature := reflect.FuncOf([]reflect.Type{reflect.TypeFor[From]()}, []reflect.Type{result}, false)
	return reflect.MakeFunc(signature, func(args []reflect.Value) []reflect.Value {
		from, _ := reflect.TypeAssert[From](args[0])
		made := reflect.New(result).Elem()
		switch value := reflect.ValueOf(get(from)); {
		case !value.IsValid():
		case tagged:
			made.Field(1).Set(value)
		default:
			made.Set(value)
		}
		return []reflect.Value{made}
	}).Interface()
}

// component registers what fx has made, and so is fx's to start and close.
func component[From any](p Port, from string, get func(From) any) inject.Registration {
	return inject.Provide(source(p, get), inject.Args(from), lifecycle.Unmanaged())
}

// sink returns a constructor for fx, which makes a cargo of the values of the ports.
func sink(ports []Port) any {
	params := make([]reflect.Type, len(ports))
	for i, p := range ports {
		params[i] = p.object(inType)
	}
	return reflect.MakeFunc(reflect.FuncOf(params, []reflect.Type{reflect.TypeFor[cargo]()}, false), func(args []reflect.Value) []reflect.Value {
		values := make(cargo, len(args))
		for i, arg := range args {
			values[i] = arg.Field(1).Interface()
		}
		return []reflect.Value{reflect.ValueOf(values)}
	}).Interface()
}

// A cargo is the values of one direction's ports, in their order.
type cargo []any

func load(ctx context.Context, suppliers []inject.Supplier) (values cargo, err error) {
	values = make(cargo, len(suppliers))
	for i, supply := range suppliers {
		values[i], err = supply(ctx)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}
