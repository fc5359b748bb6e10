package bench

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
)

// A relay is a service that may publish, listen, and hold the next.
type relay struct {
	Events events.Publisher
	Next   *relay
	busy   chan struct{}
}

func (*relay) Start(context.Context) error { return nil }
func (*relay) Stop(context.Context) error  { return nil }

func (r *relay) Hear(context.Context, int) error {
	if r.busy != nil {
		<-r.busy
	}
	return nil
}

// Each of these returns the registrations of an app of some size, and what to do while it runs.
var shapes = map[string]func(size int) ([]inject.Registration, func(*testing.B, *vernal.App)){
	"services-that-publish-and-listen": func(size int) ([]inject.Registration, func(*testing.B, *vernal.App)) {
		return numbered(size, func(_ int, name inject.Option) inject.Registration {
			return inject.Struct[relay](name, inject.Field("Events", ""), events.Listen((*relay).Hear))
		}), nil
	},
	"busy-async-listeners": func(size int) ([]inject.Registration, func(*testing.B, *vernal.App)) {
		busy := make(chan struct{})
		parts := numbered(size, func(_ int, name inject.Option) inject.Registration {
			return inject.Provide(func() *relay { return &relay{busy: busy} }, name, events.Listen((*relay).Hear, events.Async()))
		})
		// The listeners end one by one, once the stop has begun.
		release := events.On(func(context.Context, events.Stopping) error {
			go func() {
				for range size {
					busy <- struct{}{}
				}
			}()
			return nil
		})
		return append(parts, release), func(b *testing.B, app *vernal.App) {
			publisher, err := inject.Get[events.Publisher](b.Context(), app)
			require.NoError(b, err)
			require.NoError(b, publisher.Publish(b.Context(), 1))
		}
	},
	"dig.Out-constructors": func(size int) ([]inject.Registration, func(*testing.B, *vernal.App)) {
		return numbered(size, func(i int, _ inject.Option) inject.Registration {
			out := reflect.StructOf([]reflect.StructField{
				{Name: "Out", Type: reflect.TypeFor[dig.Out](), Anonymous: true},
				{Name: "Size", Type: reflect.TypeFor[int](), Tag: reflect.StructTag(fmt.Sprintf(`name:"n%d"`, i))},
			})
			return inject.Provide(reflect.MakeFunc(reflect.FuncOf(nil, []reflect.Type{out}, false), func([]reflect.Value) []reflect.Value {
				return []reflect.Value{reflect.Zero(out)}
			}).Interface())
		}), nil
	},
	"one-field-cycle": func(size int) ([]inject.Registration, func(*testing.B, *vernal.App)) {
		return numbered(size, func(i int, name inject.Option) inject.Registration {
			return inject.Struct[relay](name, inject.Field("Next", "n"+strconv.Itoa((i+1)%size)))
		}), nil
	},
}

func numbered(size int, register func(i int, name inject.Option) inject.Registration) (parts []inject.Registration) {
	for i := range size {
		parts = append(parts, register(i, inject.Name("n"+strconv.Itoa(i))))
	}
	return parts
}

// BenchmarkScale starts and stops apps of shapes that invite quadratic work.
func BenchmarkScale(b *testing.B) {
	for _, shape := range slices.Sorted(maps.Keys(shapes)) {
		for _, size := range []int{300, 3000} {
			b.Run(fmt.Sprintf("of=%s/size=%d", shape, size), func(b *testing.B) {
				parts, use := shapes[shape](size)
				for b.Loop() {
					app := vernal.New(parts...)
					require.NoError(b, app.Start(b.Context()))
					if use != nil {
						use(b, app)
					}
					require.NoError(b, app.Stop(b.Context()))
				}
			})
		}
	}
}
