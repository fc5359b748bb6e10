package inject

import (
	"context"
	"log/slog"
	"reflect"
)

var loggerType = reflect.TypeFor[*slog.Logger]()

// hasLogger reports whether the logger that the app is to use is there.
func (c *Container) hasLogger() bool {
	d := c.userLogger.Load()
	return d == nil || d.value != nil || d.supplier() != nil && d.supplier().Built() != nil
}

func (c *Container) logger() *slog.Logger {
	if d := c.userLogger.Load(); d != nil {
		given := d.value
		if s := d.supplier(); s != nil && s.Built() != nil {
			given = s.Built()
		}
		if logger, ok := given.(*slog.Logger); ok {
			return logger
		}
	}
	return slog.Default()
}

// inheritLogger has the built-in logger start from the parent's, if that is decorated. One
// that the parent has registered is found like any other component.
func (c *Container) inheritLogger() {
	inherited := c.parent.userLogger.Load()
	if inherited == nil || !inherited.Builtin() || inherited.origin == FromInstance && len(inherited.processors) == 0 {
		return
	}
	for _, d := range c.definitions {
		if d.Builtin() && d.typ == loggerType {
			fromParent := func(ctx context.Context) (*slog.Logger, error) { return Get[*slog.Logger](ctx, c.parent) }
			d.declare(&declaration{origin: FromConstructor, typ: loggerType, ctor: reflect.ValueOf(fromParent), part: true, traits: d.traits})
		}
	}
}
