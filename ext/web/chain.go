package web

import (
	"context"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// A link is a middleware component in a chain, and the way to its instance.
type link struct {
	components []*inject.Definition // one, unless flattened members are among them
	from       *question
	index      int       // among the question's instances, or whole
	besides    *question // a list that comes before the link, and may have the same instance
	guards     bool      // a Guard has put it here
}

// whole is the index of a link that has all the instances of its question.
const whole = -1

// A chain is middleware in order, the outermost first.
type chain []link

func (c chain) has(d *inject.Definition) bool {
	return slices.ContainsFunc(c, func(other link) bool { return slices.Contains(other.components, d) })
}

// includes reports whether the chain has all that the link has.
func (c chain) includes(other link) bool {
	return !slices.ContainsFunc(other.components, func(d *inject.Definition) bool { return !c.has(d) })
}

// A plan says what each request of a server passes. Serving, the review and the vernal
// command all read it.
type plan struct {
	global chain    // around routing
	guards chain    // around what no route takes, and first in the chain of each route that is not public
	mounts []*mount // each with its chain
}

// decide is the one place where middleware is given to routes.
func (l *layer) decide() *plan {
	p := &plan{mounts: l.mounts}
	for _, s := range l.guardSelections() {
		for _, guard := range s.links() {
			if !p.guards.includes(guard) {
				guard.guards = true
				p.guards = append(p.guards, guard)
			}
		}
	}
	for _, link := range l.global.links() {
		if d := link.components[0]; !isScopes(d) && !p.guards.has(d) && !l.isClaimed(d) {
			p.global = append(p.global, link)
		}
	}
	for controller, mounts := range l.byOwner {
		var used chain
		for _, s := range l.selections[controller] {
			used = append(used, s.links()...)
		}
		guarded := slices.Concat(p.guards, slices.DeleteFunc(slices.Clone(used), p.guards.includes))
		for _, m := range mounts {
			m.chain = guarded
			if m.public {
				m.chain = used
			}
		}
	}
	return p
}

// isScopes reports whether d is the middleware of the scopes, which goes around everything
// else, so that an error page may use the session too.
func isScopes(d *inject.Definition) bool { return d.Type() == reflect.TypeFor[*scope.Middleware]() }

// applies reports whether any request passes the component.
func (p *plan) applies(d *inject.Definition) bool {
	return p.global.has(d) || p.guards.has(d) || slices.ContainsFunc(p.mounts, func(m *mount) bool { return m.chain.has(d) })
}

// globalMiddleware returns the instances that go around routing.
func (p *plan) globalMiddleware(ctx context.Context) ([]Middleware, error) {
	byLink, err := slices.Concat(p.guards, p.global).instances(ctx)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Concat(byLink[len(p.guards):]...), func(m Middleware) bool {
		_, isScopes := m.(*scope.Middleware)
		return isScopes
	}), nil
}

func (c chain) around(ctx context.Context, handler http.Handler) (http.Handler, error) {
	byLink, err := c.instances(ctx)
	if err != nil {
		return nil, err
	}
	return wrap(handler, slices.Concat(byLink...))
}

// instances looks each link up. What a list holds shows only now, so this is where an
// instance is dropped that comes twice by way of a list.
func (c chain) instances(ctx context.Context) (byLink [][]Middleware, err error) {
	answered := map[*question][]Middleware{}
	for i, link := range c {
		found, known := answered[link.from]
		if !known {
			found, err = link.from.instances(ctx)
			if err != nil {
				return nil, err
			}
			answered[link.from] = found
		}
		if link.index != whole {
			found = found[link.index : link.index+1]
		}
		for at, earlier := range c[:i] {
			if link.yieldsTo(earlier) {
				found = slices.DeleteFunc(slices.Clone(found), func(m Middleware) bool { return holdsSame(byLink[at], m) })
			}
		}
		byLink = append(byLink, found)
	}
	return byLink, nil
}

// yieldsTo reports whether the link leaves out the instances that an earlier one has.
func (l link) yieldsTo(earlier link) bool {
	return earlier.from == l.besides || earlier.guards && (earlier.index == whole || l.index == whole)
}

// holdsSame compares what the interfaces point to, since == panics on a MiddlewareFunc.
func holdsSame(list []Middleware, m Middleware) bool {
	return slices.ContainsFunc(list, func(other Middleware) bool { return reflect.ValueOf(other) == reflect.ValueOf(m) })
}

func wrap(handler http.Handler, middleware []Middleware) (http.Handler, error) {
	for _, m := range slices.Backward(middleware) {
		handler = m.Wrap(handler)
		if handler == nil {
			return nil, fmt.Errorf("the middleware %T returned no handler", m)
		}
	}
	return handler, nil
}
