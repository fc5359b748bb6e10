package events

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/lifecycle"
)

// Layer adds events to a container. vernal.New includes it.
var Layer = inject.Edit(install)

// uplink is how a child finds its parent's bus, whatever Publisher the parent's
// own components get.
type uplink struct{ to *bus }

// A layer is the state that one container's listeners are gathered in.
type layer struct {
	registry *inject.Registry
	bus      *bus

	position  map[*inject.Definition]int // in the order of registration
	unlinked  map[*inject.Definition][]*subscription
	listeners []*inject.Definition
	functions []*inject.Definition // those of the listeners that are no components
	declared  []*declaration       // by all listeners
}

func install(r *inject.Registry) error {
	l := &layer{registry: r, bus: &bus{}, unlinked: map[*inject.Definition][]*subscription{}}
	b := l.bus
	b.async.awaited = appctx.Awaited{By: r.Resolver()}
	if parent := r.Parent(); parent != nil {
		up, err := inject.Get[uplink](context.Background(), parent, ",optional")
		if err != nil {
			return fmt.Errorf("cannot reach the parent's listeners: %w", err)
		}
		b.parent = up.to
	}
	r.Add(
		inject.Instance(&publisher{b}, inject.Builtin(), inject.Attach(core.Publishes(l.reachable))),
		inject.Instance(uplink{b}, inject.Builtin(), inject.Lazy()),
		lifecycle.At(lifecycle.Starting, l.starting),
		lifecycle.At(lifecycle.Constructed, b.constructed),
		lifecycle.At(lifecycle.Started, b.started),
		lifecycle.At(lifecycle.Stopping, b.stopping),
		lifecycle.At(lifecycle.Stopped, b.stopped),
		lifecycle.At(lifecycle.Closing, b.closing),
	)
	r.AfterSelect(l.selected)
	r.BeforeMatch(l.equip)
	r.AfterLink(l.linked)
	return nil
}

func (l *layer) selected() error {
	l.bus.async.report = func(ctx context.Context, event any, err error) {
		l.registry.Logger().ErrorContext(ctx, "vernal: an async listener failed", "event", fmt.Sprintf("%T", event), "error", err)
	}
	l.bus.routes.warn = func(event reflect.Type, near *declaration) {
		l.registry.Warn(&inject.Error{
			Subject: near.String(), Place: near.place,
			Err: &lint.AttrsError{
				Text:  fmt.Sprintf("the listener misses an event by a pointer: it takes a %s, and a %s has been published", names.Type(near.event), names.Type(event)),
				Attrs: []any{"event", names.Type(event), "wanted", names.Type(near.event), "listener", near.place.String()},
			},
			Notes: []string{"publish the type that it takes, or take the type that is published", "if it is meant, listen to the published type too"},
		})
	}
	engine := (*core.Registry)(l.registry)
	l.bus.async.backlog = engine.Container().Backlog()
	if engine.Mode().Job {
		l.bus.routes.wake = l.wake
	}
	l.bus.async.fallback = l.bus.async.report
	for _, handler := range inject.Settings[errorHandler](l.registry) {
		if handler == nil {
			return errors.New("the function given to events.OnAsyncError is nil")
		}
		l.bus.async.report = handler
	}
	for i, d := range l.registry.Definitions() {
		if d.Type() == reflect.TypeFor[*publisher]() {
			l.bus.publisher = (*core.Component)(d)
		}
		declared := inject.Attached[*declaration](d)
		if len(declared) == 0 {
			continue
		}
		if l.position == nil {
			l.position = map[*inject.Definition]int{}
		}
		l.listeners, l.declared = append(l.listeners, d), append(l.declared, declared...)
		l.position[d] = i
		if declared[0].alone {
			l.functions = append(l.functions, d)
		}
	}
	return nil
}

func (l *layer) equip(d *inject.Definition) error {
	if _, listens := l.position[d]; !listens {
		return nil
	}
	var errs []error
	for _, declared := range inject.Attached[*declaration](d) {
		s, err := l.bus.subscribe(d, declared)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		s.position = l.position[d]
		l.unlinked[d] = append(l.unlinked[d], s)
	}
	return errors.Join(errs...)
}

// linked lets components listen only once they are known to be sound, so that a
// test of a few components does not wake all the others.
func (l *layer) linked(definitions []*inject.Definition) {
	var added []*subscription
	for _, d := range definitions {
		added = append(added, l.unlinked[d]...)
		delete(l.unlinked, d)
	}
	if len(added) > 0 {
		l.bus.routes.add(added)
	}
}

// wake links the listeners of an event in an app that has linked only what its job needs.
func (l *layer) wake(t reflect.Type) error {
	hears := func(declared *declaration) bool { return t.AssignableTo(declared.event) }
	for _, d := range l.listeners {
		if !slices.ContainsFunc(inject.Attached[*declaration](d), hears) {
			continue
		}
		if _, err := (*core.Component)(d).Node().Link(); err != nil {
			return fmt.Errorf("cannot deliver a %s: %w", t, err)
		}
	}
	if near := nearMiss(t, l.declared); near != nil {
		l.bus.routes.warn(t, near) // the routes know only those that are linked
	}
	return nil
}

// reachable lists the components that an event from another component may reach. In an app that
// runs a job, those are also the listeners that no event has woken yet.
func (l *layer) reachable() (found []*core.Component) {
	isOfAComponent := func(declared *declaration) bool { return !isOfTheApp(declared.event) }
	for _, d := range l.listeners {
		c := (*core.Component)(d)
		if (c.Node().IsLinked() || l.bus.routes.wake != nil) && slices.ContainsFunc(inject.Attached[*declaration](d), isOfAComponent) {
			found = append(found, c)
		}
	}
	return found
}

func (l *layer) starting(ctx context.Context) error {
	l.bus.hold()
	// Nothing depends on a function, so under inject.OnDemand nothing else links it.
	for _, d := range l.functions {
		if err := d.Build(ctx); err != nil {
			return err
		}
	}
	return nil
}
