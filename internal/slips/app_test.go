package slips_test

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

type (
	sink interface{ Put(string) }
	disk struct{}
	rule interface{ Holds() bool }
	yes  struct{}

	misspelt struct {
		A *disk  `injekt:""`
		B *disk  `Inject:""`
		C string `vaule:"${c}"`
		D *disk  `autowired:""`
	}
	tagged struct {
		Disk *disk `inject:""`
	}
	nested struct {
		Deps tagged
	}
	halfTagged struct {
		Disk *disk `inject:""`
		Sink sink
	}
	wrapper struct {
		Next sink `inject:""`
	}
	ruler struct {
		Rules []rule `inject:""`
	}

	bareInit    struct{}
	badStop     struct{}
	loneStop    struct{}
	loneStart   struct{}
	badDestroy  struct{}
	pointerInit struct{}
	fullService struct{}
)

func (*disk) Put(string)    {}
func (*tagged) Put(string)  {}
func (*wrapper) Put(string) {}
func (yes) Holds() bool     { return true }

func (*bareInit) Init()                           {}
func (*badStop) Start(context.Context) error      { return nil }
func (*badStop) Stop() error                      { return nil }
func (*loneStop) Stop() error                     { return nil }
func (*loneStart) Start(context.Context) error    { return nil }
func (*badDestroy) Destory(context.Context) error { return nil }
func (*pointerInit) Init(context.Context) error   { return nil }
func (*fullService) Start(context.Context) error  { return nil }
func (*fullService) Stop(context.Context) error   { return nil }

type (
	destroyed  struct{}
	springInit struct{}
	byValue    struct{}
	besides    struct {
		Disk *disk `inject:"" name:"spare"`
	}
	pointsToSink struct {
		Sink *sink `inject:",optional"`
	}
	members struct {
		dig.Out
		Sink  sink    `group:"sinks"`
		Rule  yes     `group:"rules"`
		Disks []*disk `group:"disks"`
	}
)

func (*destroyed) Destroy(context.Context) error { return nil }
func (*springInit) PostConstruct() error         { return nil }
func (byValue) Set(*disk)                        {}

func newMembers() members { return members{Sink: &disk{}} }

var (
	silence = inject.Instance(slog.New(slog.DiscardHandler))
	aDisk   = inject.Struct[disk]()
)

func all(parts ...inject.Registration) inject.Registration { return inject.Module("", parts...) }

// mistakes are each accepted, and each gets a warning.
var mistakes = []struct {
	name  string
	parts inject.Registration
}{
	{"tag keys", inject.Struct[misspelt]()},
	{"behind an interface", inject.Provide(func() sink { return &tagged{} })},
	{"by value", inject.Provide(func() tagged { return tagged{} })},
	{"on an instance", inject.Instance(&tagged{})},
	{"in a named field", inject.Struct[nested]()},
	{"half of a parameter", all(aDisk, inject.Provide(func(halfTagged) int { return 0 }))},
	{"Init()", inject.Struct[bareInit]()},
	{"Stop() error", inject.Struct[badStop]()},
	{"Stop alone", inject.Struct[loneStop]()},
	{"Start alone", inject.Struct[loneStart]()},
	{"a misspelt Destroy", inject.Struct[badDestroy]()},
	{"a hook behind an interface", inject.Provide(func() any { return &bareInit{} })},
	{"a pointer's Init", inject.Provide(func() pointerInit { return pointerInit{} })},
	{"a prototype service", inject.Struct[fullService](scope.Prototype)},
	{"bytes", inject.Provide(func([]byte) int { return 0 })},
	{"variadic strings", all(inject.Instance("dsn"), inject.Provide(func(...string) int { return 0 }))},
	{"a qualifier", all(inject.Instance(yes{}, inject.Qualifier("active")), inject.Provide(func([]rule) int { return 0 }, inject.Args(",activ")))},
	{"hidden members", all(inject.Instance(yes{}), inject.Instance([]rule{}), inject.Struct[ruler]())},
	{"a wrapper of itself", inject.Struct[wrapper]()},
	{"an ignored component", all(aDisk, inject.Instance(tagged{&disk{}}), inject.Provide(func(tagged) int { return 0 }))},
	{"a prototype's Destroy", inject.Struct[destroyed](scope.Prototype)},
	{"a prototype's OnDestroy", inject.Struct[disk](scope.Prototype, lifecycle.OnDestroy(func(*disk, context.Context) error { return nil }))},
	{"Spring's init", inject.Struct[springInit]()},
	{"a name beside the tag", all(aDisk, inject.Struct[besides]())},
	{"a pointer to an interface", inject.Struct[pointsToSink]()},
	{"members by pointer", all(aDisk, inject.Provide(func([]disk) int { return 0 }))},
	{"a group's name", all(inject.Provide(newMembers), inject.Invoke(func(struct {
		dig.In
		Sinks []sink `group:"sniks"`
	}) {
	}))},
	{"a group's type", all(inject.Provide(newMembers), inject.Invoke(func(struct {
		dig.In
		Rules []rule  `group:"rules"`
		Disks []*disk `group:"disks"`
	}, []sink) {
	}))},
	{"a pointer to a dig.Out", inject.Provide(func() *members { return &members{} })},
	{"a dig.In as a component", inject.Struct[struct {
		dig.In
		Disk *disk
	}]()},
	{"a cancel function", inject.Provide(func() (int, context.CancelFunc) { return 0, func() {} })},
	{"a registration as an instance", inject.Instance(aDisk)},
	{"a setter of a copy", all(aDisk, inject.Struct[byValue](inject.Method((*byValue).Set)))},
	{"a condition without its star", all(aDisk, inject.Instance(1, inject.OnPresent[disk]()))},
	{"a registered context", all(inject.Instance(context.Background()), inject.Provide(func(context.Context) int { return 0 }))},
}

func TestEachMistakeGetsAWarningWithItsPlaceAndCure(t *testing.T) {
	var text strings.Builder
	for _, m := range mistakes {
		app := vernal.New(silence, m.parts)
		require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())), m.name)
		require.NotEmpty(t, app.Warnings(), m.name)
		assert.Len(t, app.Describe().Warnings, len(app.Warnings()))
		fmt.Fprintf(&text, "# %s\n%v\n\n", m.name, errors.Join(app.Warnings()...))
	}
	cases.Golden(t, "warnings", text.String())
}

func TestStrictMakesEachWarningAnError(t *testing.T) {
	for _, strict := range []inject.Registration{vernal.Strict(), config.Values(map[string]string{"vernal.strict": "true"})} {
		for _, m := range mistakes {
			app := vernal.New(silence, strict, m.parts)
			assert.ErrorIs(t, app.Start(t.Context()), inject.ErrInvalid, m.name)
			assert.NoError(t, app.Stop(t.Context()), m.name)
		}
	}
	assert.ErrorContains(t, vernal.New(config.Values(map[string]string{"vernal.strict": "surely"})).Validate(), "surely")
}

func TestALateWarningOfAStrictAppIsReturnedByStop(t *testing.T) {
	app := vernal.New(silence, vernal.Strict(), inject.Provide(func() sink { return &tagged{} }, inject.Lazy()))
	require.NoError(t, app.Start(t.Context()))
	_, err := inject.Get[sink](t.Context(), app)
	require.NoError(t, err)
	assert.ErrorContains(t, app.Stop(t.Context()), "nothing fills")
}

func TestAWarningIsLoggedOnceByTheAppsOwnLogger(t *testing.T) {
	var log strings.Builder
	app := vernal.New(inject.Struct[bareInit](), inject.Provide(func() *slog.Logger { return slog.New(slog.NewTextHandler(&log, nil)) }))
	require.Len(t, app.Warnings(), 1)
	require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())))
	assert.Equal(t, 1, strings.Count(log.String(), "level=WARN"))
}

type (
	optional struct {
		Disk    *disk  `inject:",optional"`
		Debug   bool   `value:"${debug:false}"`
		Flag    string `value:"another library's"`
		Name    string `json:"name" valid:"required" values:"a,b" default:"x"`
		Skipped *disk  `injekt:"" inject:"-"`
	}
	settings struct {
		Host    string `value:"${host}"`
		Retries int    `value:"${retries:3}"`
	}
	keeps      struct{ settings settings }
	setsItself struct{ Deps tagged }
	ticker     struct{ *time.Ticker }
	selfNamed  struct {
		Next sink `inject:"selfNamed"`
	}
)

func (*selfNamed) Put(string) {}

func (s *setsItself) Init(context.Context) error {
	s.Deps.Disk = &disk{}
	return nil
}

func TestASoundAppGetsNoWarning(t *testing.T) {
	nothing := func(*loneStart, context.Context) error { return nil }
	for name, parts := range map[string]inject.Registration{
		"optional, and other libraries' tags": all(inject.Instance(&optional{}), inject.Struct[optional]()),
		"set by hand":                         all(inject.Instance(&tagged{&disk{}}), inject.Provide(func() sink { return &tagged{&disk{}} })),
		"set by Init":                         inject.Struct[setsItself](),
		"said to be meant":                    all(inject.Instance(&tagged{}, inject.Unfilled()), inject.Struct[bareInit](lifecycle.Unmanaged())),
		"another module's methods":            all(inject.Struct[ticker](), inject.Struct[time.Timer](), inject.Struct[list.List]()),
		"a declared hook":                     inject.Struct[loneStart](lifecycle.OnRun(nothing)),
		"an instance's own hooks":             inject.Instance(&bareInit{}),
		"no variadic arguments":               inject.Provide(func(...string) int { return 0 }),
		"an empty collection":                 inject.Provide(func([]rule, []byte) int { return 0 }, inject.Args(",active", ",optional")),
		"a qualifier of its own":              all(inject.Instance(yes{}, inject.Qualifier("tier1")), inject.Provide(func([]rule) int { return 0 }, inject.Args(",tier2"))),
		"a slice of the members":              all(inject.Instance(yes{}), inject.Provide(func(y yes) []rule { return []rule{y} }), inject.Struct[ruler]()),
		"settings that are zero":              all(inject.Instance(&settings{Host: "a"}), inject.Provide(func(s settings) *keeps { return &keeps{s} }, inject.Args("settings")), inject.Instance(settings{Host: "a"}, inject.Name("settings"))),
		"a clean-up function":                 inject.Provide(func() (*badStop, func()) { return &badStop{}, nil }),
		"called by an Invoke":                 all(inject.Struct[loneStart](), inject.Invoke((*loneStart).Start), inject.Instance(&tagged{}), inject.Invoke(func(t *tagged) { t.Disk = &disk{} })),
		"called as a setter":                  inject.Struct[bareInit](inject.Method((*bareInit).Init)),
		"in its interface":                    inject.Provide(func() interface{ Init() } { return &bareInit{} }),
		"itself by name":                      inject.Struct[selfNamed](),
	} {
		app := vernal.New(vernal.Strict(), parts)
		assert.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())), name)
	}
}

func TestErrorsGiveTheirCure(t *testing.T) {
	type needsMail struct {
		Mail mail.Sender `inject:""`
	}
	newDisk := func() *disk { return &disk{} }
	for cure, parts := range map[string]inject.Registration{
		"register it with inject.Provide": all(inject.Instance(newDisk), inject.Struct[tagged]()),
		"the active profiles are: live":   all(config.Activate("live"), inject.Struct[disk](config.OnProfile("dev")), inject.Struct[tagged]()),
		"come with mail.Module":           inject.Struct[needsMail](),
		"or embed dig.In":                 inject.Provide(func(struct{ Disk *disk }) int { return 0 }),
	} {
		assert.ErrorContains(t, vernal.New(parts).Validate(), cure)
	}
}

func TestTheWiringShowsNoSecretDefault(t *testing.T) {
	type login struct {
		Password string `value:"${db.password:hunter2}"`
	}
	app := vernal.New(inject.Struct[login]())
	explained, err := app.Explain("login")
	require.NoError(t, err)
	assert.Contains(t, explained, "${db.password:******}")
	assert.NotContains(t, fmt.Sprint(app.Describe()), "hunter2")
}
