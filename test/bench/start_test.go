package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"

	"github.com/samber/do/v2"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"
	"go.uber.org/fx"
	"go.uber.org/fx/fxtest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func vernalGraph() inject.Registration {
	parts := make([]inject.Registration, len(graph))
	for i, e := range graph {
		parts[i] = inject.Provide(e.ctor)
	}
	return inject.Module("graph", parts...)
}

func fxGraph() fx.Option {
	ctors := make([]any, len(graph))
	for i, e := range graph {
		ctors[i] = e.ctor
	}
	return fx.Options(fx.NopLogger, fx.Provide(ctors...))
}

func startAndStop(tb testing.TB, app interface {
	Start(context.Context) error
	Stop(context.Context) error
},
) {
	require.NoError(tb, app.Start(tb.Context()))
	require.NoError(tb, app.Stop(tb.Context()))
}

// Each of these registers, builds and stops the whole graph.
var containers = []struct {
	name string
	run  func(testing.TB)
}{
	{"vernal", func(tb testing.TB) { startAndStop(tb, vernal.New(vernalGraph())) }},
	{"fx", func(tb testing.TB) { startAndStop(tb, fx.New(fxGraph(), fx.Invoke(useEnds...))) }},
	{"do", func(tb testing.TB) {
		injector := do.New()
		for _, e := range graph {
			e.do(injector)
		}
		getEnds(injector)
		require.True(tb, injector.Shutdown().Succeed)
	}},
	{"dig", func(tb testing.TB) {
		container := dig.New(dig.DeferAcyclicVerification())
		for _, e := range graph {
			require.NoError(tb, container.Provide(e.ctor))
		}
		for _, use := range useEnds {
			require.NoError(tb, container.Invoke(use))
		}
	}},
}

func TestEveryContainerBuildsTheWholeGraph(t *testing.T) {
	for _, c := range containers {
		made = 0
		c.run(t)
		require.Equal(t, len(nodes), made, c.name)
	}
}

func BenchmarkStart(b *testing.B) {
	for _, c := range containers {
		b.Run("with="+c.name, func(b *testing.B) {
			for b.Loop() {
				c.run(b)
			}
		})
	}
}

func BenchmarkAutowire(b *testing.B) {
	b.Run("with=vernal", func(b *testing.B) {
		module := vernalGraph()
		for b.Loop() {
			var got struct {
				Node *n002 `inject:""`
			}
			test := &oneTest{TB: b}
			vernaltest.Autowire(test, &got, module)
			test.end()
		}
	})
	b.Run("with=fx", func(b *testing.B) {
		module := fxGraph()
		for b.Loop() {
			var got *n002
			fxtest.New(b, module, fx.Populate(&got)).RequireStart().RequireStop()
		}
	})
}

func BenchmarkGrowth(b *testing.B) {
	if len(pairs) == 0 {
		b.Skip("run go generate first")
	}
	for _, kind := range []string{"type", "interface", "name"} {
		for _, size := range []int{1000, 10_000} {
			b.Run(fmt.Sprintf("by=%s/size=%d", kind, size), func(b *testing.B) {
				ctors, options := grownGraph(kind, pairs[:size])
				run := func() {
					parts := make([]inject.Registration, size)
					for i, ctor := range ctors {
						parts[i] = inject.Provide(ctor, options[i]...)
					}
					startAndStop(b, vernal.New(parts...))
				}
				// Reflection keeps the types that it makes. Without this, the larger size would
				// spread that cost over a few runs, and the smaller over dozens.
				run()
				for b.Loop() {
					run()
				}
			})
		}
	}
}

func grownGraph(kind string, pairs []pair) (ctors []any, options [][]inject.Option) {
	name := func(i int) string { return "n" + strconv.Itoa(i) }
	impl := func(i int) reflect.Type { return reflect.TypeOf(pairs[i].impl) }
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // the same graph each time
	for i := range pairs {
		var (
			in        []reflect.Type
			selectors []string
			opts      []inject.Option
		)
		for range 3 * min(i, 1) {
			need := random.IntN(i)
			t := map[string]reflect.Type{"type": impl(need), "interface": reflect.TypeOf(pairs[need].face).Elem(), "name": impl(0)}[kind]
			in, selectors = append(in, t), append(selectors, name(need))
		}
		result := impl(i)
		if kind == "name" {
			result, opts = impl(0), []inject.Option{inject.Name(name(i)), inject.Args(selectors...)}
		}
		ctor := reflect.MakeFunc(reflect.FuncOf(in, []reflect.Type{result}, false), func([]reflect.Value) []reflect.Value {
			return []reflect.Value{reflect.New(result.Elem())}
		})
		ctors, options = append(ctors, ctor.Interface()), append(options, opts)
	}
	return ctors, options
}
