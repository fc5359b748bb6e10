package bench

import (
	"context"
	"errors"
	"reflect"
	"testing"

	"github.com/samber/do/v2"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	store  struct{ _ int }
	clock  struct{ _ int }
	mailer struct{ _ int }

	handler struct {
		Store  *store  `inject:""`
		Clock  *clock  `inject:""`
		Mailer *mailer `inject:""`
	}
	built handler
)

func newBuilt(s *store, c *clock, m *mailer) *built { return &built{s, c, m} }

func three(opts ...inject.Option) inject.Registration {
	return inject.Module("three", inject.Struct[store](opts...), inject.Struct[clock](opts...), inject.Struct[mailer](opts...))
}

func doThree() do.Injector {
	injector := do.New()
	do.ProvideValue(injector, &store{})
	do.ProvideValue(injector, &clock{})
	do.ProvideValue(injector, &mailer{})
	return injector
}

func errorOf[T any](_ T, err error) error { return err }

// measure runs one contender. The check costs them all the same.
func measure(b *testing.B, name string, work func() error) {
	b.Run("with="+name, func(b *testing.B) {
		for b.Loop() {
			if err := work(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkGet(b *testing.B) {
	ctx, app, injector := b.Context(), vernaltest.New(b, three()), doThree()
	measure(b, "vernal", func() error { return errorOf(inject.Get[*store](ctx, app)) })
	measure(b, "do", func() error { return errorOf(do.Invoke[*store](injector)) })
	b.Run("with=vernal-on-all-cores", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				if _, err := inject.Get[*store](ctx, app); err != nil {
					b.Error(err)
				}
			}
		})
	})
}

func BenchmarkPrototype(b *testing.B) {
	ctx, injector := b.Context(), doThree()
	app := vernaltest.New(b, three(), inject.Struct[handler](scope.Prototype), inject.Provide(newBuilt, scope.Prototype))
	do.ProvideTransient(injector, func(i do.Injector) (*built, error) {
		return newBuilt(do.MustInvoke[*store](i), do.MustInvoke[*clock](i), do.MustInvoke[*mailer](i)), nil
	})
	measure(b, "vernal", func() error { return errorOf(inject.Get[*handler](ctx, app)) })
	measure(b, "vernal-constructor", func() error { return errorOf(inject.Get[*built](ctx, app)) })
	measure(b, "do", func() error { return errorOf(do.Invoke[*built](injector)) })
}

func BenchmarkRequest(b *testing.B) {
	outer, app := b.Context(), vernaltest.New(b, vernalGraph(), three(scope.Request))
	measure(b, "vernal", func() error {
		ctx, end := scope.Request.Begin(outer)
		return errors.Join(errorOf(inject.Get[*store](ctx, app)), errorOf(inject.Get[*clock](ctx, app)), errorOf(inject.Get[*mailer](ctx, app)), end())
	})

	root := dig.New(dig.DeferAcyclicVerification())
	for _, e := range graph {
		require.NoError(b, root.Provide(e.ctor))
	}
	measure(b, "dig", func() error { return digRequest(root) })
	// A child scope costs more the larger its parent is, so this is dig at its best.
	empty := dig.New(dig.DeferAcyclicVerification())
	measure(b, "dig-with-empty-parent", func() error { return digRequest(empty) })
}

func digRequest(parent *dig.Container) error {
	child := parent.Scope("request")
	return errors.Join(
		child.Provide(func() *store { return &store{} }),
		child.Provide(func() *clock { return &clock{} }),
		child.Provide(func() *mailer { return &mailer{} }),
		child.Invoke(func(*store, *clock, *mailer) {}))
}

type placed struct{ cents int }

func BenchmarkPublish(b *testing.B) {
	total := 0
	onPlaced := func(_ context.Context, e *placed) error { total += e.cents; return nil }
	parts := []inject.Registration{events.On(onPlaced)}
	handlers := map[reflect.Type][]func(context.Context, any) error{
		reflect.TypeFor[*placed](): {func(ctx context.Context, e any) error { return onPlaced(ctx, e.(*placed)) }}, //nolint:forcetypeassert // the key is the type
	}
	for _, e := range graph {
		parts = append(parts, events.On(func(context.Context, *node) error { return nil }))
		handlers[reflect.TypeOf(e.ctor).Out(0)] = []func(context.Context, any) error{nil}
	}
	publisher, err := inject.Get[events.Publisher](b.Context(), vernaltest.New(b, parts...))
	require.NoError(b, err)

	var event any = &placed{1}
	ctx := b.Context()
	measure(b, "vernal", func() error { return publisher.Publish(ctx, event) })
	require.NoError(b, vernal.New(parts...).Exec(ctx, func(ctx context.Context, publisher events.Publisher) error {
		measure(b, "vernal-under-exec", func() error { return publisher.Publish(ctx, event) })
		return nil
	}))
	measure(b, "map", func() error {
		for _, handle := range handlers[reflect.TypeOf(event)] {
			if err := handle(ctx, event); err != nil {
				return err
			}
		}
		return nil
	})
}

func BenchmarkAdvice(b *testing.B) {
	ctx := b.Context()
	advised, err := inject.Get[Adder](ctx, vernaltest.New(b, Components, inject.Struct[adder](),
		proxy.Around("execution(Add)", func(c *proxy.Call) error { return c.Proceed() })))
	require.NoError(b, err)
	measure(b, "vernal", func() error { return errorOf(advised.Add(ctx, 1, 2)) })

	// A function with ready arguments is the cheapest call that reflection has.
	method, args := reflect.ValueOf((&adder{}).Add), []reflect.Value{reflect.ValueOf(&ctx).Elem(), reflect.ValueOf(1), reflect.ValueOf(2)}
	measure(b, "reflect", func() error {
		err, _ := method.Call(args)[1].Interface().(error)
		return err
	})
}
