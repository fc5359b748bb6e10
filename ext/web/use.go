package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/tags"
)

// A Middleware goes around routes. Each component with this method goes around all of
// them, by [inject.Order], the lowest outermost, unless a [Use] names it. It runs within
// the scopes, the limits and the recovery from panics, and with the locale and the theme
// known.
type Middleware interface {
	Wrap(next http.Handler) http.Handler
}

// MiddlewareFunc makes a [Middleware] of a function.
type MiddlewareFunc func(next http.Handler) http.Handler

// Wrap returns f(next).
func (f MiddlewareFunc) Wrap(next http.Handler) http.Handler { return f(next) }

// Use passes a controller's routes through [Middleware] components, the first outermost.
// They run after routing, so they see the request's pattern and wildcards, and before
// the input is read.
//
//	inject.Struct[RequireLogin](),
//	inject.Struct[Admin](web.Prefix("/admin"), web.Use("requireLogin"), ...)
//
// Each selector is the text of an inject tag: a name, or a qualifier such as ",admin"
// for all that have it. One that finds nothing fails validation. Several uses add up.
//
// What a Use names goes around no other route, even while a condition leaves the
// controller out.
func Use(selectors ...string) inject.Option {
	return inject.Options(inject.Attach(use(slices.Clone(selectors))), inject.Include(Module))
}

type use []string

// A chain supplies the middleware of one controller, the outermost first.
type chain []inject.Provider[[]Middleware]

// parse resolves the placeholders in each selector.
func (u use) parse(env *config.Environment) (selectors []tags.Selector, err error) {
	if len(u) == 0 {
		return nil, errors.New("web.Use names no middleware")
	}
	for _, text := range u {
		resolved, err := env.Resolve(text)
		if err != nil {
			return nil, fmt.Errorf("web.Use: %w", err)
		}
		switch selector, err := tags.ParseSelector(resolved); {
		case err != nil:
			return nil, fmt.Errorf("web.Use: %w", err)
		case selector.Optional:
			return nil, fmt.Errorf("web.Use(%q) cannot be optional, since a missing guard would leave the routes open", text)
		case selector.Skip || selector.Name == "" && len(selector.Qualifiers) == 0:
			return nil, fmt.Errorf(`web.Use(%q) names no middleware: give a component's name, or a qualifier such as ",admin"`, text)
		default:
			selectors = append(selectors, selector)
		}
	}
	return selectors, nil
}

// requireChain matches the selectors on behalf of the controller, which may see the
// private components of its module. The middleware may in turn hold the controller.
func (l *layer) requireChain(controller *inject.Definition) (c chain, err error) {
	for _, u := range inject.Attached[use](controller) {
		selectors, fault := u.parse(config.EnvironmentOf(l.registry))
		err = errors.Join(err, fault)
		for _, selector := range selectors {
			provider := inject.Require[inject.Provider[[]Middleware]](controller, selector.String())
			c = append(c, func(ctx context.Context) ([]Middleware, error) {
				lookUp, err := provider(ctx)
				if err != nil {
					return nil, err
				}
				return lookUp(ctx)
			})
		}
	}
	return c, err
}

func (c chain) around(ctx context.Context, handler http.Handler) (http.Handler, error) {
	var all []Middleware
	for _, lookUp := range c {
		some, err := lookUp(ctx)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return wrap(handler, all)
}

func wrap(handler http.Handler, middleware []Middleware) (http.Handler, error) {
	for _, m := range slices.Backward(middleware) {
		if handler = m.Wrap(handler); handler == nil {
			return nil, fmt.Errorf("the middleware %T returned no handler", m)
		}
	}
	return handler, nil
}

// allMiddleware is a component of its own so that its dependencies are the definitions
// of its members, in order. An instance does not tell which component it is.
type allMiddleware struct {
	members []Middleware `inject:",optional"`
}

// global returns the middleware that goes around all routes.
func (l *layer) global(all *allMiddleware) (global []Middleware) {
	definitions := l.allMiddleware.Dependencies()
	oneEach := len(definitions) == len(all.members) // else one component is the whole slice
	for i, m := range all.members {
		// The scopes go around everything, so that an error page may use the session too.
		if _, isScopes := m.(*scope.Middleware); !isScopes && (!oneEach || !l.isUsed(definitions[i].On)) {
			global = append(global, m)
		}
	}
	return global
}

// isUsed reports whether a Use names the component, in this app or in a parent.
func (l *layer) isUsed(d *inject.Definition) bool {
	words := slices.Concat(d.Names(), d.Qualifiers())
	return l != nil && (l.parent.isUsed(d) || slices.ContainsFunc(l.used, func(s tags.Selector) bool {
		lacks := func(qualifier string) bool { return !slices.Contains(words, qualifier) }
		return (s.Name == "" || slices.Contains(d.Names(), s.Name)) && !slices.ContainsFunc(s.Qualifiers, lacks)
	}))
}
