package proxy_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/proxy/internal/bank"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const withdrawals = "execution(bank.Account.Withdraw)"

func get[T any](t *testing.T, parts ...inject.Registration) T {
	t.Helper()
	value, err := inject.Get[T](t.Context(), vernaltest.New(t, append(parts, bank.Components)...))
	require.NoError(t, err)
	return value
}

func account(t *testing.T, parts ...inject.Registration) bank.Account {
	t.Helper()
	return get[bank.Account](t, append(parts, inject.Struct[bank.Savings]())...)
}

type trail []string

func (log *trail) around(name string) proxy.Advice {
	return func(c *proxy.Call) error {
		*log = append(*log, name+" "+c.Method())
		return c.Proceed()
	}
}

func TestEachKindOfAdviceRunsInOrder(t *testing.T) {
	var log trail
	note := func(text string) error { log = append(log, text); return nil }
	a := account(t,
		proxy.Around(withdrawals, log.around("unordered")),
		proxy.After(withdrawals, func(*proxy.Call) { _ = note("after") }, proxy.Order(1)),
		proxy.AfterError(withdrawals, func(_ *proxy.Call, err error) error { return errors.Join(note("error"), io.EOF, err) }, proxy.Order(2)),
		proxy.AfterReturning(withdrawals, func(c *proxy.Call) error { return note(fmt.Sprint("returned ", c.Result(0))) }, proxy.Order(3)),
		proxy.Before(withdrawals, func(c *proxy.Call) error { return note(fmt.Sprint("before ", c.Arg(0))) }, proxy.Order(-1)))

	_, err := a.Withdraw(t.Context(), 30)
	require.NoError(t, err)
	left, err := a.Withdraw(t.Context(), 500)
	assert.Equal(t, 70, left)
	assert.ErrorIs(t, err, bank.ErrNoFunds)
	assert.ErrorIs(t, err, io.EOF)
	assert.Equal(t, 70, a.Balance())
	assert.Equal(t, trail{"before 30", "unordered Withdraw", "returned 70", "after", "before 500", "unordered Withdraw", "error", "after"}, log)
}

func TestAdviceChangesArgumentsAndResultsAndProceedsAsOftenAsItLikes(t *testing.T) {
	a := account(t,
		proxy.Around(withdrawals, func(c *proxy.Call) error {
			*proxy.Arg[int](c) /= 2
			return errors.Join(c.Proceed(), c.Proceed(), c.Proceed())
		}),
		proxy.Around("execution(Balance)", func(c *proxy.Call) error { c.SetResult(0, -1); return nil }),
		proxy.Around("args(string, ...string)", func(c *proxy.Call) error {
			assert.Equal(t, "bank.Account.Label savings 2 1", fmt.Sprint(c, " ", c.Component(), " ", c.NumArgs(), c.NumResults()))
			assert.Nil(t, proxy.Arg[int](c))
			assert.Panics(t, func() { c.SetArg(0, 1) })
			assert.Panics(t, func() { c.Arg(2) })
			c.SetArg(1, append(*proxy.Arg[[]string](c), "c"))
			defer func() { *proxy.Result[string](c) += "!" }()
			return c.Proceed()
		}))
	left, err := a.Withdraw(t.Context(), 20)
	require.NoError(t, err)
	assert.Equal(t, "70 -1 a-b-c!", fmt.Sprint(left, a.Balance(), " ", a.Label("-", "a", "b")))
}

func TestInnerAdviceLeavesNoTraceOnTheNextProceed(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	calls := 0
	a := account(t,
		proxy.Around(withdrawals, func(c *proxy.Call) error {
			assert.ErrorIs(t, c.Proceed(), context.Canceled)
			assert.Panics(t, func() { _ = c.Proceed() })
			return c.Proceed()
		}),
		proxy.Around(withdrawals, func(c *proxy.Call) error {
			calls++
			if calls < 3 {
				c.SetContext(ended)
			}
			if calls == 2 {
				panic("boom")
			}
			return c.Proceed()
		}))
	_, err := a.Withdraw(t.Context(), 1)
	require.NoError(t, err)
	assert.Equal(t, 3, calls)
}

func TestAnErrorOnAMethodWithoutAnErrorResultPanics(t *testing.T) {
	a := account(t, proxy.Before("execution(Balance)", func(*proxy.Call) error { return io.EOF }))
	assert.PanicsWithError(t, "proxy: bank.Account.Balance has no error result, and its advice or its target failed: EOF", func() { a.Balance() })
}

func TestDirectivesSelectMethodsOfInterfacesAndOfStructs(t *testing.T) {
	var log trail
	a := account(t, proxy.Around("directive(cached)", log.around("cached")), proxy.PerMethod("directive(audited)", func(m proxy.Method) (proxy.Advice, error) {
		d, _ := m.Directive("audited")
		note, _ := d.Value("note")
		return log.around(d.Args[0] + " " + note), nil
	}))
	_, err := a.Withdraw(t.Context(), a.Balance())
	require.NoError(t, err)
	a.Label("")
	assert.Equal(t, trail{"cached Balance", "level=high two words Withdraw"}, log)
}

type auditor struct {
	Log *trail `inject:""`
}

func (a *auditor) Record(c *proxy.Call) error { return a.Log.around("audit")(c) }
func (a *auditor) Close()                     { *a.Log = append(*a.Log, "auditor closed") }

type teller struct {
	Account bank.Account `inject:""`
}

func (t *teller) Close() { t.Account.Balance() }

func TestAdviceThatIsAComponentOutlivesThoseWhoCallThroughIt(t *testing.T) {
	log := &trail{}
	app := vernaltest.New(t, bank.Components, inject.Instance(log), inject.Struct[bank.Savings](), inject.Struct[teller](),
		inject.Struct[auditor](proxy.Advise("execution(Balance) || component(auditor)", (*auditor).Record)))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, &trail{"audit Balance", "auditor closed"}, log)
}

func TestAnAdvisedCallAllocatesOnceAndAnUnadvisedOneNever(t *testing.T) {
	ctx, a := t.Context(), account(t, proxy.Around(withdrawals, (*proxy.Call).Proceed), proxy.Before(withdrawals, func(c *proxy.Call) error {
		*proxy.Arg[int](c) = 0
		return nil
	}))
	assert.LessOrEqual(t, testing.AllocsPerRun(100, func() { _, _ = a.Withdraw(ctx, 1) }), 1.0)
	assert.Zero(t, testing.AllocsPerRun(100, func() { a.Balance() }))
}

func TestAProxyCanBeMadeByHand(t *testing.T) {
	var log trail
	a, err := proxy.New[bank.Account](&bank.Savings{Cents: 5}, bank.Components, proxy.Around("directive(cached)", log.around("hand")))
	require.NoError(t, err)
	assert.Equal(t, 5, a.Balance())
	assert.Equal(t, trail{"hand Balance"}, log)

	a, err = proxy.New[bank.Account](nil, bank.Components)
	require.NoError(t, err)
	_, err = a.Withdraw(t.Context(), 1)
	assert.ErrorIs(t, err, errors.ErrUnsupported)

	_, err = proxy.New[io.Reader](nil, bank.Components)
	assert.ErrorContains(t, err, "io.Reader has no wrapper")
	_, err = proxy.New[bank.Account](nil, bank.Components, proxy.Around("execution(Nothing)", log.around("")))
	assert.ErrorContains(t, err, "matches no method")
}

type latch struct{ locked bool }

func (l *latch) Toggle() bool { l.locked = !l.locked; return l.locked }

func TestAnIntroductionAddsAnInterface(t *testing.T) {
	var log trail
	a := get[bank.Account](t, proxy.Around("execution(Toggle) || execution(Balance)", log.around("saw")),
		inject.Struct[bank.Savings](proxy.Introduce[bank.LockableAccount](func(bank.Account) bank.Lock { return &latch{} })))
	lock, ok := a.(bank.Lock)
	require.True(t, ok)
	assert.Equal(t, "true false 100 a", fmt.Sprint(lock.Toggle(), lock.Toggle(), a.Balance(), " ", a.Label("", "a")))
	assert.Equal(t, trail{"saw Toggle", "saw Toggle", "saw Balance"}, log)
}
