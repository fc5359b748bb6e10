package web

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/internal/spell"
)

// Guard closes the app: each request passes these [Middleware] components, once, unless its
// route is [Public]. That includes static files, the routes of child apps, and requests that
// no route takes.
//
//	inject.Struct[RequireLogin](),
//	web.Guard("requireLogin"),
//	web.Public("GET /login", "POST /login", "/static/"),
//
// The selectors are as in [Use], and see the private components of the module that lists the
// Guard. One that finds nothing fails validation. Several guards add up, the first outermost,
// and nothing else in the app takes one away.
//
// Guards run after the middleware that goes around all routes, and before that of a Use.
func Guard(selectors ...string) inject.Registration {
	// As a component, a guard has the module and the conditions of the place that lists it.
	return inject.Struct[webGuard](inject.Builtin(), inject.Lazy(),
		inject.Attach(use{"web.Guard", slices.Clone(selectors)}), inject.Include(Module, allGuards))
}

type webGuard struct{}

func isGuard(d *inject.Definition) bool { return d.Type() == reflect.TypeFor[*webGuard]() }

// webGuards is how a child finds the guards of an app. It is not built in, since only
// ordinary components are found through an app in between that has no server.
type webGuards struct {
	layer *layer `inject:""`
}

var allGuards = inject.Struct[webGuards](inject.Lazy())

// callGuards has the guards matched whenever d is.
func (l *layer) callGuards(d *inject.Definition) {
	for _, guard := range l.guards {
		d.Calls(guard, "guard")
	}
}

// meetParents finds the layer of the parent, and the guards of all ancestors.
func (l *layer) meetParents() (err error) {
	parent := l.registry.Parent()
	if parent == nil {
		return nil
	}
	l.parent, err = inject.Get[*layer](context.Background(), parent, ",optional")
	if err != nil {
		return fmt.Errorf("cannot reach the parent's routes: %w", err)
	}
	nearest, err := inject.Get[*webGuards](context.Background(), parent, ",optional")
	if err != nil {
		return fmt.Errorf("cannot reach the parent's guards: %w", err)
	}
	if nearest != nil {
		l.inherited = nearest.layer.guardSelections()
	}
	return nil
}

// guardSelections returns those of the parents first.
func (l *layer) guardSelections() []*selection {
	all := slices.Clone(l.inherited)
	for _, guard := range l.guards {
		all = append(all, l.selections[guard]...)
	}
	return all
}

// Public lets requests for these routes of the app go past its [Guard]. They still pass all
// other middleware.
//
// Each pattern is written as its route is registered, with its [Prefix]: "GET /admin/login".
// A [Static] directory is named by its prefix: "/static/". A pattern stands for that one
// route, and not for others below it. One that finds nothing fails validation.
func Public(patterns ...string) inject.Registration {
	return inject.Module("", Module, inject.Setting(public{slices.Clone(patterns), inject.Caller()}))
}

type public struct {
	patterns []string
	place    inject.Place
}

var unguardedRule = lint.Rule{Name: "public-without-guard", Level: 2}

// markPublic finds the route of each pattern that a Public lists.
func (l *layer) markPublic() error {
	var errs []error
	for _, list := range inject.Settings[public](l.registry) {
		for _, pattern := range list.patterns {
			if fault := l.open(pattern); fault != nil {
				fault.Subject, fault.Place = "web.Public", list.place
				errs = append(errs, fault)
			}
		}
		if len(l.guards)+len(l.inherited) == 0 {
			l.registry.Warn(&inject.Error{
				Subject: "web.Public", Place: list.place,
				Err:   unguardedRule.Errorf("the app has no web.Guard, so the routes that are not listed are just as public"),
				Notes: []string{"register a web.Guard", "if it is meant, remove the web.Public, or give it the condition of the web.Guard"},
			})
		}
	}
	return errors.Join(errs...)
}

func (l *layer) open(pattern string) *inject.Error {
	found := slices.DeleteFunc(slices.Clone(l.mounts), func(m *mount) bool { return !m.isCalled(pattern) })
	switch {
	case len(found) == 0:
		return l.missingRoute(pattern)
	case len(found) > 1 && found[0].pattern != found[1].pattern: // the same one twice is reported as a clash
		return &inject.Error{
			Kind: inject.ErrAmbiguous, Err: fmt.Errorf("%q stands for both %s (%s) and %s (%s)", pattern, found[0].subject(), found[0].place, found[1].subject(), found[1].place),
			Notes: []string{"give the route a method, or name the files with GET before their prefix"},
		}
	}
	found[0].public = true
	return nil
}

// missingRoute returns nil for a route whose controller a test has replaced.
func (l *layer) missingRoute(pattern string) *inject.Error {
	fault := &inject.Error{Kind: inject.ErrMissing, Err: fmt.Errorf("no route is registered as %q", pattern)}
	for _, c := range l.controllers {
		if !slices.ContainsFunc(c.mounts, func(m *mount) bool { return m.isCalled(pattern) }) {
			continue
		}
		if c.Origin() == inject.FromReplace {
			return nil
		}
		fault.Notes = []string{fmt.Sprintf("its controller %s is left out: give web.Public the same condition, with inject.When", c.Definition)}
		return fault
	}
	var known []string
	for _, m := range l.mounts {
		known = append(known, m.listedAs())
	}
	_, path, _ := strings.Cut(pattern, "/")
	if at := slices.IndexFunc(known, func(other string) bool { return strings.HasSuffix(other, "/"+path) }); at >= 0 {
		fault.Notes = []string{fmt.Sprintf("did you mean %q?", known[at])}
	} else if meant, ok := spell.Nearest(pattern, known); ok {
		fault.Notes = []string{fmt.Sprintf("did you mean %q?", meant)}
	} else {
		fault.Notes = []string{"write it as vernal routes prints it, with its method and its web.Prefix"}
	}
	return fault
}

// listedAs returns the pattern that the user knows the route by.
func (m *mount) listedAs() string {
	pattern := strings.Join(strings.Fields(m.pattern), " ")
	if m.isStatic() {
		return strings.TrimSuffix(pattern, fileWildcard)
	}
	return pattern
}

// isCalled reports whether a pattern of Public stands for the route.
func (m *mount) isCalled(pattern string) bool {
	pattern = strings.Join(strings.Fields(pattern), " ")
	return pattern == m.listedAs() || m.isStatic() && "GET "+pattern == m.listedAs()
}
