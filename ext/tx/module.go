package tx

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

// Module gives meaning to the directive //vernal:transactional, on a method or on
// all those of a type. If the app has a *sql.DB and no *Manager, it registers one.
//
//	//vernal:transactional requires-new isolation=serializable read-only timeout=5s manager=orders commit-on=declined
//
// Each argument may be left out. For commit-on see [NameError]. The one argument
// "off" exempts a method from the directive of its type, and from [Around].
//
// A mistaken argument, a missing manager, and a method that takes no context or
// returns no error all fail validation. Advice that has a proxy.Order stands
// outside the transaction, which is where proxy.Retry belongs.
//
// Unless the app has sqldb.Join, it warns of each component that can run statements on the
// *sql.DB of a manager, since those would leave their transaction.
var Module = inject.Module("tx",
	inject.Provide(New, inject.Name("transactions"), inject.Lazy(), inject.OnMissing[*Manager](), inject.OnPresent[*sql.DB]()),
	inject.Edit(func(r *inject.Registry) error {
		r.Add(proxy.PerMethod("directive("+directiveName+")", func(method proxy.Method) (proxy.Advice, error) {
			return obey(r, method)
		}, proxy.Optional()))
		r.AfterLink(warnOfEscapes)
		return nil
	}),
)

// Around puts each call of the methods that a pointcut selects in a transaction,
// except those that have a directive. It includes [Module].
//
//	tx.Around("execution(shop.Catalog.Find*)", tx.ReadOnly())
func Around(pointcut string, opts ...Option) inject.Registration {
	opts = slices.Clone(opts)
	return inject.Module("", Module, proxy.PerMethod(pointcut, func(method proxy.Method) (proxy.Advice, error) {
		if _, declared := method.Directive(directiveName); declared {
			return nil, nil
		}
		return advise(method, opts)
	}))
}

func obey(r *inject.Registry, method proxy.Method) (proxy.Advice, error) {
	directive, _ := method.Directive(directiveName)
	if slices.Equal(directive.Args, []string{"off"}) {
		return nil, nil
	}
	opts, mistakes := parseDirective(directive.Args, inject.Settings[namedError](r))
	advice, err := advise(method, opts)
	return advice, errors.Join(mistakes, err)
}

func advise(method proxy.Method, opts []Option) (proxy.Advice, error) {
	const exempt = ", or exempt it with //vernal:transactional off"
	s := settings{}.with(opts)
	errs := []error{s.fault}
	if !method.TakesContext() {
		errs = append(errs, errors.New("a transaction travels in the context: make a context.Context its first parameter"+exempt))
	}
	if !method.ReturnsError() {
		errs = append(errs, errors.New("a commit can fail: make an error its last result"+exempt))
	}
	if method.Component == nil {
		errs = append(errs, errors.New("a proxy from proxy.New has no app to find a manager in: call Manager.Do from proxy.Around"))
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	manager := requireManager(method.Component, s.manager)
	opts = append(slices.Clip(opts), Using(""))
	return func(c *proxy.Call) error {
		m, err := manager(c.Context())
		if err != nil {
			return err
		}
		return m.Do(c.Context(), func(ctx context.Context) error {
			c.SetContext(ctx)
			return c.Proceed()
		}, opts...)
	}, nil
}

// requireManager makes a manager a dependency of d. It is remembered from d's init
// on, since lookups have ended by the time that destroy hooks need a transaction.
func requireManager(d *inject.Definition, qualifier string) inject.Provider[*Manager] {
	var selector string
	if qualifier != "" {
		selector = "," + qualifier
	}
	lookUp := inject.Require[*Manager](d, selector)
	var last atomic.Pointer[Manager]
	find := func(ctx context.Context) (*Manager, error) {
		m, err := lookUp(ctx)
		known := last.Load()
		if known != nil && errors.Is(err, inject.ErrStopped) {
			return known, nil
		}
		if err == nil && m != known {
			last.Store(m)
		}
		return m, err
	}
	d.Initialize(func(ctx context.Context, _ any, _ bool) (func(context.Context) error, error) {
		_, err := find(ctx)
		return nil, err
	})
	return find
}
