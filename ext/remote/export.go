package remote

import (
	"context"
	"fmt"
	"log/slog"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/lifecycle"
)

// Export makes the component that a field of type T with the selector would get
// callable through the app's [*Handler]. Calls go through its advice, each in a
// request scope.
func (s Service[T]) Export(selector ...string) inject.Registration {
	selector = slices.Clone(selector)
	declared := exportDeclaration{s.name, s.contract, func(d *inject.Definition) supplier {
		// A Provider lets the component be lazy or scoped, and hold the Handler itself.
		require := inject.Require[inject.Provider[T]](d, selector...)
		return func(ctx context.Context) (reflect.Value, error) {
			provide, err := require(ctx)
			if err == nil && provide == nil {
				err = fmt.Errorf("the optional component of the service %q is absent", s.name)
			}
			if err != nil {
				return reflect.Value{}, err
			}
			component, err := provide(ctx)
			return reflect.ValueOf(&component).Elem(), err
		}
	}}
	return inject.Instance(export{}, inject.Builtin(), inject.ByNameOnly(), inject.Attach(declared), inject.Include(serverLayer))
}

// A supplier yields a component as a value of its interface, which has no other methods.
type supplier func(context.Context) (reflect.Value, error)

type exportDeclaration struct {
	name     string
	contract func(*inject.Registry) (*contract, error)
	require  func(*inject.Definition) supplier
}

// export is the type of the hidden component behind each Export, which gives it a
// place, conditions and dependencies.
type export struct{}

type exports struct {
	registry  *inject.Registry
	endpoints map[string]*endpoint
}

// handlerMark finds the Handler's definition.
type handlerMark struct{}

var serverLayer = inject.Module("remote", config.Layer, inject.Edit(func(r *inject.Registry) error {
	x := &exports{r, map[string]*endpoint{}}
	// Built in, so that no pointcut finds it, and it never competes with the app's own http.Handler.
	r.Add(inject.Provide(x.newHandler, inject.Args("", ",optional"), inject.Name("remoteHandler"), inject.Builtin(), inject.Attach(handlerMark{}), lifecycle.OnDestroy((*Handler).close)))
	r.BeforeMatch(x.equip)
	return nil
}))

func (x *exports) newHandler(log *slog.Logger, tracer spans.Tracer) *Handler {
	return &Handler{endpoints: x.endpoints, log: log, tracer: tracer}
}

func (x *exports) equip(d *inject.Definition) error {
	if len(inject.Attached[handlerMark](d)) > 0 {
		for _, other := range x.registry.Definitions() {
			for _, declared := range inject.Attached[exportDeclaration](other) {
				d.Calls(other, "the export "+declared.name)
			}
		}
	}
	if declared := inject.Attached[exportDeclaration](d); len(declared) > 0 {
		return x.add(d, declared[0])
	}
	return nil
}

func (x *exports) add(d *inject.Definition, declared exportDeclaration) error {
	c, err := declared.contract(x.registry)
	if err != nil {
		return err
	}
	if other := x.endpoints[c.name]; other != nil {
		return &inject.Error{Kind: inject.ErrDuplicate, Err: fmt.Errorf("the service %q is already exported (%s)", c.name, other.place)}
	}
	d.Remark("exports the service " + c.name)
	e := &endpoint{contract: c, place: d.Place(), component: declared.require(d)}
	x.endpoints[c.name] = e
	return x.secure(d, e)
}

// secure refuses an export that anyone could call, unless that is what is wanted.
func (x *exports) secure(d *inject.Definition, e *endpoint) error {
	authenticates := func(other *inject.Definition) bool { return has[Authenticator](other.Offers()) }
	switch {
	case e.Anonymous && e.Token != "":
		return fmt.Errorf("%s is true and %s is set: remove one of them", e.key("anonymous"), e.key("token"))
	case e.Anonymous:
	case e.Token != "":
		e.authenticator = inject.Require[Authenticator](d, ",optional")
	case x.registry.Parent() != nil || slices.ContainsFunc(x.registry.Definitions(), authenticates):
		e.authenticator = inject.Require[Authenticator](d)
	default:
		return &inject.Error{Kind: inject.ErrMissing, Err: fmt.Errorf("nothing says who may call the service %q", e.name), Notes: []string{
			fmt.Sprintf("set %s, register a remote.Authenticator, or set %s=true", e.key("token"), e.key("anonymous")),
		}}
	}
	return nil
}
