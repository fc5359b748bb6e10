package proxy

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/syntax/directive"
	"github.com/vernal-go/vernal/internal/syntax/pointcut"
)

// A subject is a component, or the target given to New, with the advice on each of
// its methods.
type subject struct {
	weaver      *weaver
	definition  *inject.Definition // nil for New
	exposed     reflect.Type
	site        pointcut.Site // what all its methods have in common
	annotations []*annotation
	methods     []*method

	source       *targeting
	pool         *pool
	introduction *introduced
}

// A method is shared by all the interfaces that declare it.
type method struct {
	Method
	site  pointcut.Site
	chain []link // the outermost first
}

type link struct {
	from   *advisor
	advice Advice
}

// A route is a method as one wrapper calls it.
type route struct {
	Method
	label         string
	chain         []link
	args, results int
	returnsError  bool
	introduced    bool
	weaver        *weaver
}

func (w *weaver) component(d *inject.Definition) *subject {
	s := &subject{weaver: w, definition: d, exposed: d.Exposes()}
	s.site = pointcut.Site{Names: d.Names(), Qualifiers: d.Qualifiers(), Types: []reflect.Type{d.Type(), d.Offers()}}
	if len(w.advisors) > 0 || len(inject.Attached[*targeting](d))+len(inject.Attached[*introduction](d)) > 0 {
		s.survey()
	}
	return s
}

// survey lists the methods: those that wrappers have, then the rest of its own.
func (s *subject) survey() {
	for _, a := range s.weaver.annotations {
		if slices.ContainsFunc(s.site.Types, a.concerns) {
			s.annotations = append(s.annotations, a)
		}
	}
	for _, w := range s.weaver.wrappers {
		if s.exposed.Implements(w.iface) {
			s.cover(w.iface)
		}
	}
	if s.definition == nil {
		return
	}
	for _, found := range inject.Attached[*introduction](s.definition) {
		if s.weaver.wrapperOf(found.whole) != nil {
			s.cover(found.whole)
		}
	}
	for i := range s.exposed.NumMethod() {
		m := s.exposed.Method(i)
		if s.exposed.Kind() != reflect.Interface {
			m.Type = reflect.Zero(s.exposed).Method(i).Type()
		}
		if s.find(m.Name) == nil && !s.isHook(m) {
			s.methods = append(s.methods, s.describe(m))
		}
	}
}

// isHook reports whether only the container is likely to call a method.
// One with a directive of its own is meant to have advice all the same.
func (s *subject) isHook(m reflect.Method) bool {
	hook := m.Type == reflect.TypeFor[func(context.Context) error]() && slices.Contains([]string{"Init", "Destroy", "Start", "Stop"}, m.Name)
	return m.Name == directive.Marker || m.Type == reflect.TypeFor[Advice]() || hook && !slices.ContainsFunc(s.annotations, func(a *annotation) bool { return a.method == m.Name })
}

func (s *subject) cover(iface reflect.Type) {
	for declared := range iface.Methods() {
		m := s.find(declared.Name)
		if m == nil {
			m = s.describe(declared)
			s.methods = append(s.methods, m)
		}
		m.site.Interfaces = append(m.site.Interfaces, iface)
	}
}

func (s *subject) find(name string) *method {
	if at := slices.IndexFunc(s.methods, func(m *method) bool { return m.Name == name }); at >= 0 {
		return s.methods[at]
	}
	return nil
}

func (s *subject) describe(declared reflect.Method) *method {
	m := &method{Method: Method{Component: s.definition, Name: declared.Name, Signature: declared.Type}, site: s.site}
	m.site.Method, m.site.Signature = declared.Name, declared.Type
	for _, a := range s.annotations {
		if a.method == m.Name || a.method == "" && a.declares(m.Name) {
			m.directives, m.site.Directives = append(m.directives, a.Directive), append(m.site.Directives, a.Name)
		}
	}
	return m
}

// advise matches each pointcut against each method, once.
func (s *subject) advise() error {
	var errs []error
	for _, a := range s.weaver.advisors {
		var advised, unlimited []string
		prepare := a.preparer()
		for _, m := range s.methods {
			if !a.appliesTo(s, &m.site) {
				continue
			}
			advice, err := prepare(m.Method)
			if err != nil {
				errs = append(errs, fmt.Errorf("its method %s cannot have the advice %s: %w", m.Name, a, err))
			} else if advice != nil {
				m.chain, advised = append(m.chain, link{a, advice}), append(advised, m.Name)
				if len(m.site.Interfaces) > 0 && !m.TakesContext() && isTimeout(advice) {
					unlimited = append(unlimited, names.Type(m.site.Interfaces[0])+"."+m.Name)
				}
			}
		}
		if len(unlimited) > 0 {
			s.weaver.warn(cannotLimit(a.place, unlimited))
		}
		if len(advised) > 0 && s.definition != nil {
			s.definition.Remark(fmt.Sprintf("advice on %s: %s", strings.Join(advised, ", "), a))
			if a.aspect != nil {
				s.definition.Calls(a.aspect.definition, "its advice")
			}
		}
	}
	return errors.Join(errs...)
}

// preparer returns what makes the advice for each method of one subject.
func (a *advisor) preparer() func(Method) (Advice, error) {
	if a.perTarget != nil {
		return (&targetStates{create: a.perTarget}).adviceFor
	}
	return a.adviceFor
}

func (a *advisor) adviceFor(m Method) (advice Advice, err error) {
	if a.aspect == nil {
		defer guard.Recover(&err)
		return a.prepare(m)
	}
	if scope := a.aspect.definition.Scope(); scope != nil && scope.Shared() && !m.TakesContext() {
		return nil, fmt.Errorf("it takes no context, by which to find %s in the scope %s", a.aspect.definition.Name(), scope)
	}
	return func(c *Call) error {
		receiver, err := a.aspect.receiver(c.ctx)
		if err != nil {
			return err
		}
		return a.call(receiver, c)
	}, nil
}

func (s *subject) routes(w *wrapper) []*route {
	routes := make([]*route, len(w.methods))
	for i, name := range w.methods {
		m := s.find(name)
		r := &route{
			Method: m.Method, label: names.Type(w.iface) + "." + name, chain: m.chain, weaver: s.weaver,
			args: m.Signature.NumIn(), results: m.Signature.NumOut(), returnsError: m.ReturnsError(),
		}
		if m.TakesContext() {
			r.args--
		}
		if r.returnsError {
			r.results--
		}
		s.weaver.trace(r)
		routes[i] = r
	}
	return routes
}

// guardHiddenDirectives refuses an instance whose own type has a directive that
// advice asks for, where validation saw only an interface.
func (s *subject) guardHiddenDirectives() {
	all, declared := s.weaver.annotations, s.definition.Type()
	flattened := s.definition.Origin() == inject.FromConstructor && declared.Kind() == reflect.Slice && declared.Elem() == s.definition.Offers()
	if flattened {
		declared = declared.Elem()
	}
	if declared.Kind() != reflect.Interface || !slices.ContainsFunc(all, func(a *annotation) bool { return !a.isOnInterface() }) {
		return
	}
	s.definition.Initialize(func(_ context.Context, instance any, borrowed bool) (func(context.Context) error, error) {
		switch {
		case borrowed:
		case flattened:
			for _, member := range reflect.ValueOf(instance).Seq2() {
				if err := s.checkHiddenDirectives(member.Interface()); err != nil {
					return nil, err
				}
			}
		default:
			return nil, s.checkHiddenDirectives(instance)
		}
		return nil, nil
	})
}

func (s *subject) checkHiddenDirectives(instance any) error {
	for _, a := range s.weaver.annotations {
		if instance != nil && !a.isOnInterface() && a.concerns(reflect.TypeOf(instance)) && s.wouldGain(a) {
			return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf(
				"%T has the directive %s, whose advice would not run, since the constructor declares only a %s: "+
					"have it return the %[1]T, or move the directive to the interface", instance, a.Name, names.Type(s.exposed))}
		}
	}
	return nil
}

func (s *subject) wouldGain(a *annotation) bool {
	return slices.ContainsFunc(s.methods, func(m *method) bool {
		with := m.site
		with.Directives = append(slices.Clip(with.Directives), a.Name)
		return (a.method == "" || a.method == m.Name) &&
			slices.ContainsFunc(s.weaver.advisors, func(other *advisor) bool { return other.selects(&with) && !other.selects(&m.site) })
	})
}
