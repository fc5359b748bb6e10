package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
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
		selector, err := parseUsed(env, text)
		if err != nil {
			return nil, err
		}
		selectors = append(selectors, selector)
	}
	return selectors, nil
}

func parseUsed(env *config.Environment, text string) (selector tags.Selector, err error) {
	resolved, err := env.Resolve(text)
	if err == nil {
		selector, err = tags.ParseSelector(resolved)
	}
	switch {
	case err != nil:
		err = fmt.Errorf("web.Use: %w", err)
	case selector.Optional:
		err = fmt.Errorf("web.Use(%q) cannot be optional, since a missing guard would leave the routes open", text)
	case selector.Skip || selector.Name == "" && len(selector.Qualifiers) == 0:
		err = fmt.Errorf(`web.Use(%q) names no middleware: give a component's name, or a qualifier such as ",admin"`, text)
	}
	return selector, err
}

// requireChain matches the selectors on behalf of the controller, which may see the
// private components of its module. The middleware may in turn hold the controller.
func (l *layer) requireChain(controller *inject.Definition) (c chain, err error) {
	for _, u := range inject.Attached[use](controller) {
		selectors, fault := u.parse(config.EnvironmentOf(l.registry))
		err = errors.Join(err, fault)
		for _, selector := range selectors {
			c = append(c, requireMiddleware(controller, selector))
		}
	}
	return c, err
}

// requireMiddleware takes a name as a field does: for one component, and that of the
// controller's own module first.
func requireMiddleware(controller *inject.Definition, selector tags.Selector) inject.Provider[[]Middleware] {
	if selector.Name == "" {
		return requireLater[[]Middleware](controller, selector)
	}
	lookUp := requireLater[Middleware](controller, selector)
	return func(ctx context.Context) ([]Middleware, error) {
		m, err := lookUp(ctx)
		return []Middleware{m}, err
	}
}

func requireLater[T any](controller *inject.Definition, selector tags.Selector) inject.Provider[T] {
	provider := inject.Require[inject.Provider[T]](controller, selector.String())
	return func(ctx context.Context) (found T, err error) {
		lookUp, err := provider(ctx)
		if err != nil {
			return found, err
		}
		return lookUp(ctx)
	}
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
		handler = m.Wrap(handler)
		if handler == nil {
			return nil, fmt.Errorf("the middleware %T returned no handler", m)
		}
	}
	return handler, nil
}
