package proxy_test

import (
	"runtime"
	"testing"
	"time"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/proxy/internal/bank"
	"github.com/vernal-go/vernal/scope"
)

// hundreds makes advice that adds 100 to a result for each call that it has seen.
func hundreds() proxy.Advice {
	seen := 0
	return func(c *proxy.Call) error {
		seen++
		defer func() { *proxy.Result[int](c) += 100 * seen }()
		return c.Proceed()
	}
}

func TestEachSingletonAndEachPrototypeHasItsOwnState(t *testing.T) {
	ctx, advice := t.Context(), proxy.PerTarget("execution(Next)", hundreds)
	all := get[[]bank.Counter](t, advice, inject.Struct[tally](inject.Name("a")), inject.Struct[tally](inject.Name("b")))
	assert.Equal(t, []int{101, 202, 101}, []int{next(ctx, t, all[0]), next(ctx, t, all[0]), next(ctx, t, all[1])})

	build := get[inject.Provider[bank.Counter]](t, advice, inject.Struct[tally](scope.Prototype))
	for range 2 {
		c, err := build(ctx)
		require.NoError(t, err)
		assert.Equal(t, []int{101, 202}, []int{next(ctx, t, c), next(ctx, t, c)})
	}
}

func TestTheMethodsOfATargetShareItsState(t *testing.T) {
	a := account(t, proxy.PerTarget("execution(Balance) || execution(Withdraw)", hundreds))
	_, err := a.Withdraw(t.Context(), 100)
	require.NoError(t, err)
	assert.Equal(t, 200, a.Balance())
}

func TestTheStateOfAScopedTargetGoesWithIt(t *testing.T) {
	var last weak.Pointer[[64]int]
	c := get[bank.Counter](t, inject.Struct[tally](scope.Request, proxy.Scoped()), proxy.PerTarget("execution(Next)", func() proxy.Advice {
		state, advice := new([64]int), hundreds()
		last = weak.Make(state)
		return func(c *proxy.Call) error { state[0]++; return advice(c) }
	}))
	for range 2 {
		ctx, end := scope.Request.Begin(t.Context())
		assert.Equal(t, []int{101, 202}, []int{next(ctx, t, c), next(ctx, t, c)})
		require.NoError(t, end())
	}
	assert.Eventually(t, func() bool { runtime.GC(); return last.Value() == nil }, 10*time.Second, time.Millisecond)
}

func TestPointcutsHaveNamesAndRegularExpressions(t *testing.T) {
	var log trail
	a := account(t, proxy.Around("pointcut(reads) && !execution(Label)", log.around("read")),
		proxy.Pointcut("reads", "!pointcut(writes)"), proxy.Pointcut("writes", `matches(^bank\.Account\.(Withdraw|Deposit)$)`))
	_, err := a.Withdraw(t.Context(), a.Balance())
	require.NoError(t, err)
	a.Label("")
	assert.Equal(t, trail{"read Balance"}, log)
}
