package config_test

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/vernaltest"
)

var quiet = inject.Instance(slog.New(slog.DiscardHandler))

// warnings returns what validation alone warns of.
func warnings(t *testing.T, parts ...inject.Registration) []error {
	t.Helper()
	app := vernal.New(append(parts, quiet)...)
	require.NoError(t, app.Validate())
	return app.Warnings()
}

type (
	timed struct {
		Timeout time.Duration `value:"${client.timeout:5s}"`
		Hosts   []string      `value:"${client.hosts:localhost}"`
	}
	literal struct {
		Timeout string `value:"client.timeout"`
	}
	pool struct {
		MinSize int
		Labels  map[string]string
		maxSize int //nolint:unused // a key tries to fill it
	}
	tagged struct {
		Pool pool `value:"${pool}"`
	}
	reader      struct{ Text string }
	misspeltTag struct {
		Pools []misspeltPool
	}
	misspeltPool struct {
		Size int `defualt:"4"`
	}
	requiredTag struct {
		Host string `required:"true"`
		User string `required:"true" config:",required" default:"root"`
		Port int    `required:"false" conf:"port"`
	}
)

// reading registers a component that reads what a value tag with the text would.
func reading(text string, opts ...inject.Option) inject.Registration {
	return inject.Struct[reader](append(opts, inject.Field("Text", text))...)
}

func TestEachMistakeGetsOneWarningWithPlaceCauseAndCure(t *testing.T) {
	t.Setenv("SHOP_CLIENT_TIMEUOT", "1s")
	onProd := inject.Struct[feature](config.OnProfile("prod & !eu"))
	var all []string
	for _, c := range []struct {
		name, meant string
		parts       []inject.Registration
	}{
		{"a literal", "client.timeout", list(inject.Struct[literal](), file("a.yaml", "client: {timeout: 1s}"))},
		{"a slip in the file", "client.timeuot", list(inject.Struct[timed](), file("a.yaml", "client: {timeuot: hunter2}"))},
		{"a slip in the tag", "db.url", list(reading("${db.uri:none}"), file("a.yaml", "db.url: hunter2"))},
		{"a slip in a list's key", "client.host", list(inject.Struct[timed](), file("a.yaml", "client.host: [a, b]"))},
		{"a dot too many", "client.time.out", list(inject.Struct[timed](), config.Args([]string{"--client.time.out=1s"}))},
		{"a slip in .env", "CLIENT_TIMOUT", list(inject.Struct[timed](), file(".env", "CLIENT_TIMOUT=1s"))},
		{"a slip in the app's own variable", "CLIENT_TIMEUOT", list(inject.Struct[timed](), config.EnvPrefix("SHOP"))},
		{"a slip in a condition's key", "cache.enabeld", list(inject.Struct[feature](config.OnProperty("cache.enabled", "")), file("a.yaml", "cache.enabeld: true"))},
		{"a slip in a prefix", "pol", list(config.Bind[pool]("pool"), file("a.yaml", "pol.labels.team: a"))},
		{"a slip in a field's key", "pool.min-sise", list(config.Bind[pool]("pool"), file("a.yaml", "pool.min-sise: 1"))},
		{"no such field", "pool.colours", list(config.Bind[pool]("pool"), file("a.yaml", "pool.colours: [a, b]"))},
		{"an unexported field", "pool.max-size", list(config.Bind[pool]("pool"), file("a.yaml", "pool.max-size: 1"))},
		{"an unexported field, without a prefix", "max-size", list(config.Bind[pool](""), file("a.yaml", "max-size: 1\nother: 2"))},
		{"an unexported field, behind a tag", "pool.max-size", list(inject.Struct[tagged](), file("a.yaml", "pool: {max-size: 1, other: 2}"))},
		{"a profile of a component", "prdo", list(onProd, config.Activate("prdo"))},
		{"a profile in another case", "PROD", list(onProd, file("a.yaml", "vernal.profiles: PROD"))},
		{"a profile of a file", "prd", list(config.Files(files("a.yaml", "", "a-prod.yaml", ""), "a.yaml"), config.Activate("prd"))},
		{"a profile of a document", "stagin", list(file("a.yaml", "vernal.on-profile: staging"), config.Args([]string{"--vernal.profiles=stagin"}))},
		{"a slip in a key that may be missing", "vernal.stritc", list(file("a.yaml", "vernal.stritc: true"))},
		{"a shell's default in a tag", "host", list(reading("${host:-localhost}"))},
		{"a shell's default within another", "db.password", list(reading("${a:${db.password:-hunter2}}"))},
		{"a shell's default in a file", "DB_PORT", list(reading("${url}"), file("a.yaml", "url: db:${DB_PORT:-5432}"))},
		{"a shell's empty default", "API_TOKEN", list(reading("${API_TOKEN:-}"))},
		{"a slip in a default tag", "db.pools.size", list(config.Bind[misspeltTag]("db"))},
		{"another library's required", "db.host", list(config.BindLive[requiredTag]("db"))},
		{"a single dash", "client.timeout", list(inject.Struct[timed](), config.Args([]string{"-client.timeout", "1s"}))},
		{"a single dash, as for Java", "pool.min-size", list(config.Bind[pool]("pool"), file("a.yaml", "pool.min-size: 1"), config.Args([]string{"-Dpool.min-size=2"}))},
		{"a single dash before the profiles", "vernal.profiles", list(config.Args([]string{"-vernal.profiles=hunter2"}))},
	} {
		found := warnings(t, c.parts...)
		require.Len(t, found, 1, c.name)
		require.ErrorAs(t, found[0], new(*inject.Error))
		assert.NotContains(t, found[0].Error(), "hunter2")
		all = append(all, fmt.Sprintf("# %s\n%v", c.name, found[0]))
		assert.Empty(t, warnings(t, append(c.parts, values("vernal.meant", "other, "+c.meant))...), c.name)
	}
	cases.Golden(t, "warnings", strings.Join(all, "\n\n"))
}

func list(parts ...inject.Registration) []inject.Registration { return parts }

func TestASoundConfigurationGetsNoWarning(t *testing.T) {
	for _, variable := range []string{"CLIENT_TIMEOUTS", "POOL_MIN_SISE", "POOL_MAX_SIZE", "POOL_OWNER", "INFO"} {
		t.Setenv(variable, "1")
	}
	type (
		words struct {
			Level   string `value:"info"`
			Section string `value:"shop"`
			Address string `value:"db:5432"`
			Path    string `value:"PATH"`
		}
		debugger struct {
			Port int `value:"${pool.debug-port}"`
		}
	)
	onProd := inject.Struct[feature](config.OnProfile("prod | eu1"))
	for name, parts := range map[string][]inject.Registration{
		"other programs' variables":    list(inject.Struct[timed](), config.Bind[pool]("pool"), file(".env", "POOL_IMAGE=a")),
		"other programs' keys":         list(inject.Struct[timed](), file("a.yaml", "client: {name: a, read-timeout: 1s}")),
		"literals that are only words": list(inject.Struct[words](), file("a.yaml", "shop.name: a\ndb: b")),
		"both keys are read":           list(inject.Struct[timed](), reading("${client.host}"), values("client.host", "a")),
		"the list is set":              list(inject.Struct[timed](), file("a.yaml", "client: {hosts: [a], host: b}")),
		"numbered keys":                list(reading("${db1.url:} ${db.url:}"), values("db2.url", "a")),
		"short words":                  list(reading("${shop.de:} ${min-size:}"), values("shop.dk", "a", "max-size", "1")),
		"a key below another":          list(reading("${port:80}"), values("post.title", "a")),
		"a tag reads it":               list(config.Bind[pool]("pool"), inject.Struct[debugger](), values("pool.debug-port", "1")),
		"another profile reads it":     list(config.Bind[pool]("pool"), inject.Struct[debugger](config.OnProfile("dev")), values("pool.debug-port", "1")),
		"another binding reads it":     list(config.Bind[pool]("pool"), config.Bind[limits]("pool.more"), values("pool.more.idle", "1s")),
		"a profile like no other":      list(onProd, config.Activate("metrics", "eu2")),
		"both profiles are active":     list(onProd, config.Activate("prod", "prods")),
		"a profile with a file":        list(onProd, config.Files(files("a.yaml", "", "a-prods.yaml", ""), "a.yaml"), config.Activate("prods")),
		"defaults with a dash":         list(reading("${port:-1} ${suffix:-dev} ${OPTS:-Xmx1g} ${sort.key:-date} ${log.file:-} ${cron:-} ${offset:-30}")),
		"a shell's default in .env":    list(reading("${host}"), file(".env", "HOST=${DB_HOST:-localhost}")),
		"the program's own flags":      list(reading("${port:80} ${a.b:}"), config.Args([]string{"-port=1", "-test.v=true", "-0.5", "--", "-a.b=1"})),
		"a flag that is passed on":     list(reading("${a.b}"), config.Args([]string{"-a.b=1"}), values("a.b", "1")),
		"the parent's profile":         list(onProd, vernal.Parent(vernal.New(config.Activate("prods")))),
	} {
		assert.Empty(t, warnings(t, parts...), name)
	}
}

func TestAnEmptyValueTagGetsAWarning(t *testing.T) {
	found := warnings(t, inject.Struct[struct {
		Host string `value:""`
	}]())
	require.Len(t, found, 1)
	assert.ErrorContains(t, found[0], "the value tag is empty")
}

func TestAStructThatNothingBindsGetsAWarningIfItStaysEmpty(t *testing.T) {
	type (
		withDefault struct {
			Port int `default:"80" yaml:"port"`
		}
		withKey struct {
			Host string `config:"db.host"`
		}
		cacheConfig struct{ Size int }
		ofOthers    struct {
			Port  int  `default:"80" help:"the port"`
			Debug bool `default:"false"`
			Size  int  `default:"1" inject:"-"`
		}
	)
	started := func(parts ...inject.Registration) []error {
		return vernaltest.New(t, append(parts, quiet, file("a.yaml", "cache.size: 3"))...).Warnings()
	}
	cases.Golden(t, "unbound", errors.Join(started(inject.Struct[withDefault](), inject.Struct[withKey](), inject.Struct[cacheConfig]())...).Error())

	for name, parts := range map[string][]inject.Registration{
		"bound":                    list(config.Bind[withDefault]("a"), config.Bind[cacheConfig]("cache")),
		"other libraries' tags":    list(inject.Struct[ofOthers]()),
		"filled by an option":      list(inject.Struct[withDefault](inject.Field("Port", "${port:1}"))),
		"filled by hand":           list(inject.Struct[withDefault](), inject.Invoke(func(d *withDefault) { d.Port = 80 })),
		"another reads the key":    list(inject.Struct[cacheConfig](), reading("${cache.size}")),
		"another profile reads it": list(inject.Struct[cacheConfig](), config.Bind[struct{ Size int }]("cache", config.OnProfile("dev"))),
	} {
		assert.Empty(t, started(parts...), name)
	}
}

func TestASecretDefaultIsListedMasked(t *testing.T) {
	env := get[*config.Environment](t, vernal.New(values("login", "${db.password:hunter2}", "port", "${db.port:5432}")))
	require.Len(t, env.Properties(), 2)
	assert.Equal(t, "${db.password:******}", env.Properties()[0].Value)
	assert.Equal(t, "${db.port:5432}", env.Properties()[1].Value)
}

func TestOnDemandNoKeyCountsAsUnread(t *testing.T) {
	app := vernaltest.New(t, inject.OnDemand(), inject.Struct[timed](), config.Bind[pool]("pool"),
		reading("${client.host} ${pool.owner}"), values("client.host", "a", "pool.owner", "b"))
	_, noTimed := inject.Get[*timed](t.Context(), app)
	_, noPool := inject.Get[*pool](t.Context(), app)
	require.NoError(t, errors.Join(noTimed, noPool))
	assert.Empty(t, app.Warnings())
}

func TestAConstructorMayReadAKeyFromTheEnvironment(t *testing.T) {
	app := vernaltest.New(t, quiet, config.Bind[pool]("pool"), values("pool.owner", "a", "pool.colour", "b"),
		inject.Provide(func(env *config.Environment) *reader { return &reader{lookup(env, "pool.owner")} }))
	require.Len(t, app.Warnings(), 1)
	assert.ErrorContains(t, app.Warnings()[0], "pool.colour")
}

func TestALiteralThatDoesNotConvertNamesTheKeyThatItIs(t *testing.T) {
	type client struct {
		Bare    time.Duration `value:"client.timeout"`
		Braces  time.Duration `value:"{client.timeout}"`
		Default time.Duration `value:"client.timeout:5s"`
	}
	err := vernal.New(inject.Struct[client](), file("a.yaml", "client.timeout: 1s")).Validate()
	require.Error(t, err)
	assert.Equal(t, 3, strings.Count(err.Error(), `for the value of the key client.timeout (a.yaml:1), write value:"${client.timeout}"`))
}

// BenchmarkValidate has much to compare: each component falls back on a default, and
// the file has as many keys that nothing reads.
func BenchmarkValidate(b *testing.B) {
	var (
		parts []inject.Registration
		text  strings.Builder
	)
	for i := range 1000 {
		parts = append(parts, reading(fmt.Sprintf("${service%d.timeout:5s}", i), inject.Name(fmt.Sprint("service", i))))
		fmt.Fprintf(&text, "other%d.address=a\n", i)
	}
	parts = append(parts, file("a.properties", text.String()))
	for b.Loop() {
		require.NoError(b, vernal.New(parts...).Validate())
	}
}
