package vernaltest_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	Finder  interface{ Find(id int) string }
	Saver   interface{ Save(order string) }
	Gateway interface{ Charge(cents int) error }

	Billing struct {
		Finder   Finder  `inject:""`
		Saver    Saver   `inject:""`
		Card     Gateway `inject:",card"`
		Invoice  Gateway `inject:",invoice"`
		Currency string  `value:"${billing.currency:EUR}"`
	}

	Database   struct{ _ int }
	Repository struct {
		DB *Database `inject:""`
	}

	fakeFinder  struct{ order string }
	fakeSaver   struct{ saved []string }
	fakeGateway struct{ closed bool }
)

func (*Repository) Find(int) string { return "real" }
func (*Repository) Save(string)     {}

func (f *fakeFinder) Find(int) string { return f.order }
func (f *fakeSaver) Save(o string)    { f.saved = append(f.saved, o) }
func (*fakeGateway) Charge(int) error { return nil }
func (f *fakeGateway) Close() error   { f.closed = true; return nil }

func (*Billing) Bill(context.Context) error { return nil }

var (
	errOpened = errors.New("the real database was opened")
	shop      = inject.Module("shop",
		inject.Struct[Billing](), inject.Struct[Repository](), inject.Provide(func() (*Database, error) { return nil, errOpened }))
)

type billingFixture struct {
	Billing *Billing     `inject:""`
	Finder  *fakeFinder  `mock:""`
	Saver   *fakeSaver   `mock:""`
	Card    *fakeGateway `mock:",card"`
	Others  *fakeGateway `mock:""`
}

func TestAUnitTestNamesTheStructAndItsMocks(t *testing.T) {
	for name, parts := range map[string][]inject.Registration{"alone": nil, "with its module": {shop}} {
		var (
			f    billingFixture
			card *fakeGateway
		)
		t.Run(name, func(t *testing.T) {
			vernaltest.Unit(t, &f, parts...)
			assert.Same(t, f.Finder, f.Billing.Finder)
			assert.Same(t, f.Saver, f.Billing.Saver)
			assert.Same(t, f.Card, f.Billing.Card)
			assert.Same(t, f.Others, f.Billing.Invoice, "a mock without a selector answers what no other claims")
			card = f.Card
		})
		assert.Nil(t, f.Card, "what was allocated is nil again")
		assert.False(t, card.closed, "a mock has no hooks")
	}
}

func TestAMockThatIsSetStaysTheTests(t *testing.T) {
	f := struct {
		billingFixture
		Clock func() int `mock:""`
		Asks  func() int `inject:""`
	}{billingFixture: billingFixture{Finder: &fakeFinder{"tea"}}, Clock: func() int { return 7 }}
	t.Run("test", func(t *testing.T) { vernaltest.Unit(t, &f) })
	assert.Equal(t, "tea", f.Finder.Find(1))
	assert.Same(t, f.Finder, f.Billing.Finder)
	assert.Equal(t, 7, f.Asks())
}

func TestOfTwoMocksTheOneNamedLikeTheFieldAnswers(t *testing.T) {
	var f struct {
		Billing *Billing    `inject:""`
		Finder  *fakeFinder `mock:""`
		Saver   fakeSaver   `mock:""`
		Card    fakeGateway `mock:""`
		Invoice fakeGateway `mock:""`
	}
	vernaltest.Unit(t, &f)
	assert.Same(t, &f.Card, f.Billing.Card)
	assert.Same(t, &f.Invoice, f.Billing.Invoice)
}

func TestMocksAreTheMembersOfACollectionThatHasNoOthers(t *testing.T) {
	var f struct {
		All    []Gateway                `inject:""`
		Later  inject.Provider[Gateway] `inject:"first"`
		First  *fakeGateway             `mock:"first"`
		Second *fakeGateway             `mock:""`
		Third  *fakeGateway             `mock:""`
	}
	vernaltest.Unit(t, &f)
	require.Len(t, f.All, 2)
	assert.Same(t, f.Third, f.All[1])
	first, err := f.Later(t.Context())
	require.NoError(t, err)
	assert.Same(t, f.First, first)
}

func TestAComponentWhoseConsumersAllHaveMocksIsNotBuilt(t *testing.T) {
	gateway := vernaltest.Mock[Gateway](&fakeGateway{})
	both := inject.Module("", shop, gateway, vernaltest.Mock[Finder](&fakeFinder{}), vernaltest.Mock[Saver](&fakeSaver{}))
	for name, start := range map[string]func(testing.TB, ...inject.Registration) *vernal.App{
		"New": vernaltest.New, "Run": vernaltest.Run,
		"Share": func(t testing.TB, parts ...inject.Registration) *vernal.App {
			shared := vernaltest.Share(parts...)
			t.Cleanup(func() { assert.NoError(t, shared.Stop(context.Background())) })
			return shared.App(t)
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := inject.Get[*Repository](t.Context(), start(t, both))
			require.ErrorIs(t, err, errOpened, "it is there for whoever asks")
			assert.Contains(t, rehearse(t, func(t testing.TB) { start(t, shop, gateway, vernaltest.Mock[Finder](&fakeFinder{})) }), errOpened.Error())
		})
	}
}

func TestUnitReadsNoVariableOfTheEnvironment(t *testing.T) {
	t.Setenv("BILLING_CURRENCY", "USD")
	t.Setenv("VERNAL_PROFILES", "prod")
	var isolated, configured, open billingFixture
	vernaltest.Unit(t, &isolated, inject.When(config.OnProfile("prod"), config.Values(map[string]string{"billing.currency": "GBP"})))
	vernaltest.Unit(t, &configured, config.Values(map[string]string{"billing.currency": "CHF"}))
	vernaltest.Autowire(t, &open, shop)
	assert.Equal(t, []string{"EUR", "CHF", "USD"}, []string{isolated.Billing.Currency, configured.Billing.Currency, open.Billing.Currency})
}

func TestUnitAppliesNoAdvice(t *testing.T) {
	advice := proxy.Around("execution(Bill)", func(*proxy.Call) error { return io.EOF })
	var f billingFixture
	vernaltest.Unit(t, &f, shop, advice)
	require.NoError(t, f.Billing.Bill(t.Context()))
	assert.Contains(t, rehearse(t, func(t testing.TB) { vernaltest.Autowire(t, new(billingFixture), shop, advice) }), "has advice")
}

func TestUnderUnitEachScopeHasOneRun(t *testing.T) {
	var f struct {
		Cart  *fakeGateway                  `inject:""`
		Later inject.Provider[*fakeGateway] `inject:""`
	}
	t.Run("test", func(t *testing.T) {
		vernaltest.Unit(t, &f, inject.Struct[fakeGateway](scope.Session, proxy.Scoped()))
		again, err := f.Later(context.Background())
		require.NoError(t, err)
		assert.Same(t, f.Cart, again)
		assert.False(t, f.Cart.closed)
	})
	assert.True(t, f.Cart.closed)
}

func TestAutowireDemandsNothingForAJobThatItNeverStarts(t *testing.T) {
	vernaltest.Autowire(t, new(billingFixture), inject.Struct[Billing](schedule.Cron("${billing.cron}", (*Billing).Bill, schedule.Exclusive())))
}

func TestAFailureSaysWhatToDo(t *testing.T) {
	var failures []string
	for _, c := range []struct {
		name   string
		target any
		parts  []inject.Registration
	}{
		{"unmet needs", new(struct {
			Billing *Billing     `inject:""`
			Card    *fakeGateway `mock:",crad"`
		}), nil},
		{"a constructor's needs", new(struct {
			Count int `inject:""`
		}), []inject.Registration{inject.Provide(func(io.Reader, *Database, inject.Provider[Finder]) int { return 0 })}},
		{"two mocks that fit", new(struct {
			Gateway       Gateway      `inject:""`
			First, Second *fakeGateway `mock:""`
		}), nil},
		{"a field that nothing takes", new(struct {
			billingFixture
			Spare *fakeSaver `mock:"spare"`
		}), nil},
		{"a Mock that nothing takes", new(billingFixture), []inject.Registration{vernaltest.Mock[io.Reader](strings.NewReader(""))}},
		{"fields that are no mocks", new(struct {
			Nil  Gateway    `mock:""`
			Both *fakeSaver `inject:"" mock:""`
			Bad  *fakeSaver `mock:"a b"`
		}), nil},
		{"a nil mock", new(billingFixture), []inject.Registration{vernaltest.Mock[Finder](nil)}},
	} {
		failures = append(failures, "# "+c.name+"\n"+rehearse(t, func(t testing.TB) { vernaltest.Unit(t, c.target, c.parts...) }))
	}
	cases.Golden(t, "failures", strings.Join(failures, "\n\n"))
}

// logged is a test whose log is only recorded.
type logged struct {
	testing.TB
	lines []string
}

func (l *logged) Logf(format string, args ...any) {
	l.lines = append(l.lines, fmt.Sprintf(format, args...))
}

func TestAutowireWarnsOfWhatHasNoEffect(t *testing.T) {
	type needsFinder struct {
		Finder Finder `inject:""`
	}
	parts := inject.Module("", inject.Struct[fakeFinder](inject.Primary()), inject.Struct[fakeSaver](), inject.Instance(slog.New(slog.DiscardHandler)))
	for _, c := range []struct {
		name, want string
		target     any
		part       inject.Registration
	}{
		{"nothing", "", new(needsFinder), inject.Instance(&fakeGateway{})},
		{"a replacement that is taken", "", new(needsFinder), inject.Replace[Finder](&Repository{})},
		{"no tags", "it has no field to fill", new(struct{ Finder Finder }), inject.Module("")},
		{"a field that was set", "field Finder (vernaltest/unit_test.go", &needsFinder{&fakeFinder{}}, inject.Module("")},
		{"a replacement", "takes its replacement", new(needsFinder), inject.Replace[Saver](&fakeSaver{})},
		{"a losing instance", "nothing takes this instance", new(needsFinder), inject.Instance(&fakeFinder{})},
	} {
		t.Run(c.name, func(t *testing.T) {
			log := &logged{TB: t}
			vernaltest.Autowire(log, c.target, parts, c.part, vernal.Strict())
			if c.want == "" {
				assert.Empty(t, log.lines)
				return
			}
			require.Len(t, log.lines, 1)
			assert.Contains(t, log.lines[0], c.want)
		})
	}
}

func TestCheckValidatesEachProfileStrictlyAndBuildsNothing(t *testing.T) {
	type misspelt struct {
		DB *Database `injekt:""`
	}
	module := inject.Module("", inject.Provide(func() (*Database, error) { return nil, errOpened }),
		inject.Struct[Billing](config.OnProfile("billing & eu")), inject.Struct[misspelt](config.OnProfile("slip")))
	vernaltest.Check(t, module)
	failure := rehearse(t, func(t testing.TB) { vernaltest.Check(t, module, "default", "billing", "billing,eu", "slip") })
	assert.Equal(t, 2, strings.Count(failure, "with the profiles"))
	assert.Contains(t, failure, `with the profiles "billing,eu": 4 wiring errors`)
	assert.Regexp(t, `with the profiles "slip": .*injekt`, failure)
}

func TestSubtestsThatFillOneTargetHaveTheirOwnMocks(t *testing.T) {
	var f billingFixture
	vernaltest.Unit(t, &f)
	outer := f
	for _, name := range []string{"first", "second"} {
		t.Run(name, func(t *testing.T) {
			log := &logged{TB: t}
			vernaltest.Unit(log, &f)
			f.Billing.Saver.Save(name)
			assert.Equal(t, []string{name}, f.Saver.saved)
			assert.Empty(t, log.lines, "what an earlier test was given is overwritten in silence")
		})
	}
	assert.Same(t, outer.Billing, f.Billing)
	assert.Same(t, outer.Saver, f.Saver)
	assert.Empty(t, f.Saver.saved)
}
