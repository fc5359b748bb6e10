package proxy

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Scoped lets a component of a short scope be held by one of a longer, through an
// interface with a wrapper. Each call goes to the instance for the call's context,
// so each method of the interface must take one.
//
//	inject.Struct[SessionCart](scope.Session, proxy.Scoped())
func Scoped() inject.Option { return targeted(&targeting{what: "proxy.Scoped"}) }

// Lazy builds a singleton at the first call of one of its methods, even though
// others hold it, through an interface with a wrapper. If that fails, the call
// fails, and the next one tries again.
func Lazy() inject.Option {
	return inject.Options(inject.Lazy(), targeted(&targeting{what: "proxy.Lazy", singleton: true}))
}

// Prototype builds a new instance for each call through an interface with a
// wrapper. Like any prototype, it is never destroyed.
func Prototype() inject.Option {
	return inject.Options(inject.InScope(perCall{}), targeted(&targeting{what: "proxy.Prototype", exclusive: true}))
}

type perCall struct{}

func (perCall) String() string                               { return "call" }
func (perCall) Shared() bool                                 { return false }
func (perCall) Store(context.Context) (*inject.Store, error) { return nil, errors.ErrUnsupported }
func (perCall) HeldBy(inject.Scope) error                    { return nil }

// A targeting is an option that says where a proxy finds its target.
type targeting struct {
	what      string
	singleton bool // the component must be one
	exclusive bool // whoever held the instance itself would defeat it
	poolSize  int
	swappable *swappable
}

func targeted(t *targeting) inject.Option {
	return inject.Options(inject.Attach(t), inject.Include(layer))
}

// A source yields the target of each call to one proxy.
type source struct {
	fixed  any
	find   inject.Supplier
	borrow func(context.Context) (target any, giveBack func(), err error)
	mixin  any // for the introduced methods
}

func (s *source) isFixed() bool { return s.find == nil && s.borrow == nil && s.mixin == nil }

func (s *source) invoke(c *Call) (err error) {
	target := s.fixed
	switch {
	case c.route.introduced:
		target = s.mixin
	case target != nil:
	case s.find != nil:
		target, err = s.find(c.ctx)
	case s.borrow != nil:
		var giveBack func()
		target, giveBack, err = s.borrow(c.ctx)
		if err == nil {
			defer giveBack()
		}
	default:
		err = fmt.Errorf("proxy: %s has no target to proceed to: %w", c, errors.ErrUnsupported)
	}
	if err != nil {
		return err
	}
	if inner, isProxy := target.(dispatching); isProxy && len(c.route.chain) > 0 {
		target = inner.after(c.route)
	}
	return c.frame.Invoke(c.ctx, target)
}

func (s *subject) readSource() error {
	all := inject.Attached[*targeting](s.definition)
	if len(all) == 0 {
		return nil
	}
	t, scope := all[len(all)-1], s.definition.Scope()
	_, inPool := scope.(pooled)
	switch {
	case t.singleton && scope != nil:
		return fmt.Errorf("%s is for a singleton, and this has the scope %s", t.what, scope)
	case !t.singleton && scope == nil:
		return fmt.Errorf("%s needs a scope, such as scope.Request, and this is a singleton", t.what)
	case inPool != (t.what == poolOption):
		return fmt.Errorf("%s gives the component its scope, and cannot be joined with another or with %s", poolOption, t.what)
	case inPool && (t.poolSize < 1 || t.poolSize > maxPoolSize):
		return fmt.Errorf("the size of a pool must be between 1 and %d, and is %d", maxPoolSize, t.poolSize)
	case t.swappable != nil && (s.weaver.wrapperOf(t.swappable.iface) == nil || !s.exposed.Implements(t.swappable.iface)):
		return fmt.Errorf("%s needs an interface that the component has, with a wrapper, and %s is none\n%s", t.what, names.Type(t.swappable.iface), wrapperCure)
	case s.widestWrapper() == nil:
		return fmt.Errorf("%s works through the wrapper of an interface, and the component has none\n%s", t.what, wrapperCure)
	}
	s.source = t
	s.definition.Remark("behind " + t.what)
	if inPool {
		s.pool = s.weaver.newPool(t.poolSize)
	}
	return nil
}

func (s *subject) viewFromSource(w *wrapper) (*inject.View, error) {
	routes := s.routes(w)
	if s.source.swappable != nil {
		return s.viewSwappable(w, routes)
	}
	for _, r := range routes {
		if scope := s.definition.Scope(); scope != nil && scope.Shared() && s.pool == nil && !r.TakesContext() {
			return nil, &inject.Error{
				Kind: inject.ErrInvalid, Err: fmt.Errorf("%s takes no context, by which to find %s in the scope %s", r.label, s.definition, scope),
				Notes: []string{"give the method a context.Context as its first parameter"},
			}
		}
	}
	return &inject.View{StandIn: func(supply inject.Supplier) any {
		switch {
		case s.pool != nil:
			return w.wrap(routes, &source{borrow: s.pool.lender(supply)})
		case s.source.singleton:
			supply = remembered(supply)
		}
		return w.wrap(routes, &source{find: supply})
	}}, nil
}

// remembered keeps a singleton within reach of destroy hooks, as a field would.
func remembered(supply inject.Supplier) inject.Supplier {
	var known atomic.Pointer[any]
	return func(ctx context.Context) (any, error) {
		if target := known.Load(); target != nil {
			return *target, nil
		}
		target, err := supply(ctx)
		if err == nil {
			known.Store(new(target))
		}
		return target, err
	}
}
