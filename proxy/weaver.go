package proxy

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/rank"
	"github.com/vernal-go/vernal/internal/spans"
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
	ignored     []string      // the directives that may have no effect
	state       sync.Map      // of ready-made advice, which apps must not share
	warn        func(error)
	tracer      spans.Tracer // nil without tracing
	isolated    bool         // it is a unit test's, in which no advice applies
	whole       bool         // the app is no slice of one, as a test takes

	mu       sync.Mutex
	aspects  []*aspect // that are linked and built at start
	pools    []*pool
	switches map[*swappable]*switchboard
}

// An advisor is a declaration in one container.
type advisor struct {
	*declaration
	parsed *pointcut.Pointcut
	aspect *aspect // nil for a function
}

func (a *advisor) selects(site *pointcut.Site) bool { return a.parsed.Selects(site) }

// appliesTo is selects, but advice never applies to its own component, which it could
// then not call.
func (a *advisor) appliesTo(s *subject, site *pointcut.Site) bool {
	return !a.belongsTo(s) && a.selects(site)
}

func (a *advisor) belongsTo(s *subject) bool {
	return a.aspect != nil && a.aspect.definition == s.definition
}

func install(r *inject.Registry) error {
	w := &weaver{}
	r.Add(lifecycle.At(lifecycle.Constructed, w.meetAspects), lifecycle.At(lifecycle.Closing, w.closePools))
	registered := r.Definitions() // with those that conditions leave out
	r.AfterSelect(func() error {
		for _, tracer := range inject.Settings[spans.Tracer](r) {
			w.tracer = tracer
		}
		err := w.read(r)
		w.isolated = (*core.Registry)(r).Mode().Isolated
		if w.isolated {
			w.advisors, w.annotations = nil, nil
		}
		if err != nil || r.OnDemand() {
			return err
		}
		w.whole = true
		w.warnOfUnread(r.Definitions(), registered)
		return w.checkMatches(w.subjects(r.Definitions()), registered)
	})
	r.BeforeMatch(w.equip)
	r.AfterLink(w.linked)
	return nil
}

func (w *weaver) subjects(definitions []*inject.Definition) (all []*subject) {
	for _, d := range definitions {
		if !d.Builtin() && len(w.advisors) > 0 {
			all = append(all, w.component(d))
		}
	}
	return all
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
	for _, found := range inject.Settings[ignoredDirective](r) {
		w.ignored = append(w.ignored, string(found))
	}
	w.warn = r.Warn
	named, err := readNames(r)
	if !sound(err) {
		return errors.Join(errs...) // each advice that uses the name would repeat it
	}

	owners := map[*declaration][]*aspect{}
	for _, d := range r.Definitions() {
		for _, declared := range inject.Attached[*declaration](d) {
			owners[declared] = append(owners[declared], &aspect{definition: d})
		}
	}
	for _, declared := range inject.Settings[*declaration](r) {
		parsed, err := pointcut.Parse(declared.pointcut)
		if err == nil {
			err = named.Link(parsed)
		}
		err = errors.Join(declared.fault, err)
		if err != nil {
			sound(&inject.Error{Subject: "advice", Place: declared.place, Err: err})
			continue
		}
		if declared.method == nil {
			w.advisors = append(w.advisors, &advisor{declared, parsed, nil})
		}
		for _, owner := range owners[declared] {
			w.advisors = append(w.advisors, &advisor{declared, parsed, owner})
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

func (w *weaver) equip(d *inject.Definition) error {
	for _, a := range w.advisors {
		if a.aspect != nil && a.aspect.definition == d {
			a.aspect.receiver = d.Receiver("advice", a.method)
			if d.Scope() == nil {
				a.aspect.receiver = remembered(a.aspect.receiver)
			}
		}
	}
	w.equipSwapper(d)
	if d.Builtin() {
		return nil
	}
	if w.whole {
		w.watchForUnregistered(d)
	}
	s := w.component(d)
	err := errors.Join(s.advise(), s.readSource(), s.readIntroduction())
	if err != nil && w.isolated {
		return nil // a unit test does without the proxy
	}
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
