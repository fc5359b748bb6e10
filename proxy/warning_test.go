package proxy_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/proxy/internal/bank"
)

var (
	proceed = (*proxy.Call).Proceed
	// heeded is an account, with advice for each of its directives.
	heeded = inject.Module("", bank.Components, inject.Struct[bank.Savings](), proxy.Around("directive(*)", proceed))
	// anyAdvice stands for a module such as tx.Module.
	anyAdvice = proxy.Around("directive(audited)", proceed, proxy.Optional())
)

func warningsOf(t *testing.T, parts ...inject.Registration) error {
	t.Helper()
	app := vernal.New(parts...)
	require.NoError(t, app.Start(t.Context()))
	require.NoError(t, app.Stop(t.Context()))
	return errors.Join(app.Warnings()...)
}

func TestAdviceThatPartlyMissesGetsAWarning(t *testing.T) {
	for name, parts := range map[string][]inject.Registration{
		"alternative": {heeded, proxy.Around("within(bank.*) && (execution(Balance) || execution(Withdarw) || component(vault))", proceed)},
		"excluded":    {heeded, proxy.Pointcut("cheap", "execution(Balance) || execution(Lable)"), proxy.Around("!pointcut(cheap)", proceed)},
		"timeout":     {heeded, proxy.Around("execution(bank.Account.*)", proxy.Timeout(time.Second))},
		"unread":      {bank.Components, inject.Struct[bank.Savings](), proxy.Around("directive(cachd)", proceed, proxy.Optional())},
		"forgotten":   {inject.Struct[bank.Savings](), anyAdvice},
		"hidden":      {inject.Provide(func() bank.Account { return &bank.Savings{} }), anyAdvice, proxy.IgnoreDirective("cached")},
	} {
		t.Run(name, func(t *testing.T) {
			warnings := warningsOf(t, parts...)
			require.Error(t, warnings)
			cases.Golden(t, "warning-"+name, warnings.Error())
		})
	}
}

func TestAdviceBeforeAMethodThatProceedsGetsAWarning(t *testing.T) {
	app := vernal.New(heeded, proxy.Before("execution(Balance)", proxy.Retry(proxy.Backoff{})), proxy.Before("args(..)", func(*proxy.Call) error { return nil }))
	a, err := inject.Get[bank.Account](t.Context(), app)
	require.NoError(t, err)
	a.Label("")
	require.Empty(t, app.Warnings())
	a.Balance()
	a.Balance()
	cases.Golden(t, "warning-before", errors.Join(app.Warnings()...).Error())
}

func TestWhatIsMeantGetsNoWarning(t *testing.T) {
	for name, parts := range map[string][]inject.Registration{
		"sound":    {heeded, proxy.Around("execution(Balance) || execution(Withdraw)", proceed)},
		"optional": {heeded, proxy.Around("execution(Balance) || execution(Deposit)", proceed, proxy.Optional())},
		"profile":  {heeded, inject.Struct[tally](config.OnProfile("dev")), proxy.Around("execution(Balance) || execution(Next)", proceed)},
		"timeout":  {heeded, proxy.Around("execution(bank.Account.*) && args(context.Context, ..)", proxy.Timeout(time.Second))},
		"ignored":  {inject.Struct[bank.Savings](), anyAdvice, proxy.IgnoreDirective("audited"), proxy.IgnoreDirective("cached")},
		"aspect of a profile": {
			bank.Components, inject.Struct[bank.Savings](), anyAdvice,
			inject.Struct[auditor](proxy.Advise("directive(cached)", (*auditor).Record), config.OnProfile("dev")),
		},
		"advice of a profile": {
			bank.Components, inject.Struct[bank.Savings](), inject.When(config.OnProfile("dev"), proxy.Around("directive(*)", proceed)),
		},
		"test's slice": {inject.OnDemand(), inject.Struct[bank.Savings](), anyAdvice},
	} {
		assert.NoError(t, warningsOf(t, parts...), name)
	}
}
