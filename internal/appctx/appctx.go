// Package appctx separates what belongs to an app from what belongs to one
// call into it.
package appctx

import (
	"context"
	"log/slog"
)

// Values returns a context that never ends, and has the values of ctx except
// those that belong to one call, such as a scope or a transaction. The key of
// such a value has the method CallScoped().
func Values(ctx context.Context) context.Context {
	return values{context.WithoutCancel(ctx)}
}

type values struct{ context.Context }

func (c values) Value(key any) any {
	if _, ok := key.(interface{ CallScoped() }); ok {
		return nil
	}
	return c.Context.Value(key)
}

// Merge returns a context that ends with lifetime and has only the values of
// values, which must come from [Values].
func Merge(lifetime, values context.Context) context.Context {
	return &merged{lifetime, values}
}

type merged struct {
	context.Context
	values context.Context
}

func (c *merged) Value(key any) any { return c.values.Value(key) }

// AfterFunc spares the contexts derived from c a goroutine each.
func (c *merged) AfterFunc(f func()) func() bool { return context.AfterFunc(c.Context, f) }

type loggerKey struct{}

// WithLogger returns a context that knows how to get the app's logger.
func WithLogger(ctx context.Context, logger func() *slog.Logger) context.Context {
	return context.WithValue(ctx, loggerKey{}, logger)
}

// Logger returns the logger of the app whose hook, runner or job has the context, or else the
// default one.
func Logger(ctx context.Context) *slog.Logger {
	if logger, ok := ctx.Value(loggerKey{}).(func() *slog.Logger); ok {
		return logger()
	}
	return slog.Default()
}

// Awaited is the key that marks the contexts of code which an app's Stop waits for, so
// that Stop knows when it is called by that very code. By is the app's container.
type Awaited struct{ By any }
