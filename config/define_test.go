package config_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	auditor  interface{ Audit() }
	journal  struct{ Name string }
	acquirer struct {
		URL      string
		Timeout  time.Duration `value:"${timeout:1s}"`
		Retry    retry
		Hosts    []string
		Headers  map[string]string
		Audit    auditor `inject:",optional"`
		APIToken int

		ready, closed bool
	}
	relay struct {
		to    *acquirer
		label string
		tries []int
	}
)

func (*journal) Audit()                        {}
func (g *acquirer) Init(context.Context) error { g.ready = true; return nil }
func (g *acquirer) Close() error               { g.closed = true; return nil }

var kinds = config.Define("components", map[string]inject.Registration{
	"gateway": inject.Struct[acquirer](),
	"journal": inject.Provide(func() *journal { return &journal{"made"} }, inject.Primary(), inject.Lazy()),
	"auditor": inject.Provide(func() auditor { return &journal{} }),
	"relay": inject.Provide(func(_ context.Context, to *acquirer, label string, tries []int) *relay {
		return &relay{to, label, tries}
	}, inject.Args("", "${label:none}", "${tries:1}")),
})

func defined(text string, parts ...inject.Registration) inject.Registration {
	return inject.Module("", kinds, file("a.yaml", "components:\n  "+strings.ReplaceAll(strings.TrimSpace(text), "\n", "\n  ")), inject.Module("", parts...))
}

func get[T any](t *testing.T, app *vernal.App, selector ...string) T {
	t.Helper()
	found, err := inject.Get[T](t.Context(), app, selector...)
	require.NoError(t, err)
	return found
}

const gateways = `
europe:
  kind: gateway
  qualifiers: [card]
  aliases: [eu]
  primary: true
  order: 2
  values: {URL: "https://pay.example", Timeout: 5s, retry: {min: 1, max: 2}, hosts: [a, b], headers: {X-A: 1}}
  refs: {Audit: auditLog}
backup: {parent: europe, primary: false, order: 1, values: {url: "https://${host:spare}.example", retry.max: 3, hosts: c, headers: {X-B: 2}}}
auditLog: {kind: journal, primary: false, values: {name: log}}
other: {kind: journal}
`

func TestAFileDefinesComponents(t *testing.T) {
	app := vernaltest.New(t, defined(gateways))
	europe, log := get[*acquirer](t, app), get[*journal](t, app, "auditLog")
	assert.Equal(t, &acquirer{"https://pay.example", 5 * time.Second, retry{1, 2}, []string{"a", "b"}, map[string]string{"X-A": "1"}, log, 0, true, false}, europe)
	backup := get[*acquirer](t, app, "backup")
	assert.Equal(t, &acquirer{"https://spare.example", 5 * time.Second, retry{1, 3}, []string{"c"}, map[string]string{"X-A": "1", "X-B": "2"}, log, 0, true, false}, backup)
	assert.Same(t, europe, get[*acquirer](t, app, "eu"))
	assert.Equal(t, []*acquirer{backup, europe}, get[[]*acquirer](t, app, ",card"))
	assert.Equal(t, []string{"log", "made"}, []string{log.Name, get[*journal](t, app).Name})
	assert.Empty(t, app.Warnings())

	places := map[string]string{}
	for _, c := range app.Describe().Components {
		places[c.Name] = c.Place
	}
	assert.Equal(t, "a.yaml:10", places["backup"])
	require.NoError(t, app.Stop(t.Context()))
	assert.True(t, europe.closed && backup.closed)
}

func TestProfilesVariablesAndArgumentsChangeDefinitions(t *testing.T) {
	for variable, value := range map[string]string{
		"COMPONENTS_EUROPE_VALUES_API_TOKEN": "7", "COMPONENTS_AUDIT_LOG_VALUES_NAME": "renamed", "COMPONENTS_FAR_EAST_KIND": "gateway",
		"COMPONENTS_FAR_EAST_DEPENDS_ON": "europe", "COMPONENTS_SERVICE_PORT": "80", "COMPONENTS": "another program's",
	} {
		t.Setenv(variable, value)
	}
	app := vernaltest.New(t, defined(gateways), config.Activate("dev"), config.Args([]string{"--components.backup.primary"}),
		file("b.properties", "#---\nvernal.on-profile=dev\ncomponents.europe.abstract=false\ncomponents.europe.primary=false\ncomponents.other.abstract=true"))
	assert.Same(t, get[*acquirer](t, app, "backup"), get[*acquirer](t, app))
	assert.Equal(t, 7, get[*acquirer](t, app).APIToken)
	assert.Equal(t, "renamed", get[*journal](t, app).Name)
	assert.Equal(t, time.Second, get[*acquirer](t, app, "far-east").Timeout)
}

func TestAVariableFindsNamesAndKeysOfSeveralWords(t *testing.T) {
	const text = "base: {kind: gateway, abstract: true, values: {headers: {X-Api-Version: file}}}\ndb-primary: {parent: base}"
	t.Setenv("COMPONENTS_DB_PRIMARY_VALUES_HEADERS_X_API_VERSION", "variable")
	assert.Equal(t, map[string]string{"X-Api-Version": "variable"}, get[*acquirer](t, vernal.New(defined(text)), "db-primary").Headers)

	t.Setenv("COMPONENTS_EU_WEST_PRIMRY", "true")
	assert.ErrorContains(t, vernal.New(defined(text+"\neu-west: {parent: base}")).Validate(), `a definition has no key "PRIMRY"`)
}

func TestADefinitionThatIsNotUsedNeedsNoSecrets(t *testing.T) {
	const text = "a: {kind: gateway, values: {headers: {Auth: '${PAY_TOKEN}'}}}"
	assert.ErrorContains(t, vernal.New(defined(text)).Validate(), `the key "PAY_TOKEN" is not set`)
	assert.NoError(t, vernal.New(defined(text), values("components.a.abstract", "true")).Validate())
	assert.NoError(t, vernal.New(defined(text)).Exec(t.Context(), func() {}))
}

func TestAnEmptyArgumentDoesNotBlankThatOfAnotherFile(t *testing.T) {
	base := defined("a: {kind: gateway}\nb: {kind: relay, args: [a, first, [1]]}")
	err := vernal.New(base, file("b.yaml", "components.b.args: [~, ~, [2]]")).Validate()
	assert.ErrorContains(t, err, "components.b.args[1] (b.yaml:1) is empty, and would blank the value that a.yaml:3 gives")
	assert.NotContains(t, err.Error(), "args[0]", "a selector stays as it is")
	got := get[*relay](t, vernal.New(base, file("b.yaml", "components.b.args[1]: second")))
	assert.Equal(t, &relay{got.to, "second", []int{1}}, got)
}

func TestASlipInThePrefixOfDefinitionsGetsAWarning(t *testing.T) {
	assert.ErrorContains(t, errors.Join(vernal.New(kinds, file("a.yaml", "compnents: {a: {kind: gateway}}")).Warnings()...), "the key components is not set")
	assert.Empty(t, vernal.New(kinds, file("a.yaml", "other: {a: 1}")).Warnings())
}

func TestArgumentsAreValuesOrSelectorsByTheirTypes(t *testing.T) {
	app := vernaltest.New(t, defined(gateways+`
base: {abstract: true, args: [backup, "a, b", [1, 2]]}
first: {kind: relay, parent: base}
second: {parent: first, args: ["${to:eu}", {ref: word}]}
third: {kind: relay, args: [~, "${label:x}"]}`), inject.Instance("held", inject.Name("word")))
	europe, backup := get[*acquirer](t, app), get[*acquirer](t, app, "backup")
	assert.Equal(t, map[string]*relay{
		"first": {backup, "a, b", []int{1, 2}}, "second": {europe, "held", []int{1, 2}}, "third": {europe, "x", []int{1}},
	}, get[map[string]*relay](t, app))
}

func TestScopesLazinessAndOrderOfBuilding(t *testing.T) {
	var built []string
	app := vernaltest.New(t, defined(`
second: {kind: gateway, depends-on: [first]}
first: {kind: journal}
eager: {kind: journal, lazy: false, primary: false}
late: {kind: gateway, lazy: true}
each: {kind: gateway, scope: prototype}
visit: {kind: gateway, scope: request}`),
		inject.AfterInit(func(_ context.Context, d *inject.Definition, instance any) (any, error) {
			built = append(built, d.Name())
			return instance, nil
		}))
	assert.Subset(t, built, []string{"first", "second", "eager"})
	assert.Contains(t, strings.Join(built, " "), "first second")
	assert.NotContains(t, built, "late")
	one := get[*acquirer](t, app, "each")
	assert.NotSame(t, one, get[*acquirer](t, app, "each"))

	_, err := inject.Get[*acquirer](t.Context(), app, "visit")
	require.ErrorIs(t, err, scope.ErrInactive)
	ctx, end := scope.Request.Begin(t.Context())
	visit, err := inject.Get[*acquirer](ctx, app, "visit")
	require.NoError(t, err)
	require.NoError(t, end())
	assert.True(t, visit.closed)
}

func TestADefinitionMayHaveTheSessionsScopeOrOneThatIsOffered(t *testing.T) {
	tenant := scope.New("tenant")
	app := vernaltest.New(t, inject.Setting(tenant), defined("session: {kind: gateway, scope: session}\ntenant: {kind: gateway, scope: tenant}"))
	for _, s := range []*scope.Scope{scope.Session, tenant} {
		_, err := inject.Get[*acquirer](t.Context(), app, s.String())
		require.ErrorIs(t, err, scope.ErrInactive)
		ctx, end := s.Begin(t.Context())
		_, err = inject.Get[*acquirer](ctx, app, s.String())
		require.NoError(t, errors.Join(err, end()))
	}
	captive := defined("visit: {kind: gateway, scope: request}\nholder: {kind: relay, scope: session, args: [visit, x]}")
	require.ErrorIs(t, vernal.New(captive).Validate(), scope.ErrCaptive)
}

func TestEachDefinitionHasItsKindsOptions(t *testing.T) {
	var heard []string
	listening := map[string]inject.Registration{
		"journal": inject.Struct[journal](events.Listen(func(j *journal, _ context.Context, _ events.Started) error {
			heard = append(heard, j.Name)
			return nil
		})),
		"never": inject.Struct[journal](config.OnProfile("never")),
	}
	parts := inject.Module("", config.Define("c", listening), values("c.a.kind", "journal", "c.a.values.name", "a", "c.b.parent", "a", "c.z.kind", "never"))
	for range 2 {
		assert.Len(t, get[[]*journal](t, vernaltest.New(t, parts)), 2)
	}
	assert.Equal(t, []string{"a", "a", "a", "a"}, heard)
}

func TestFaultyDefinitionsAreReportedWithTheirLines(t *testing.T) {
	var all []string
	for _, text := range []string{
		"a: {kind: gatway}", "a: {kind: os.Process}", "a: {knid: gateway}", "a: {kind: gateway, URL: x}", "a: {values: {URL: x}}", "a:", "a: gateway", "- kind: gateway",
		"a:\n  kind: gateway\n  values:\n    Timeuot: 1s\nb: {parent: a}",
		"a:\n  kind: gateway\n  values:\n    timeout: soon\n    api-token: hunter2",
		"a: {kind: gateway, values: {retry: {mxa: 1}}}", "a: {kind: gateway, values: {audit: log}}", "a: {kind: gateway, values: [x]}",
		"a: {kind: gateway, refs: {audit: lgo}}\nlog: {kind: journal}", "a: {kind: gateway, refs: {audit: two words}}",
		"a: {kind: gateway, values: {url: x}, refs: {url: y}}", "a: {kind: auditor, values: {name: x}}",
		"europe: {kind: gateway}\nb: {parent: eurpoe}\nc: {parent: b}", "a: {parent: b}\nb: {parent: a}\nc: {parent: c}",
		"a: {kind: gateway, primary: maybe, scope: reqest}", "a: {kind: gateway, args: [x]}", "a: {kind: relay, args: x}",
		"a: {kind: gateway, aliases: [b]}\nb: {kind: gateway}", "two words: {kind: gateway}", "a: {kind: gateway, depends-on: b}",
		"shard1-1: {kind: gateway}\nshard11: {kind: gateway}",
	} {
		err := vernal.New(defined(text)).Validate()
		require.Error(t, err, text)
		assert.NotContains(t, err.Error(), "hunter2")
		all = append(all, fmt.Sprintf("%q\n%v\n", text, err))
	}
	unfit := map[string]inject.Registration{"instance": inject.Instance(1), "module": inject.Module(""), "none": nil}
	all = append(all, vernal.New(config.Define("c", unfit), config.Define("", nil)).Validate().Error())
	cases.Golden(t, "definitions", strings.Join(all, "\n"))
}

type till struct {
	Gateway *acquirer                  `inject:"${payment.gateway:europe}"`
	Later   inject.Provider[*acquirer] `inject:"${auth.gateway:backup}"`
	All     []*acquirer                `inject:",${payment.method:card},optional"`
}

func TestASelectorMayHoldPlaceholders(t *testing.T) {
	parts := inject.Module("", defined(gateways), inject.Struct[till]())
	got := get[*till](t, vernal.New(parts))
	assert.Equal(t, "https://pay.example", got.Gateway.URL)
	assert.Len(t, got.All, 2)
	later, err := got.Later(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "https://spare.example", later.URL)

	got = get[*till](t, vernal.New(parts, values("payment.gateway", "backup", "payment.method", "cash")))
	assert.Equal(t, "https://spare.example", got.Gateway.URL)
	assert.Empty(t, got.All)

	type slips struct {
		Port  int       `inject:"${port:80}"`
		Unset *acquirer `inject:"${unset}"`
	}
	err = vernal.New(parts, inject.Struct[slips](), file("b.yaml", "payment.gateway: bakup\nauth.gateway: hunter2\npayment.method: ${unset:a b}")).Validate()
	require.ErrorIs(t, err, inject.ErrMissing)
	cases.Golden(t, "selectors", err.Error())
}

func TestParentsNestToALimit(t *testing.T) {
	text := "c0: {kind: gateway}\n"
	for i := range 64 {
		text += fmt.Sprintf("c%d: {parent: c%d}\n", i+1, i)
	}
	require.NoError(t, vernal.New(defined(text)).Validate())
	assert.ErrorContains(t, vernal.New(defined(text+"last: {parent: c64}")).Validate(), "deeper than the limit of 64")
}

func TestAKindMayReturnItsCleanUp(t *testing.T) {
	var closed []string
	open := func(name string) (*journal, func(), error) {
		return &journal{name}, func() { closed = append(closed, name) }, nil
	}
	app := vernaltest.New(t, config.Define("c", map[string]inject.Registration{"journal": inject.Provide(open)}),
		file("a.yaml", "c: {a: {kind: journal, args: [x]}, b: {kind: journal, args: [y]}}"))
	require.NoError(t, app.Stop(t.Context()))
	assert.ElementsMatch(t, []string{"x", "y"}, closed)

	pair := inject.Provide(func() (*journal, *relay) { return &journal{}, &relay{} })
	assert.ErrorContains(t, vernal.New(config.Define("c", map[string]inject.Registration{"pair": pair})).Validate(), "with one result")
}
