package core

import (
	"context"
	"log/slog"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
)

var loggerType = reflect.TypeFor[*slog.Logger]()

// An appLogger is the component through which the container speaks.
type appLogger struct {
	node  *Node
	given any // its value, if it needs no building
}

func (c *Container) findLogger() {
	if found, _ := c.catalog.One(match.Need{Type: loggerType}); found != nil {
		if n := &c.componentOf(found).node; n.declared.Scope == nil {
			c.logger.Store(&appLogger{n, n.declared.Value})
		}
	}
}

// current returns the logger, or nil if it has yet to be built.
func (l *appLogger) current() any {
	if s := l.node.supplier.Load(); s != nil && s.Built() != nil {
		return s.Built()
	}
	return l.given
}

// hasLogger reports whether the logger that the app is to use is there.
func (c *Container) hasLogger() bool {
	l := c.logger.Load()
	return l == nil || l.current() != nil
}

// Logger returns the app's logger once it has been built, and until then the default one.
func (c *Container) Logger() *slog.Logger {
	if l := c.logger.Load(); l != nil {
		if logger, ok := l.current().(*slog.Logger); ok {
			return logger
		}
	}
	return slog.Default()
}

// inheritLogger has the built-in logger start from the parent's, if that is decorated. One
// that the parent has registered is found like any other component.
func (c *Container) inheritLogger() {
	inherited := c.parent.logger.Load()
	if inherited == nil || !inherited.node.declared.Traits.Builtin || inherited.given != nil && len(inherited.node.component.processors) == 0 {
		return
	}
	fromParent := reflect.ValueOf(func(ctx context.Context) (*slog.Logger, error) {
		built, err := inherited.node.demand(ctx)
		logger, _ := built.(*slog.Logger)
		return logger, err
	})
	for _, d := range c.components {
		if declared := d.node.declared; declared.Traits.Builtin && declared.Type == loggerType {
			d.declare(&Declaration{Origin: FromConstructor, Type: loggerType, Func: fromParent, Results: shape.Results{Values: 1}, Borrowed: true, Traits: declared.Traits})
		}
	}
}
