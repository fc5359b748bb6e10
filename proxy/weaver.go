package proxy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
	"github.com/vernal-go/vernal/internal/syntax/pointcut"
	"github.com/vernal-go/vernal/lifecycle"
)

// layer comes along with each registration and option of this package.
var layer = inject.Edit(install)

// A weaver has the advice, wrappers and directives of one container.
type weaver struct {
	advisors    []*advisor // the outermost first
	wrappers    []*wrapper
	annotations []*annotation // the nearest first
	state       sync.Map      // of ready-made advice, which apps must not share

	mu       sync.Mutex
	aspects  []*aspect // that are linked and built at start
	pools    []*pool
	switches map[*swappable]*switchboard
}

// An advisor is a declaration in one container.
type advisor struct {
	*declaration
	selects pointcut.Pointcut
	aspect  *aspect // nil for a function
}

// appliesTo is selects, but advice never applies to its own component, which it could
// then not call.
func (a *advisor) appliesTo(s *subject, site *pointcut.Site) bool {
	return (a.aspect == nil || a.aspect.definition != s.definition) && a.selects(site)
}

func install(r *inject.Registry) error {
	w := &weaver{}
	r.Add(lifecycle.At(lifecycle.Constructed, w.meetAspects), lifecycle.At(lifecycle.Closing, w.closePools))
	r.AfterSelect(func() error {
		if err := w.read(r); err != nil || r.OnDemand() {
			return err
		}
		w.warnOfUnread(r)
		var subjects []*subject
		for _, d := range r.Definitions() {
			if !d.Builtin() && len(w.advisors) > 0 {
				subjects = append(subjects, w.component(d))
			}
		}
		return w.checkMatches(subjects)
	})
	r.BeforeMatch(w.equip)
	r.AfterLink(w.linked)
	return nil
}

// read gathers the settings, and leaves out those that it reports.
func (w *weaver) read(r *inject.Registry) error {
	var errs []error
	sound := func(err error) bool {
		errs = append(errs, err)
		return err == nil
	}
	for _, found := range inject.Settings[*wrapper](r) {
		if sound(found.check()) && w.wrapperOf(found.iface) == nil {
			w.wrappers = append(w.wrappers, found)
		}
	}
	for _, found := range inject.Settings[*annotation](r) {
		if sound(found.check()) {
			w.annotations = append(w.annotations, found)
		}
	}
	sortAnnotations(w.annotations)

	owners := map[*declaration][]*aspect{}
	for _, d := range r.Definitions() {
		for _, declared := range inject.Attached[*declaration](d) {
			owners[declared] = append(owners[declared], &aspect{definition: d})
		}
	}
	for _, declared := range inject.Settings[*declaration](r) {
		selects, err := pointcut.Parse(declared.pointcut)
		if err = errors.Join(declared.fault, err); err != nil {
			sound(&inject.Error{Subject: "advice", Place: declared.place, Err: err})
			continue
		}
		if declared.prepare != nil {
			w.advisors = append(w.advisors, &advisor{declared, selects, nil})
		}
		for _, owner := range owners[declared] {
			w.advisors = append(w.advisors, &advisor{declared, selects, owner})
		}
	}
	slices.SortStableFunc(w.advisors, func(a, b *advisor) int { return rank.Compare(a.order, b.order) })
	return errors.Join(errs...)
}

func (w *weaver) wrapperOf(iface reflect.Type) *wrapper {
	if at := slices.IndexFunc(w.wrappers, func(found *wrapper) bool { return found.iface == iface }); at >= 0 {
		return w.wrappers[at]
	}
	return nil
}

const wrapperCure = "mark the interface //vernal:proxy, run vernal gen, and register its package's Components"

// checkMatches faults the advice that can never run.
func (w *weaver) checkMatches(subjects []*subject) error {
	var errs []error
	for _, a := range w.advisors {
		if a.optional {
			continue
		}
		wrapped, bare := a.firstMatch(subjects)
		fault := &inject.Error{Subject: "advice", Place: a.place}
		switch {
		case wrapped:
			continue
		case bare != "":
			fault.Kind, fault.Err = inject.ErrInvalid, fmt.Errorf("the pointcut %q matches only methods that no wrapper has, such as %s", a.pointcut, bare)
			fault.Notes = []string{"advice runs in the wrapper of an interface: " + wrapperCure}
		default:
			fault.Kind, fault.Err = inject.ErrInvalid, fmt.Errorf("the pointcut %q matches no method of any component", a.pointcut)
			fault.Notes = []string{w.listWrappers(), "if it names another interface, " + wrapperCure, "if it may match nothing, add proxy.Optional()"}
		}
		errs = append(errs, fault)
	}
	return errors.Join(errs...)
}

func (a *advisor) firstMatch(subjects []*subject) (wrapped bool, bare string) {
	for _, s := range subjects {
		for _, m := range s.methods {
			if !a.appliesTo(s, &m.site) {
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

func (w *weaver) equip(d *inject.Definition) error {
	for _, a := range w.advisors {
		if a.aspect != nil && a.aspect.definition == d {
			if a.aspect.receiver = d.Receiver("advice", a.method); d.Scope() == nil {
				a.aspect.receiver = remembered(a.aspect.receiver)
			}
		}
	}
	w.equipSwapper(d)
	if d.Builtin() {
		return nil
	}
	s := w.component(d)
	err := errors.Join(s.advise(), s.readSource(), s.readIntroduction())
	if err == nil && (len(w.advisors) > 0 || s.source != nil || s.introduction != nil) {
		d.Intercept(s.view)
		s.guardHiddenDirectives()
	}
	return err
}

func (w *weaver) linked(definitions []*inject.Definition) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, a := range w.advisors {
		if a.aspect != nil && a.aspect.definition.Scope() == nil && !a.aspect.definition.Lazy() && slices.Contains(definitions, a.aspect.definition) {
			w.aspects = append(w.aspects, a.aspect)
		}
	}
}

// meetAspects looks the aspects up while lookups work, so that their advice still
// runs for the calls of destroy hooks.
func (w *weaver) meetAspects(ctx context.Context) error {
	w.mu.Lock()
	aspects := slices.Clone(w.aspects)
	w.mu.Unlock()
	for _, a := range aspects {
		if _, err := a.receiver(ctx); err != nil {
			return err
		}
	}
	return nil
}
