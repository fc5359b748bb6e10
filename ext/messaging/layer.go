package messaging

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

// listenerPhase lets the services that handlers use start earlier, and stop later.
const listenerPhase = 1000

// listening comes along with each listener. No component depends on the broker for
// having one, so a test of that component alone connects to nothing.
var listening = inject.Module("messaging", Module, inject.Edit(func(r *inject.Registry) error {
	l := &layer{registry: r}
	r.Add(inject.Provide(l.newService, inject.Name("messageListeners"), inject.Builtin(), lifecycle.Phase(listenerPhase),
		inject.Attach(core.Calls(l.components))))
	r.Add(inject.Instance(l, inject.Name("messageLayer"), inject.Builtin(), inject.Lazy()))
	r.BeforeMatch(l.equip)
	return nil
}))

// A layer gathers the listeners of one app.
type layer struct {
	registry  *inject.Registry
	listeners []*listener
}

// A listener is a declaration in one app.
type listener struct {
	*declaration
	component *inject.Definition
	receiver  inject.Supplier
}

func (l *layer) equip(d *inject.Definition) error {
	var errs []error
	for _, declared := range inject.Attached[*declaration](d) {
		added := &listener{declared, d, d.Receiver("message listener", declared.method)}
		d.Remark("listens to " + declared.String())
		errs = append(append(errs, declared.faults...), checkScope(d.Scope()), l.checkOthers(added), l.checkJSON(declared))
		l.listeners = append(l.listeners, added)
	}
	return errors.Join(errs...)
}

// components lists those that listen.
func (l *layer) components() (found []*core.Component) {
	for _, listener := range l.listeners {
		found = append(found, (*core.Component)(listener.component))
	}
	return found
}

func checkScope(s inject.Scope) error {
	if s == nil || !s.Shared() {
		return nil
	}
	ctx, end := scope.Request.Begin(context.Background())
	if _, err := s.Store(ctx); errors.Join(err, end()) != nil {
		return fmt.Errorf("a message has only a request scope, and this has the scope %s", s)
	}
	return nil
}

func (l *layer) checkOthers(added *listener) error {
	for _, other := range l.listeners {
		switch {
		case other.route != added.route:
		case !slices.Equal(other.types, added.types):
			return fmt.Errorf("%s has another type where %s listens to it (%s)\ndeclare it once, and share the value", added.route, other.component.Name(), other.place)
		case added.forwards && other.forwards:
			return &inject.Error{Kind: inject.ErrDuplicate, Err: fmt.Errorf("events are already forwarded through %s (%s)", added.route, other.place)}
		case added.shared() && other.group == added.group:
			return &inject.Error{Kind: inject.ErrDuplicate,
				Err:   fmt.Errorf("%s (%s) listens to %s too, so each would get only some messages", other.component.Name(), other.place, added.route),
				Notes: []string{"for more at a time use messaging.Concurrency; for each to get all, a topic with a group for each"}}
		}
	}
	return nil
}

// checkJSON finds the types that the default converter can never carry.
func (l *layer) checkJSON(d *declaration) error {
	converts := func(d *inject.Definition) bool { return d.Offers().Implements(reflect.TypeFor[Converter]()) }
	if l.registry.Parent() != nil || slices.ContainsFunc(l.registry.Definitions(), converts) {
		return nil
	}
	for _, t := range d.types {
		err := guard.Call(func() error {
			_, err := json.Marshal(reflect.New(names.Indirect(t)).Interface())
			return err
		})
		if _, unsupported := errors.AsType[*json.UnsupportedTypeError](err); unsupported || t.Kind() == reflect.Interface && t.NumMethod() > 0 {
			return fmt.Errorf("%s has the type %s, which JSON cannot carry\nchange the type, or register a messaging.Converter", d.route, names.Type(t))
		}
	}
	return nil
}

// call handles one message in a request scope of its own.
func (l *listener) call(ctx context.Context, b *Broker, body []byte) (result any, err error) {
	ctx, end := scope.Request.Begin(ctx)
	defer func() {
		// The work is done or undone by now, so this changes nothing for the message.
		if err := end(); err != nil {
			b.log.ErrorContext(ctx, "vernal: a message's components were not all destroyed", l.attrs("error", err)...)
		}
	}()
	defer guard.Recover(&err)
	receiver, err := l.receiver(ctx)
	if err != nil {
		return nil, err
	}
	return l.handle(ctx, b, receiver, body)
}

func (l *listener) attrs(more ...any) []any {
	if l.component == nil { // it is a call of Receive
		return append([]any{string(l.kind), l.name}, more...)
	}
	return append([]any{string(l.kind), l.name, "component", l.component.Name()}, more...)
}
