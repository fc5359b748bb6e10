package bind

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Module registers the app's [*Binder], which has the app's converters. These
// properties configure it:
//
//	bind.max-index   255    see MaxIndex
//	bind.max-values  10000  see MaxValues
var Module = inject.Module("bind", config.Layer, inject.Edit(install),
	inject.Provide(func(l *layer) *Binder { return l.binder }, inject.Attach(theBinder{})))

// theBinder marks the definition of the Binder.
type theBinder struct{}

// With gives options to the app's Binder. They override its properties.
func With(opts ...Option) inject.Registration {
	return inject.Module("", Module, inject.Setting(options(slices.Clone(opts))))
}

type options []Option

// Validator makes a method of the component a validator of each struct of type T,
// as [ValidatorFunc] describes. A lazy or scoped component is looked up with the
// context of the binding.
//
//	inject.Struct[Stock](bind.Validator((*Stock).CheckOrder))
func Validator[C, T any](method func(C, context.Context, *T, *Result) error) inject.Option {
	call := func(ctx context.Context, receiver, value any, result *Result) error {
		component, _ := receiver.(C)
		typed, _ := value.(*T)
		return method(component, ctx, typed, result)
	}
	return inject.Options(inject.Attach(&declaration{method, reflect.TypeFor[T](), call}), inject.Include(Module))
}

type declaration struct {
	method any
	typ    reflect.Type
	call   func(ctx context.Context, receiver, value any, result *Result) error
}

// BinderOf returns a Binder with the converters and options of a container that is
// being validated, so that a layer can [Binder.Check] its types. It lacks the
// validators that are components. Faults in the options are reported with the
// wiring errors, and the result is then nil.
func BinderOf(r *inject.Registry) *Binder {
	b, _ := configured(r)
	return b
}

func configured(r *inject.Registry) (*Binder, error) {
	env := config.EnvironmentOf(r)
	opts := []Option{Converters(env.Converters()), property(env, "bind.max-index", MaxIndex), property(env, "bind.max-values", MaxValues)}
	b, err := New(append(opts, slices.Concat(inject.Settings[options](r)...)...)...)
	if shared := inject.Settings[*warner](r); err == nil && len(shared) > 0 {
		b.warner = shared[0]
	}
	return b, err
}

func property(env *config.Environment, key string, option func(int) Option) Option {
	return Option{func(b *Binder) error {
		if _, set := env.Lookup(key); !set {
			return nil
		}
		n, err := config.Get[int](env, key)
		if err != nil {
			return err
		}
		if err := option(n).apply(b); err != nil {
			return &inject.Error{Subject: key, Err: err}
		}
		return nil
	}}
}

// A layer is the state of one container.
type layer struct {
	binder     *Binder
	validators []*inject.Definition
	receivers  map[*inject.Definition][]inject.Supplier
}

func install(r *inject.Registry) error {
	l := &layer{receivers: map[*inject.Definition][]inject.Supplier{}}
	r.Add(inject.Instance(l, inject.Builtin()), inject.Setting(&warner{raise: r.Warn}))
	r.AfterSelect(func() (err error) {
		l.binder, err = configured(r)
		if err != nil {
			return err
		}
		var errs []error
		for _, d := range r.Definitions() {
			errs = append(errs, l.enrol(d))
		}
		return errors.Join(errs...)
	})
	r.BeforeMatch(l.equip)
	return nil
}

func (l *layer) enrol(d *inject.Definition) error {
	declared := inject.Attached[*declaration](d)
	if len(declared) == 0 {
		return nil
	}
	receivers := make([]inject.Supplier, len(declared))
	l.validators, l.receivers[d] = append(l.validators, d), receivers
	for i, v := range declared {
		err := l.binder.addValidator(v.typ, func(ctx context.Context, value any, result *Result) error {
			receiver, err := receivers[i](ctx)
			if err != nil {
				return err
			}
			return v.call(ctx, receiver, value, result)
		})
		if err != nil {
			return d.Errorf("%w", err)
		}
	}
	return nil
}

func (l *layer) equip(d *inject.Definition) error {
	if len(inject.Attached[theBinder](d)) > 0 {
		for _, other := range l.validators {
			d.Calls(other, "validator")
		}
	}
	if receivers := l.receivers[d]; receivers != nil {
		for i, v := range inject.Attached[*declaration](d) {
			receivers[i] = d.Receiver("validator", v.method)
			d.Remark("validates " + names.Type(v.typ))
		}
	}
	return nil
}
