package proxy_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/proxy/internal/bank"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// looped is a Counter in a field cycle, which also holds itself.
type looped struct {
	tally
	Self  bank.Counter `inject:""`
	Other *holder      `inject:""`
}

type holder struct {
	Counter bank.Counter `inject:""`
}

func TestEveryoneInAFieldCycleHoldsTheProxy(t *testing.T) {
	var (
		log trail
		raw *looped
	)
	h := get[*holder](t, inject.Struct[holder](), proxy.Around("execution(Next)", log.around("saw")),
		inject.Struct[looped](lifecycle.OnInit(func(l *looped, _ context.Context) error { raw = l; return nil })))
	assert.Equal(t, h.Counter, raw.Self)
	assert.Equal(t, 1, next(t.Context(), t, raw.Other.Counter))
	assert.Equal(t, trail{"saw Next"}, log)
}

// accounts gives a group several members at once.
type accounts struct {
	dig.Out
	All []bank.Account `group:"accounts,flatten"`
}

func twoAccounts() accounts {
	return accounts{All: []bank.Account{&bank.Savings{Cents: 1}, &bank.Savings{Cents: 2}}}
}

func TestEachFlattenedMemberOfAGroupGetsItsAdvice(t *testing.T) {
	unchanged := inject.DecorateWith(func(a bank.Account) bank.Account { return a }, ",accounts")
	for _, decorator := range []inject.Registration{inject.Module(""), unchanged} {
		var log trail
		app := vernaltest.New(t, bank.Components, inject.Provide(twoAccounts), decorator, proxy.Around("execution(Balance)", log.around("saw")))
		all, err := inject.Get[[]bank.Account](t.Context(), app, ",accounts")
		require.NoError(t, err)
		require.Len(t, all, 2)
		assert.Equal(t, []int{1, 2}, []int{all[0].Balance(), all[1].Balance()})
		assert.Equal(t, trail{"saw Balance", "saw Balance"}, log)
	}
}

func TestANilFlattenedMemberStaysNil(t *testing.T) {
	app := vernaltest.New(t, bank.Components, inject.Provide(func() accounts { return accounts{All: []bank.Account{nil}} }), proxy.Around("execution(Balance)", proceed))
	all, err := inject.Get[[]bank.Account](t.Context(), app, ",accounts")
	require.NoError(t, err)
	assert.Equal(t, []bank.Account{nil}, all)
}

func TestAFlattenedMemberWhoseDirectiveIsHiddenIsRefused(t *testing.T) {
	app := vernal.New(bank.Components, inject.Provide(twoAccounts), proxy.Around("directive(*)", proceed))
	assert.ErrorContains(t, app.Start(t.Context()), "*bank.Savings has the directive cached, whose advice would not run")
}

func TestAnAdvisedListenerHearsEachEventOnceThroughItsAdvice(t *testing.T) {
	var log trail
	count := events.Listen(func(c bank.Counter, ctx context.Context, _ string) error { _, err := c.Next(ctx); return err })
	p := get[events.Publisher](t, inject.Struct[holder](), inject.Struct[looped](count), proxy.Around("execution(Next)", log.around("saw")))
	require.NoError(t, p.Publish(t.Context(), "event"))
	assert.Equal(t, trail{"saw Next"}, log)
}

func TestAProxyThatAConstructorPassesOnIsNotAdvisedTwice(t *testing.T) {
	var log trail
	c := get[bank.Counter](t, inject.Struct[tally](), proxy.Around("execution(bank.Counter.*)", log.around("saw")),
		inject.Provide(func(c bank.Counter) bank.Counter { return c }, inject.Primary()))
	next(t.Context(), t, c)
	assert.Equal(t, trail{"saw Next"}, log)
}

func TestAProxyBehindATargetSourceIsNotAdvisedTwice(t *testing.T) {
	passOn := func(c bank.Counter) bank.Counter { return c }
	for name, source := range map[string]inject.Option{
		"lazy": proxy.Lazy(), "prototype": proxy.Prototype(), "pooled": proxy.Pooled(1), "swappable": proxy.Swappable[bank.Counter](),
	} {
		var log trail
		c := get[bank.Counter](t, inject.Struct[tally](),
			inject.Provide(passOn, inject.Name("middle"), inject.Args("tally"), proxy.Lazy()),
			inject.Provide(passOn, inject.Name("outer"), inject.Args("middle"), inject.Primary(), source),
			proxy.Around("execution(Next)", log.around("all")), proxy.Around("!component(middle)", log.around("ends")),
			proxy.Around("component(tally)", log.around("inner")))
		assert.Equal(t, 1, next(t.Context(), t, c), name)
		assert.Equal(t, trail{"all Next", "ends Next", "inner Next"}, log, name)
	}
}

func TestAReplacementGetsTheOriginalsAdvice(t *testing.T) {
	var (
		log trail
		got struct {
			Counter bank.Counter `inject:""`
			Mock    *tally       `inject:""`
		}
	)
	vernaltest.Autowire(t, &got, bank.Components, inject.Struct[looped](), inject.Replace[bank.Counter](&tally{}),
		proxy.Around("within(*.looped)", log.around("saw")), proxy.Around("execution(NotNeededHere)", log.around("")))
	next(t.Context(), t, got.Counter)
	assert.Equal(t, trail{"saw Next"}, log)
	assert.Equal(t, 1, got.Mock.n)
}

type (
	balancer interface{ Balance() int }
	bypasser struct {
		Concrete  *bank.Savings `inject:""`
		Unwrapped balancer      `inject:""`
	}
	mailer struct{}
)

func (*mailer) Send(context.Context) error { return nil }

func TestAdviceThatWouldNotRunFailsValidation(t *testing.T) {
	type parts = []inject.Registration
	savings := inject.Struct[bank.Savings]()
	for name, parts := range map[string]parts{
		"bypassed":  {savings, inject.Struct[bypasser](), proxy.Around("within(bank.*)", proceed)},
		"unwrapped": {savings, inject.Struct[bypasser](), proxy.Around("execution(*.balancer.*)", proceed, proxy.Optional())},
		"listener":  {inject.Struct[bank.Savings](events.Chain((*bank.Savings).Withdraw)), proxy.Around(withdrawals, proceed)},
		"runner":    {inject.Struct[mailer](lifecycle.OnRun((*mailer).Send)), proxy.Around("execution(Send)", proceed)},
		"malformed": {savings, proxy.Around("within(none)", proceed), proxy.Around("exection(a)", proceed), proxy.Around("args()", nil)},
		"no-match":  {savings, proxy.Around("execution(bank.Acount.*)", proceed)},
		"names": {
			proxy.Pointcut("writes", withdrawals), proxy.Pointcut("writes", "args()"), proxy.Pointcut("a b", "args()"),
			proxy.Pointcut("all", "pointcut(wirtes)"), proxy.Pointcut("loop", "!pointcut(loop)"),
		},
		"per-target": {
			inject.Struct[bank.Savings](scope.Request), inject.Struct[tally](proxy.Pooled(1)),
			proxy.PerTarget("execution(Balance) || execution(Next)", func() proxy.Advice { return proceed }),
		},
		"refused": {savings, proxy.PerMethod("directive(audited)", func(proxy.Method) (proxy.Advice, error) { return nil, errors.New("high is no level") })},
		"stale":   {proxy.Annotate[bank.Account]("Gone", "cached"), proxy.Wrapper(func(*proxy.Dispatcher[balancer]) balancer { return nil }, "Old")},
		"sources": {
			inject.Struct[teller](), inject.Struct[bank.Savings](scope.Request, proxy.Scoped()), inject.Struct[mailer](proxy.Lazy()),
			inject.Struct[tally](proxy.Scoped()), inject.Struct[tally](proxy.Pooled(0)),
		},
	} {
		t.Run(name, func(t *testing.T) {
			err := vernal.New(append(parts, bank.Components)...).Validate()
			require.ErrorIs(t, err, inject.ErrInvalid)
			cases.Golden(t, name, err.Error())
		})
	}
}

func TestADirectiveBehindAConstructorsInterfaceIsNotIgnored(t *testing.T) {
	hidden := inject.Provide(func() bank.Account { return &bank.Savings{} })
	err := vernal.New(bank.Components, hidden, proxy.Around("directive(cached)", (*proxy.Call).Proceed, proxy.Optional())).Start(t.Context())
	assert.ErrorContains(t, err, "*bank.Savings has the directive cached, whose advice would not run")
}

func TestTheDescriptionShowsTheAdvice(t *testing.T) {
	app := vernal.New(bank.Components, inject.Struct[bank.Savings](), proxy.Around(withdrawals, (*proxy.Call).Proceed))
	assert.Contains(t, app.Describe().Components[0].Remarks[0], "advice on Withdraw: "+withdrawals)
}

type advisingCounter struct {
	tally
	auditor
}

func TestAComponentThatGivesAdviceGetsThatOfOthers(t *testing.T) {
	log := &trail{}
	c := get[bank.Counter](t, inject.Instance(log), proxy.Around("execution(Next)", log.around("other")),
		inject.Struct[advisingCounter](proxy.Advise("execution(*)", (*advisingCounter).Record, proxy.Optional())))
	next(t.Context(), t, c)
	assert.Equal(t, &trail{"other Next"}, log)
}
