package proxy

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

// Advice stands around a method, which it calls by [Call.Proceed]. Its error becomes
// the method's. On a method that has no error result, an error panics.
type Advice = func(*Call) error

// Around registers advice for the methods that a pointcut selects.
//
//	proxy.Around("within(shop.*)", func(c *proxy.Call) error {
//		defer timer(c.Method())()
//		return c.Proceed()
//	})
func Around(pointcut string, advice func(*Call) error, opts ...Option) inject.Registration {
	return always(pointcut, advice, advice == nil, opts)
}

// Before registers advice that runs first. Its error keeps the method from running.
// It does not call Proceed.
func Before(pointcut string, advice func(*Call) error, opts ...Option) inject.Registration {
	place := inject.Caller()
	return always(pointcut, func(c *Call) error {
		before := c.invoked
		if err := advice(c); err != nil {
			return err
		}
		if c.invoked != before {
			c.route.weaver.warn(&inject.Error{
				Subject: "advice", Place: place, Err: fmt.Errorf("it calls Proceed, and so does proxy.Before after it, so %s runs twice", c),
				Notes: []string{"register it with proxy.Around, where it may also proceed twice if that is meant"},
			})
		}
		return c.Proceed()
	}, advice == nil, opts)
}

// AfterReturning registers advice that runs if the method has not failed.
func AfterReturning(pointcut string, advice func(*Call) error, opts ...Option) inject.Registration {
	return always(pointcut, func(c *Call) error {
		if err := c.Proceed(); err != nil {
			return err
		}
		return advice(c)
	}, advice == nil, opts)
}

// AfterError registers advice that runs if the method has returned an error. The
// caller gets what the advice returns: that error, another, or nil.
func AfterError(pointcut string, advice func(*Call, error) error, opts ...Option) inject.Registration {
	return always(pointcut, func(c *Call) error {
		if err := c.Proceed(); err != nil {
			return advice(c, err)
		}
		return nil
	}, advice == nil, opts)
}

// After registers advice that runs last, even if the method has panicked.
func After(pointcut string, advice func(*Call), opts ...Option) inject.Registration {
	return always(pointcut, func(c *Call) error {
		defer advice(c)
		return c.Proceed()
	}, advice == nil, opts)
}

// PerMethod registers advice that is made for each method that the pointcut selects.
// The function runs during validation, so it can check a directive's arguments once,
// and its error is reported with the wiring errors. Nil advice leaves the method alone.
func PerMethod(pointcut string, prepare func(Method) (Advice, error), opts ...Option) inject.Registration {
	a := declare(pointcut, prepare == nil, opts)
	a.prepare = prepare
	return a.registration()
}

// Advise makes a method of the component around advice, so that advice can have
// dependencies. It never applies to that component itself.
//
//	inject.Struct[Audit](proxy.Advise("directive(audited)", (*Audit).Record))
func Advise[C any](pointcut string, method func(C, *Call) error, opts ...Option) inject.Option {
	a := declare(pointcut, method == nil, opts)
	a.method = method
	if method != nil {
		a.name = names.Func(method)
	}
	a.call = func(receiver any, c *Call) error { return method(receiver.(C), c) } //nolint:forcetypeassert // validation has compared the types
	return inject.Options(inject.Attach(a), inject.Include(a.registration()))
}

func always(pointcut string, advice Advice, missing bool, opts []Option) inject.Registration {
	a := declare(pointcut, missing, opts)
	a.prepare = func(Method) (Advice, error) { return advice, nil }
	return a.registration()
}

// An Option says more about advice.
type Option interface {
	applyTo(*declaration)
}

type option func(*declaration)

func (o option) applyTo(d *declaration) { o(d) }

// Order places advice among that on the same method: lower is outermost. Advice
// without an order is innermost, and ties go by registration.
func Order(order int) Option {
	return option(func(d *declaration) { d.order = rank.Of(order) })
}

// Optional lets the pointcut, or an alternative in it, match nothing.
func Optional() Option { return option(func(d *declaration) { d.optional = true }) }

// A declaration is advice as the user wrote it, shared by all apps.
type declaration struct {
	pointcut string
	place    inject.Place
	fault    error
	name     string

	order    rank.Rank
	optional bool

	// It has one of two functions, or a method of each component that it is attached to.
	prepare   func(Method) (Advice, error)
	perTarget func() Advice
	method    any
	call      func(receiver any, c *Call) error
}

func declare(pointcut string, missing bool, opts []Option) *declaration {
	d := &declaration{pointcut: pointcut, place: inject.Caller()}
	if missing {
		d.fault = errors.New("the function is nil")
	}
	for _, opt := range opts {
		if opt == nil {
			d.fault = errors.New("an option is nil")
			continue
		}
		opt.applyTo(d)
	}
	return d
}

func (d *declaration) registration() inject.Registration {
	if strings.Contains(d.pointcut, "directive") {
		return inject.Module("", layer, inject.Setting(d), mentioning(d.pointcut))
	}
	return inject.Module("", layer, inject.Setting(d))
}

// String names the advice in errors and descriptions.
func (d *declaration) String() string {
	if d.name != "" {
		return d.name + " on " + d.pointcut + " (" + d.place.String() + ")"
	}
	return d.pointcut + " (" + d.place.String() + ")"
}

// An aspect is the component that has an advice method, in one app.
type aspect struct {
	definition *inject.Definition
	receiver   inject.Supplier
}
