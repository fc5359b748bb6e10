package sample

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	tenancy "github.com/vernal-go/vernal/cmd/vernal/internal/sample/clash/context"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	aop "github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/vernaltest"
)

var errFull = errors.New("full")

type disk struct{ touches int }

func (*disk) Trail(context.Context) ([]string, error) { return []string{"saved"}, nil }
func (*disk) Close() error                            { return errFull }
func (*disk) Split(s string, at int) (string, string) { return s[:at], s[at:] }
func (d *disk) Touch()                                { d.touches++ }

func (*disk) Save(_ context.Context, order Order) (int, error) { return order.Cents + 1000, nil }

func (*disk) Sum(_ context.Context, base int, more ...int) int {
	for _, n := range more {
		base += n
	}
	return base
}

type memory[T any] struct{ value T }

func (m *memory[T]) Find(context.Context, int) (T, error) { return m.value, nil }
func (m *memory[T]) Last() T                              { return m.value }

func wrap[T any](t *testing.T, target T, pointcut string, advice aop.Advice) T {
	t.Helper()
	wrapped, err := aop.New(target, Components, aop.Around(pointcut, advice))
	require.NoError(t, err)
	return wrapped
}

func TestEachShapeOfMethodWorksWithAndWithoutAdvice(t *testing.T) {
	for pointcut, want := range map[string][]string{
		"execution(*)":     {"Save", "Sum", "Split", "Touch", "Close", "Trail"},
		"execution(Trail)": {"Trail"},
	} {
		var seen []string
		target := &disk{}
		store := wrap[Store](t, target, pointcut, func(c *aop.Call) error {
			seen = append(seen, c.Method())
			return c.Proceed()
		})

		id, err := store.Save(t.Context(), Order{7})
		require.NoError(t, err)
		assert.Equal(t, 1007, id)
		assert.Equal(t, 6, store.Sum(t.Context(), 1, 2, 3))
		head, rest := store.Split("abc", 1)
		assert.Equal(t, []string{"a", "bc"}, []string{head, rest})
		store.Touch()
		assert.Equal(t, 1, target.touches)
		assert.ErrorIs(t, store.Close(), errFull)
		trail, err := store.Trail(t.Context())
		require.NoError(t, err)
		assert.Equal(t, []string{"saved"}, trail)
		assert.Equal(t, want, seen)
	}
}

func TestAdviceChangesArgumentsAndResults(t *testing.T) {
	store := wrap[Store](t, &disk{}, "execution(Sum)", func(c *aop.Call) error {
		c.SetArg(1, []int{10, 20})
		err := c.Proceed()
		*aop.Result[int](c) *= 2
		return err
	})
	assert.Equal(t, 62, store.Sum(t.Context(), 1, 2))
}

func TestAnErrorWithNoResultToGoToPanics(t *testing.T) {
	store := wrap[Store](t, &disk{}, "execution(Touch)", func(*aop.Call) error { return errFull })
	assert.Panics(t, store.Touch)
}

func TestAnAdvisedCallAllocatesOnceAndAnyOtherNever(t *testing.T) {
	ctx, more := t.Context(), []int{1, 2}
	for pointcut, want := range map[string]float64{"execution(*)": 1, "execution(Trail) || execution(Last)": 0} {
		store := wrap[Store](t, &disk{}, pointcut, (*aop.Call).Proceed)
		repo := wrap[Repo[Order]](t, &memory[Order]{Order{5000}}, pointcut, (*aop.Call).Proceed)
		for name, call := range map[string]func(){
			"plain":      func() { _, _ = store.Save(ctx, Order{5000}) },
			"variadic":   func() { store.Sum(ctx, 5000, more...) },
			"no context": func() { store.Split("abc", 1) },
			"no result":  store.Touch,
			"generic":    func() { _, _ = repo.Find(ctx, 5000) },
		} {
			assert.InDelta(t, want, testing.AllocsPerRun(1000, call), 0, "%s, with advice on %s", name, pointcut)
		}
	}
}

func TestNamesThatClashKeepTheirMeaning(t *testing.T) {
	var args []any
	awkward := wrap[Awkward](t, nil, "execution(*)", func(c *aop.Call) error {
		args = nil
		for i := range c.NumArgs() {
			args = append(args, c.Arg(i))
		}
		if c.Method() == "Direct" {
			c.SetResult(0, 7)
			c.SetResult(1, 8)
		}
		return nil
	})

	first, second := awkward.Direct(1, 2, 3, 4, 5, 6)
	assert.Equal(t, []any{1, 2, 3, 4, 5, 6}, args)
	assert.Equal(t, []int{7, 8}, []int{first, second})
	_, _ = awkward.Run(t.Context(), target{1}, 2, 3, 4)
	assert.Equal(t, []any{target{1}, proxy(2), 3, 4}, args)
	require.NoError(t, awkward.Render(tenancy.Context{Tenant: "acme"}, nil, nil, nil))
	assert.Equal(t, tenancy.Context{Tenant: "acme"}, args[0])
	assert.False(t, awkward.hidden(nil, nil))
	assert.Len(t, args, 2)
	assert.Empty(t, awkward.Dispatcher())
	assert.Empty(t, args)
}

func TestInstancesAndOtherModulesInterfacesHaveWrappers(t *testing.T) {
	var seen []string
	note := func(c *aop.Call) error {
		seen = append(seen, c.Method())
		return c.Proceed()
	}
	assert.Equal(t, "x", wrap[NameRepo](t, &memory[string]{"x"}, "execution(*)", note).Last())
	assert.ErrorIs(t, wrap[Repo[error]](t, &memory[error]{errFull}, "execution(*)", note).Last(), errFull)
	_, err := wrap[io.Reader](t, strings.NewReader(""), "execution(*)", note).Read(make([]byte, 1))
	assert.ErrorIs(t, err, io.EOF)
	assert.Equal(t, []string{"Last", "Last", "Read"}, seen)
}

func TestDirectivesReachTheAdvice(t *testing.T) {
	found := map[string][]string{}
	collect := aop.PerMethod("execution(*)", func(m aop.Method) (aop.Advice, error) {
		for _, name := range []string{"transactional", "cheap", "cached", "audited", "repository"} {
			if d, ok := m.Directive(name); ok {
				found[m.Name+" "+name] = d.Args
			}
		}
		return (*aop.Call).Proceed, nil
	})
	_, err := aop.New[Store](&disk{}, Components, collect)
	require.NoError(t, err)
	_, err = aop.New[Repo[Order]](&memory[Order]{}, Components, collect)
	require.NoError(t, err)

	assert.Equal(t, map[string][]string{
		"Save transactional": {"timeout=5s", "two words"},
		"Touch cheap":        nil,
		"Trail cached":       {"ttl=1m"},
		"Trail audited":      nil,
		"Find cached":        nil,
		"Find repository":    nil,
		"Last repository":    nil,
	}, found)
}

func get[T any](t *testing.T, app *vernal.App, selector ...string) T {
	t.Helper()
	value, err := inject.Get[T](t.Context(), app, selector...)
	require.NoError(t, err)
	return value
}

func TestADirectiveOnAPromotedMethodSelectsTheComponent(t *testing.T) {
	app := vernaltest.New(t, Module, aop.AfterReturning("directive(loud)", func(c *aop.Call) error {
		*aop.Result[string](c) += "!"
		return nil
	}))
	assert.Equal(t, "hello!", get[Greeter](t, app).Greet(t.Context()))
}

func TestOptionsChooseAmongComponents(t *testing.T) {
	greetings := func(parts ...inject.Registration) (all []string) {
		app := vernaltest.New(t, append(parts, Module)...)
		for _, selector := range []string{"", "en", ",region=eu,plain,tagged"} {
			assert.IsType(t, &English{}, get[Greeter](t, app, selector))
		}
		for _, greeter := range get[[]Greeter](t, app) {
			all = append(all, greeter.Greet(t.Context()))
		}
		return all
	}
	enabled := config.Values(map[string]string{"french.enabled": "true"})
	assert.Equal(t, []string{"hello"}, greetings(enabled))
	assert.Equal(t, []string{"hello"}, greetings(config.Activate("ca")))
	assert.Equal(t, []string{"bonjour", "hello"}, greetings(config.Activate("ca"), enabled))
}

func TestAScopedProxyFindsEachTenantsInstance(t *testing.T) {
	visitor := get[Greeter](t, vernaltest.New(t, Module), "visitor")
	for range 2 {
		ctx, end := Tenant.Begin(t.Context())
		assert.Equal(t, "12", visitor.Greet(ctx)+visitor.Greet(ctx))
		require.NoError(t, end())
	}
}

func TestConstructorsAndHooksMayReferToComponents(t *testing.T) {
	app := vernaltest.New(t, Module, config.Values(map[string]string{"desk.seats": "5", "desk.floor": "2"}))
	desk := get[*Desk](t, app)
	assert.Equal(t, Components, desk.Wiring)
	assert.Equal(t, 2, get[*Settings](t, app).Floor)
	ticket := get[*Ticket](t, app)
	assert.Equal(t, 5, ticket.Seats)
	assert.NotSame(t, ticket, get[*Ticket](t, app))

	require.NoError(t, get[events.Publisher](t, app).Publish(t.Context(), Order{}))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []string{"open", "order", "clear"}, desk.Log)
}

func TestAWiringErrorPointsToTheDirective(t *testing.T) {
	fault, ok := errors.AsType[*inject.Error](vernal.New(Module, config.Activate("orders")).Validate())
	require.True(t, ok)
	assert.Contains(t, fault.Error(), "(sample/interfaces.go:")

	_, line := fault.Place.Position()
	source, err := os.ReadFile("interfaces.go")
	require.NoError(t, err)
	assert.Equal(t, "//vernal:component profile=orders", strings.Split(string(source), "\n")[line-1])
}
