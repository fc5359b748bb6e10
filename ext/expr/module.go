package expr

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

// Module gives meaning to #{...} in value tags, and to [If].
var Module = inject.Edit(install)

// A layer is what one container's expressions can name.
type layer struct {
	env        *config.Environment
	components map[string][]*inject.Definition // by name and alias
	inherits   bool                            // a parent may have further ones
	input      reflect.Type                    // in place of all these, where there is no app
}

func (l *layer) converters() *config.Converters {
	if l.env == nil {
		return nil
	}
	return l.env.Converters()
}

func install(r *inject.Registry) error {
	l := &layer{components: map[string][]*inject.Definition{}, inherits: r.Parent() != nil}
	r.Add(config.Expressions(l.value))
	r.AfterSelect(func() error {
		l.env = config.EnvironmentOf(r)
		for _, d := range r.Definitions() {
			r.Apply(d, inject.Attach(l)) // a listener's condition knows only its component
			if d.Builtin() {
				continue
			}
			for _, name := range d.Names() {
				l.components[name] = append(l.components[name], d)
			}
		}
		return nil
	})
	return nil
}

// value is the config.Compiler.
func (l *layer) value(p *inject.Point, text string) (inject.Supplier, error) {
	e, err := l.compile(text, nil, func(name string) inject.Supplier { return inject.Supplier(inject.Require[any](p, name)) })
	if err != nil {
		return nil, err
	}
	var known any
	if !e.hasComponents {
		known, err = e.evaluate(context.Background(), nil)
		if err != nil {
			return nil, err
		}
	}
	if p.Text() == "#{"+text+"}" { // otherwise the result is only a part of the value
		if err := l.checkFit(e, known, p.Type()); err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context) (any, error) { return e.evaluate(ctx, nil) }, nil
}
