package web

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/tags"
)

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
		if _, isScopes := m.(*scope.Middleware); !isScopes && (!oneEach || !l.isClaimed(definitions[i].On)) {
			global = append(global, m)
		}
	}
	return global
}

// A claim is a selector of a Use, which keeps middleware from being global. It is not
// matched by the container, since it holds even if its controller is left out or replaced.
type claim struct {
	tags.Selector
	own []*inject.Definition // those of that name in the controller's module, which hide any other
}

func (c claim) covers(d *inject.Definition) bool {
	if len(c.own) > 0 && !slices.Contains(c.own, d) && d.Origin() != inject.FromReplace { // a child replaces by a definition of its own
		return false
	}
	words := slices.Concat(d.Names(), d.Qualifiers())
	lacks := func(qualifier string) bool { return !slices.Contains(words, qualifier) }
	return (c.Name == "" || slices.Contains(d.Names(), c.Name)) && !slices.ContainsFunc(c.Qualifiers, lacks)
}

// isClaimed reports whether a Use names the component, in this app or in a parent.
func (l *layer) isClaimed(d *inject.Definition) bool {
	return l != nil && (l.parent.isClaimed(d) || slices.ContainsFunc(l.claims, func(c claim) bool { return c.covers(d) }))
}

// noteUses is called both before and after conditions and replacements have had their say.
func (l *layer) noteUses(definitions []*inject.Definition) {
	for _, d := range definitions {
		if uses := inject.Attached[use](d); len(uses) > 0 {
			l.uses[d] = uses
		}
	}
}

func (l *layer) stakeClaims(active []*inject.Definition) {
	for controller, uses := range l.uses {
		peers := active
		if !slices.Contains(active, controller) {
			peers = l.declared
		}
		for _, text := range slices.Concat(uses...) {
			selector, err := parseUsed(config.EnvironmentOf(l.registry), text)
			if err != nil {
				continue // requireChain reports it
			}
			c := claim{Selector: selector}
			for _, d := range peers {
				if d.Module() == controller.Module() && slices.Contains(d.Names(), selector.Name) {
					c.own = append(c.own, d)
				}
			}
			l.claims = append(l.claims, c)
		}
	}
}

// warnOfIdleMiddleware finds private middleware that nothing uses. The server cannot see it,
// so a forgotten Use would leave the routes open.
func (l *layer) warnOfIdleMiddleware(ctx context.Context) {
	if l.registry.OnDemand() {
		return // what would use it may not be linked
	}
	all := l.registry.Definitions()
	for _, d := range all {
		holds := func(other *inject.Definition) bool {
			return slices.ContainsFunc(other.Dependencies(), func(need inject.Dependency) bool { return need.On == d })
		}
		if !d.Offers().Implements(reflect.TypeFor[Middleware]()) || d.Builtin() || l.isClaimed(d) || slices.ContainsFunc(all, holds) {
			continue
		}
		if visible, err := inject.Get[inject.Provider[Middleware]](ctx, l.registry.Resolver(), d.Name(), "optional"); visible == nil && err == nil {
			d.Warn(&inject.Error{
				Err:   errors.New("the middleware is private, and no web.Use names it, so no route passes it"),
				Notes: []string{fmt.Sprintf("give its controller web.Use(%q), or drop inject.Private() to have it go around all routes", d.Name()), "if it is meant, inject it where it is called"},
			})
		}
	}
}
