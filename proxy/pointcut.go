package proxy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/syntax/directive"
	"github.com/vernal-go/vernal/internal/syntax/pointcut"
)

// Pointcut gives a pointcut a name, by which the app's other pointcuts can use it.
//
//	proxy.Pointcut("writes", "execution(Save*) || execution(Delete*)"),
//	proxy.Around("within(shop.*) && pointcut(writes)", audit),
func Pointcut(name, pointcut string) inject.Registration {
	return inject.Module("", layer, inject.Setting(&namedPointcut{name, pointcut, inject.Caller()}))
}

type namedPointcut struct {
	name, text string
	place      inject.Place
}

func readNames(r *inject.Registry) (pointcut.Named, error) {
	all, named := inject.Settings[*namedPointcut](r), pointcut.Named{}
	for _, n := range slices.Backward(all) {
		named[n.name] = n.text
	}
	var errs []error
	for _, n := range all {
		parsed, err := pointcut.Parse(n.text)
		switch {
		case !directive.IsName(n.name):
			err = fmt.Errorf("%q cannot be the name of a pointcut: use letters, digits, dashes and underscores", n.name)
		case named[n.name] != n.text:
			err = fmt.Errorf("the name %s already stands for %q", n.name, named[n.name])
		case err == nil:
			err = named.Link(parsed)
		}
		if err != nil {
			errs = append(errs, &inject.Error{Subject: "proxy.Pointcut", Place: n.place, Err: err})
		}
	}
	return named, errors.Join(errs...)
}

// checkMatches faults the advice that can never run, and warns of the parts of a
// pointcut that never count. A part is not dead if it is for one of the registered
// components that a condition has left out.
func (w *weaver) checkMatches(subjects []*subject, registered []*inject.Definition) error {
	var errs []error
	for _, a := range w.advisors {
		if a.optional {
			continue
		}
		if wrapped, _ := a.firstMatch(a.parsed, subjects); !wrapped {
			fault := w.matchesNothing(a, a.parsed, subjects, fmt.Sprintf("the pointcut %q", a.pointcut))
			errs = append(errs, fault)
			continue
		}
		alive := func(part *pointcut.Pointcut) bool {
			selects := func(s *subject) bool {
				return slices.ContainsFunc(s.methods, func(m *method) bool { return part.Selects(&m.site) })
			}
			return slices.ContainsFunc(subjects, selects) || slices.ContainsFunc(w.subjects(registered), selects)
		}
		for _, dead := range a.parsed.DeadAlternatives(alive) {
			w.warn(w.matchesNothing(a, dead, subjects, fmt.Sprintf("in the pointcut %q, the alternative %s", a.pointcut, dead)))
		}
	}
	return errors.Join(errs...)
}

func (w *weaver) matchesNothing(a *advisor, part *pointcut.Pointcut, subjects []*subject, what string) error {
	fault := &inject.Error{Kind: inject.ErrInvalid, Subject: "advice", Place: a.place}
	if _, bare := a.firstMatch(part, subjects); bare != "" {
		fault.Err = fmt.Errorf("%s matches only methods that no wrapper has, such as %s", what, bare)
		fault.Notes = []string{"advice runs in the wrapper of an interface: " + wrapperCure}
		return fault
	}
	var sites []*pointcut.Site
	for _, s := range subjects {
		for _, m := range s.methods {
			sites = append(sites, &m.site)
		}
	}
	fault.Err = fmt.Errorf("%s matches no method of any component", what)
	fault.Notes = part.Suggestions(sites)
	if len(fault.Notes) == 0 || len(w.wrappers) == 0 {
		fault.Notes = append(fault.Notes, w.listWrappers(), "if it names another interface, "+wrapperCure)
	}
	fault.Notes = append(fault.Notes, "if it may match nothing, add proxy.Optional()")
	return fault
}

// firstMatch reports whether a part of the pointcut selects a method that a wrapper has.
// If not, it names one without a wrapper that it selects.
func (a *advisor) firstMatch(part *pointcut.Pointcut, subjects []*subject) (wrapped bool, bare string) {
	for _, s := range subjects {
		for _, m := range s.methods {
			if a.belongsTo(s) || !part.Selects(&m.site) {
				continue
			}
			if len(m.site.Interfaces) > 0 {
				return true, ""
			}
			bare = cmp.Or(bare, names.Type(s.exposed)+"."+m.Name)
		}
	}
	return false, bare
}

func (w *weaver) listWrappers() string {
	const shown = 8
	text := "interfaces with wrappers:"
	for _, found := range w.wrappers[:min(len(w.wrappers), shown)] {
		text += " " + names.Type(found.iface)
	}
	switch {
	case len(w.wrappers) == 0:
		return text + " none"
	case len(w.wrappers) > shown:
		return text + " …"
	}
	return text
}
