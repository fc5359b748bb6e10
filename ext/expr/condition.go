package expr

import (
	"context"
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// If lets a listener get only the events for which a condition holds. The event has
// the name event, and the condition may stand in #{ and }. It needs [Module].
//
//	events.Listen((*Alerts).OnOrder, expr.If("event.Total > ${alerts.above:1000}"))
//
// The condition is evaluated in the publisher's goroutine, and its error reaches the
// publisher. Its components are looked up with the event's context, so they may be
// scoped, and may depend on the listener.
func If(condition string) events.Option {
	text := strings.TrimSpace(condition)
	if strings.HasPrefix(text, "#{") && strings.HasSuffix(text, "}") {
		text = text[2 : len(text)-1]
	}
	return events.Wrap(func(listener events.Listener, next events.Handler) (events.Handler, error) {
		layers := inject.Attached[*layer](listener.Component)
		if len(layers) == 0 {
			return nil, &inject.Error{
				Kind:  inject.ErrInvalid,
				Err:   fmt.Errorf("a listener has the condition %q, and nothing evaluates expressions", condition),
				Notes: []string{"register expr.Module"},
			}
		}
		e, err := layers[0].compile(text, listener.Event, func(name string) inject.Supplier { return atEachUse(listener.Component, name) })
		if err != nil {
			return nil, err
		}
		if t := e.result; t != nil && t.Kind() != reflect.Interface && t.Kind() != reflect.Bool {
			return nil, e.fault("a condition must be true or false, and this has the type %s", names.Type(t))
		}
		return func(ctx context.Context, event any) error {
			if holds, err := e.holds(ctx, event); !holds {
				return err
			}
			return next(ctx, event)
		}, nil
	})
}

func atEachUse(d *inject.Definition, name string) inject.Supplier {
	required := inject.Require[inject.Provider[any]](d, name)
	return func(ctx context.Context) (any, error) {
		provider, err := required(ctx)
		if err != nil {
			return nil, err
		}
		return provider(ctx)
	}
}

// holds takes nil for false, which is what safe navigation gives.
func (e *expression) holds(ctx context.Context, event any) (bool, error) {
	result, err := e.evaluate(ctx, event)
	if result == nil {
		return false, err
	}
	if value := reflect.ValueOf(result); value.Kind() == reflect.Bool {
		return value.Bool(), nil
	}
	return false, e.fault("a condition must be true or false, and this has the type %T", result)
}
