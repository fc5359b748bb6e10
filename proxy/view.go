package proxy

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// view decides what those get who ask for the component in one way.
func (s *subject) view(use inject.Use) (*inject.View, error) {
	isInterface := use.Type.Kind() == reflect.Interface
	if s.introduction != nil && isInterface && s.introduction.whole.Implements(use.Type) {
		return s.introduction.view, nil
	}
	advised := s.advisedIn(use)
	if advised == nil && (s.source == nil || use.Method != "" && s.pool == nil) {
		return nil, nil
	}

	w := s.weaver.wrapperOf(use.Type)
	if isInterface && use.Type.NumMethod() == 0 {
		w = s.widestWrapper()
	}
	switch {
	case w != nil && s.source != nil:
		return s.viewFromSource(w)
	case w != nil:
		routes := s.routes(w)
		return &inject.View{Wrap: func(instance any) any { return w.wrap(withoutRepeats(routes, instance), &source{fixed: instance}) }}, nil
	case advised == nil && (!s.source.exclusive || s.weaver.isolated), !isInterface && s.definition.Origin() == inject.FromReplace: // a test asks for its mock
		return nil, nil
	}
	return nil, s.bypassed(use, advised)
}

// advisedIn returns a method that has advice and can be called in this use, or nil.
func (s *subject) advisedIn(use inject.Use) *method {
	declared := use.Type.Kind() == reflect.Interface && use.Type.NumMethod() > 0
	for _, m := range s.methods {
		if _, has := use.Type.MethodByName(m.Name); declared && !has || use.Method != "" && use.Method != m.Name {
			continue
		}
		if len(m.chain) > 0 {
			return m
		}
		if !declared || slices.Contains(m.site.Interfaces, use.Type) {
			continue
		}
		// A pointcut may name an interface that has no wrapper.
		as := m.site
		as.Interfaces = append(slices.Clip(as.Interfaces), use.Type)
		for _, a := range s.weaver.advisors {
			if a.appliesTo(s, &as) && !a.selects(&m.site) {
				return &method{Method: m.Method, chain: []link{{from: a}}}
			}
		}
	}
	return nil
}

// widestWrapper returns the wrapper with the most methods among those that have all
// the advised ones, or nil.
func (s *subject) widestWrapper() (widest *wrapper) {
	for _, w := range s.weaver.wrappers {
		lacks := func(m *method) bool { return len(m.chain) > 0 && !w.declares(m.Name) }
		if s.exposed.Implements(w.iface) && !slices.ContainsFunc(s.methods, lacks) && (widest == nil || len(w.methods) > len(widest.methods)) {
			widest = w
		}
	}
	return widest
}

func (s *subject) bypassed(use inject.Use, advised *method) error {
	fault := &inject.Error{Kind: inject.ErrInvalid}
	var fitting []reflect.Type
	if advised != nil {
		fitting = advised.site.Interfaces
		fault.Err = fmt.Errorf("%s has advice on %s, which would not run when it is called as a %s", s.definition, advised.Name, names.Type(use.Type))
		fault.Notes = []string{"the advice: " + advised.chain[0].from.String()}
	} else {
		if w := s.widestWrapper(); w != nil {
			fitting = []reflect.Type{w.iface}
		}
		fault.Err = fmt.Errorf("%s is %s, which works only through a wrapper, and it is asked for as a %s", s.definition, s.source.what, names.Type(use.Type))
	}

	cure := "ask for an interface instead, or narrow the pointcut: " + wrapperCure
	switch {
	case use.Type.Kind() == reflect.Interface && use.Type.NumMethod() > 0:
		cure = names.Type(use.Type) + " has no wrapper: " + wrapperCure
	case len(fitting) > 0 && use.Method != "":
		cure = fmt.Sprintf("name the method by its interface: %s.%s", names.Type(fitting[0]), use.Method)
	case len(fitting) > 0:
		cure = "ask for " + names.Type(fitting[0])
	}
	fault.Notes = append(fault.Notes, cure)
	return fault
}

// withoutRepeats takes out the advice that an instance runs already, because a
// constructor has passed on another component's proxy.
func withoutRepeats(routes []*route, instance any) []*route {
	inner, isProxy := instance.(dispatching)
	if !isProxy {
		return routes
	}
	routes = slices.Clone(routes)
	for i, r := range routes {
		for _, done := range inner.dispatches() {
			if done.Name == r.Name {
				routes[i] = r.without(done)
			}
		}
	}
	return routes
}

// without returns a copy of the route that lacks the advice of another.
func (r *route) without(other *route) *route {
	trimmed := *r
	trimmed.chain = slices.DeleteFunc(slices.Clone(r.chain), func(l link) bool {
		return slices.ContainsFunc(other.chain, func(done link) bool { return done.from == l.from })
	})
	return &trimmed
}
