package inject

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/tags"
)

// A Point is a field or parameter that the container fills, as a [TagHandler]
// sees it.
type Point core.Input

// Type returns the type of the field or parameter.
func (p *Point) Type() reflect.Type { return p.engine().Type() }

// Text returns what stands between the quotes of the tag.
func (p *Point) Text() string { return p.engine().Tag().Text }

// String names the point as errors do, such as shop.Checkout.Gateway.
func (p *Point) String() string { return p.engine().String() }

// Warn is [Registry.Warn] under the point's name and place.
func (p *Point) Warn(warning error) { p.engine().Warn(warning) }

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
	return Setting(core.Tag{Key: key, Handler: func(in *core.Input) (core.Supplier, error) { return handler((*Point)(in)) }})
}

// A Dependent is a [*Definition] or a [*Point], on whose behalf a layer can
// [Require] a component.
type Dependent interface {
	dependent() (*core.Node, string)
}

func (d *Definition) dependent() (*core.Node, string) { return d.node(), d.node().Subject() }
func (p *Point) dependent() (*core.Node, string)      { return p.engine().Consumer(), p.String() }

// Require adds a dependency, from a [TagHandler] or [Registry.BeforeMatch]. It
// is matched, validated and ordered like a constructor's parameter of type T
// with that selector. The result works once validation has passed.
//
// Require a [Provider] for what is used only later, and may depend on the
// component in turn.
func Require[T any](by Dependent, selector ...string) Provider[T] {
	owner, subject := by.dependent()
	in := owner.Require(subject, reflect.TypeFor[T](), selector)
	return func(ctx context.Context) (T, error) { return get[T](ctx, in) }
}
