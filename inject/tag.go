package inject

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A TagHandler gives meaning to a struct tag. It runs once for each point,
// during validation, so that its error is reported with the wiring errors. The
// supplier runs each time the point is filled, and yields a value of the
// point's type. A nil supplier or value leaves the field as it is.
type TagHandler func(*Point) (Supplier, error)

// A Supplier yields a value each time that one is needed. It must be safe for
// concurrent use.
type Supplier func(context.Context) (any, error)

// Tag registers the handler for a tag of the user's own, such as secret:"...".
// Of two handlers for one key, the later wins. A child container has the
// handlers that it registers itself.
func Tag(key string, handler TagHandler) Registration {
	switch parsed, _ := tags.Parse(key+`:""`, key); {
	case handler == nil:
		return invalid("inject.Tag", fault.Invalid("the handler for %q is nil", key))
	case key == "" || key == tags.Inject || parsed.Key != key:
		return invalid("inject.Tag", fault.Invalid("%q cannot be the key of a tag", key))
	}
	return Setting(customTag{key, handler})
}

type customTag struct {
	key     string
	handler TagHandler
}

func (p *Point) matchTag() error {
	handler := p.consumer.container.tagHandlers[p.tag.Key]
	if handler == nil {
		return fault.Invalid("nothing handles %s tags", p.tag.Key).
			Note("build the container with vernal.New, or register a handler with inject.Tag")
	}
	return guard.Call(func() (err error) {
		p.supplier, err = handler(p)
		return err
	})
}

func (p *Point) callSupplier(ctx context.Context) (reflect.Value, error) {
	var result any
	err := guard.Call(func() (err error) {
		result, err = p.supplier(ctx)
		return err
	})
	value := reflect.ValueOf(result)
	switch {
	case err != nil:
		return reflect.Value{}, p.failure(&fault.Error{Err: err})
	case !value.IsValid():
		return value, nil
	case !value.Type().AssignableTo(p.typ):
		return reflect.Value{}, p.failure(fault.Invalid("the handler of %s tags supplied a %T, which is no %s", p.tag.Key, result, names.Type(p.typ)))
	}
	return value.Convert(p.typ), nil
}

// A Dependent is a [*Definition] or a [*Point], on whose behalf a layer can
// [Require] a component.
type Dependent interface {
	dependent() (*consumer, string)
}

func (d *Definition) dependent() (*consumer, string) { return &d.consumer, d.subject() }
func (p *Point) dependent() (*consumer, string)      { return p.consumer, p.String() }

// Require adds a dependency, from a [TagHandler] or [Registry.BeforeMatch]. It
// is matched, validated and ordered like a constructor's parameter of type T
// with that selector. The result works once validation has passed.
//
// Require a [Provider] for what is used only later, and may depend on the
// component in turn.
func Require[T any](by Dependent, selector ...string) Provider[T] {
	owner, subject := by.dependent()
	t := reflect.TypeFor[T]()
	p := owner.add(&Point{role: asRequired, typ: t, label: fmt.Sprintf("%s, its %s", subject, names.Type(t))})
	if shape.IsAny(t) {
		p.label = subject
	}
	parsed, failed := parseSelector(selector)
	if failed != nil {
		p.report(failed)
		parsed.Skip = true
	}
	p.tag = &tags.Tag{Key: tags.Inject, Text: parsed.String(), Selector: parsed}
	return func(ctx context.Context) (T, error) { return get[T](ctx, p) }
}
