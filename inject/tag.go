package inject

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A TagHandler gives meaning to a struct tag. It runs once for each point,
// during validation, so that its error is reported with the wiring errors. The
// supplier runs each time the point is filled, and yields a value of the
// point's type. A nil supplier or value leaves the field as it is.
type TagHandler func(*Point) (Supplier, error)

// Tag registers the handler for a tag of the user's own, such as secret:"...".
// Of two handlers for one key, the later wins. A child container has the
// handlers that it registers itself.
func Tag(key string, handler TagHandler) Registration {
	switch parsed, _ := tags.Parse(key+`:""`, key); {
	case handler == nil:
		return invalid("inject.Tag", problem(ErrInvalid, "the handler for %q is nil", key))
	case key == "" || key == tags.Inject || parsed.Key != key:
		return invalid("inject.Tag", problem(ErrInvalid, "%q cannot be the key of a tag", key))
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
		return problem(ErrInvalid, "nothing handles %s tags", p.tag.Key).
			note("build the container with vernal.New, or register a handler with inject.Tag")
	}
	return guard.Call(func() (err error) {
		if p.supply, err = handler(p); p.supply != nil {
			p.shape = supplied
		}
		return err
	})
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
	if isAny(t) {
		p.label = subject
	}
	parsed, fault := parseSelector(selector)
	if fault != nil {
		p.report(fault)
		parsed.Skip = true
	}
	p.tag = &tags.Tag{Key: tags.Inject, Text: parsed.String(), Selector: parsed}
	return func(ctx context.Context) (T, error) { return get[T](ctx, p) }
}
