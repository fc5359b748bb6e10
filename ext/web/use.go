package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/tags"
)

// A Middleware goes around routes. Each component with this method goes around all of
// them, by [inject.Order], the lowest outermost, unless a [Guard] or a [Use] names it. It
// runs within the scopes, the limits and the recovery from panics, and with the locale and
// the theme known.
type Middleware interface {
	Wrap(next http.Handler) http.Handler
}

// MiddlewareFunc makes a [Middleware] of a function.
type MiddlewareFunc func(next http.Handler) http.Handler

// Wrap returns f(next).
func (f MiddlewareFunc) Wrap(next http.Handler) http.Handler { return f(next) }

// Use passes a controller's routes through [Middleware] components, the first outermost.
// They run after routing and after the app's [Guard], so they see the request's pattern
// and wildcards, and before the input is read.
//
//	inject.Struct[RequireLogin](),
//	inject.Struct[Admin](web.Prefix("/admin"), web.Use("requireLogin"), ...)
//
// Each selector is the text of an inject tag: a name, or a qualifier such as ",admin"
// for all that have it. One that finds nothing fails validation. Several uses add up.
//
// What a Use names goes around no other route, even while a condition leaves the
// controller out. For a check that no route may miss, register a Guard.
func Use(selectors ...string) inject.Option {
	return inject.Options(inject.Attach(use{"web.Use", slices.Clone(selectors)}), inject.Include(Module))
}

// A use is the arguments of one call of Use or Guard.
type use struct {
	function  string
	selectors []string
}

// parse returns the selectors that are sound, and the faults of the others.
func (u use) parse(env *config.Environment) (selectors []tags.Selector, err error) {
	if len(u.selectors) == 0 {
		return nil, fmt.Errorf("%s names no middleware", u.function)
	}
	for _, text := range u.selectors {
		if selector, fault := u.parseOne(env, text); fault != nil {
			err = errors.Join(err, fault)
		} else {
			selectors = append(selectors, selector)
		}
	}
	return selectors, err
}

func (u use) parseOne(env *config.Environment, text string) (selector tags.Selector, err error) {
	resolved, err := env.Resolve(text)
	if err == nil {
		selector, err = tags.ParseSelector(resolved)
	}
	switch {
	case err != nil:
		err = fmt.Errorf("%s: %w", u.function, err)
	case selector.Optional:
		err = fmt.Errorf("%s(%q) cannot be optional, since a missing guard would leave the routes open", u.function, text)
	case selector.Skip || selector.Name == "" && len(selector.Qualifiers) == 0:
		err = fmt.Errorf(`%s(%q) names no middleware: give a component's name, or a qualifier such as ",admin"`, u.function, text)
	}
	return selector, err
}
