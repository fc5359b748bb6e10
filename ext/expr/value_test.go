package expr_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/expr"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

const secret = "hunter2("

type Status string

type Book struct {
	Title  string
	Cents  int
	Status Status
	Sequel *Book
}

type Shelf struct {
	Books    []Book
	Featured *Book
	Stock    map[string]int
	Room     config.Size
	Password string
	Anything any
	hidden   int
}

var errClosed = errors.New("the shop is closed")

func (s *Shelf) Count(ctx context.Context, title string) (int, error) {
	return s.Stock[title] + s.hidden, ctx.Err()
}
func (s *Shelf) Open() (int, error) { return 0, errClosed }
func (s *Shelf) Unlock(key string) (int, error) {
	return 0, fmt.Errorf("%q does not fit: %w", key, errClosed)
}

func (s *Shelf) Sealed(key string) Seal { return Seal(key) }

type Seal string

func (s Seal) Break() (int, error) { return 0, errors.New(string(s)) }

type Taxes interface{ Rate() float64 }

type flatTaxes struct{}

func (flatTaxes) Authority() string { return "first among the methods" }
func (flatTaxes) Rate() float64     { return 0.25 }

var shop = inject.Module("shop", expr.Module,
	inject.Instance(&Shelf{
		Books:    []Book{{Title: "Emma", Cents: 900, Status: "new"}, {Title: "Dune", Cents: 1500, Status: "used"}},
		Stock:    map[string]int{"Emma": 3},
		Room:     config.KB,
		Password: secret,
		Anything: Status("new"),
	}, inject.Name("shelf", "main-shelf", "count")),
	inject.Provide(func() Taxes { return flatTaxes{} }),
	inject.Instance(strings.Repeat, inject.Name("times")),
	config.Files(fstest.MapFS{"app.yaml": {Data: []byte("ports: [80, 8080]")}}, "app.yaml"),
	config.Values(map[string]string{
		"n": "4", "half": "0.50", "on": "TRUE", "zip": "01234", "title": "Emma", "csv": "a,b", "indirect": "${title}",
		"db.password": secret, "code": "shelf.Password", "tag": "#{1 + 1}", "quote": `' + shelf.Password + '`,
	}),
)

type holder[T any] struct{ Value T }

func holding[T any](tag string, opts ...inject.Option) inject.Registration {
	return inject.Struct[holder[T]](inject.Name("holder"), inject.Field("Value", tag), inject.Options(opts...))
}

func valueOf[T any](t *testing.T, tag string, parts ...inject.Registration) T {
	t.Helper()
	got, err := inject.Get[*holder[T]](t.Context(), vernaltest.New(t, shop, holding[T](tag), inject.Module("", parts...)))
	require.NoError(t, err)
	return got.Value
}

func TestWhatExpressionsGive(t *testing.T) {
	for text, want := range map[string]any{
		"1 + 2 * 3 > 6 and not false ? 'yes' : 'no'":                      "yes",
		"shelf.Featured?.Status == 'new' || shelf.Featured?.Title != nil": false,
		"(shelf.Featured?.Cents ?? 0) > 1":                                false,
		"shelf.Featured?.Status ?? 'none'":                                "none",
		"shelf.Books[0]?.Status == 'new'":                                 true,
		"2 ** 3 + 7 % 4 + [1, 2][1] + {a: 1}.a":                           14.0,
		"type(${n}) + type(${half}) + type('${n}')":                       "intfloatstring",
		"7 / 2":                        3.5,
		"${n} * ${half}":               2.0,
		"${on} && ${absent:${n}} == 4": true,
		"'é${zip}' + `-${n}`":          "é01234-4",
		`'\\${n}'`:                     "${n}",
		"upper(${indirect})":           "EMMA",
		"split('${csv}', ',')":         []string{"a", "b"},
		"filter(${ports}, # > 1024)":   []any{8080},
		"property('absent') ?? property('indirect')":                         "Emma",
		"shelf.Stock[${title}]":                                              3,
		"shelf.Stock['${title}']":                                            3,
		"{(${title}): 1}":                                                    map[string]any{"Emma": 1},
		"shelf.Count('Emma')":                                                3,
		"shelf.Featured?.Sequel.Title ?? 'none'":                             "none",
		"shelf.Books | filter(.Cents > 1000) | map(.Title)":                  []any{"Dune"},
		"find(shelf.Books, .Status == 'used').Title":                         "Dune",
		"findLast(shelf.Books, .Cents > 0).Title":                            "Dune",
		"shelf.Books[0].Status in ['new', 'mint']":                           true,
		"shelf.Books[0].Status not in ['new']":                               false,
		"shelf.Books[0].Status in map(shelf.Books, .Status)":                 true,
		"shelf.Anything == 'new' && shelf.Anything == shelf.Books[0].Status": true,
		"shelf.Room * 2 > 2000":                                              true,
		"shelf.Books[0].Title matches '^E'":                                  true,
		"len(component('main-shelf').Books)":                                 2,
		"count(count.Books, .Cents > 0)":                                     2,
		"let first2 = shelf.Books[0]; first2.Cents * taxes.Rate()":           225.0,
		"times('ab', 2)":                                                     "abab",
		"duration('1m') * 2":                                                 2 * time.Minute,
	} {
		t.Run(text, func(t *testing.T) { assert.Equal(t, want, valueOf[any](t, "#{"+text+"}")) })
	}
}

func TestAResultIsConvertedToItsField(t *testing.T) {
	assert.Equal(t, uint8(2), valueOf[uint8](t, "#{${n} / 2}"))
	assert.Equal(t, 8*time.Second, valueOf[time.Duration](t, "#{${n} * 2}s"))
	assert.Equal(t, []string{"Emma", "Dune"}, valueOf[[]string](t, "#{map(shelf.Books, .Title)}"))
	assert.Equal(t, "Emma has 3", valueOf[string](t, "${title} has #{shelf.Stock.Emma}"))
	assert.Equal(t, 900, valueOf[int](t, "${absent:#{shelf.Books[0].Cents}}"))
	assert.Equal(t, flatTaxes{}, valueOf[Taxes](t, "#{taxes}"))
	assert.Nil(t, valueOf[*Book](t, "#{shelf.Featured?.Sequel}"))
}

func TestAConfiguredValueIsNeverEvaluated(t *testing.T) {
	for tag, want := range map[string]string{
		"${tag}":              "#{1 + 1}",
		"#{${tag}}":           "#{1 + 1}",
		"#{${code}}":          "shelf.Password",
		"#{'${quote}'}":       `' + shelf.Password + '`,
		"#{property('code')}": "shelf.Password",
		"#{${absent:1 + 1}}":  "1 + 1",
	} {
		assert.Equal(t, want, valueOf[string](t, tag), tag)
	}
}

type Meter struct{ Reading int }

func (m *Meter) Init(context.Context) error {
	m.Reading = 42
	return nil
}

func TestANamedComponentIsADependency(t *testing.T) {
	assert.Equal(t, 42, valueOf[int](t, "#{meter.Reading}", inject.Struct[Meter](inject.Lazy())), "it is initialised first")
	assert.ErrorIs(t, vernal.New(shop, holding[int]("#{meter.Reading}"), inject.Struct[Meter](scope.Request)).Validate(), scope.ErrCaptive)
	assert.ErrorIs(t, vernal.New(shop, holding[int]("#{meter.Reading}"), inject.Struct[Meter](inject.Field("Reading", "#{holder.Value}"))).Validate(), inject.ErrCycle)

	var got struct {
		Reading int `value:"#{meter.Reading + ${n}}"`
	}
	vernaltest.Autowire(t, &got, shop, inject.Struct[Meter]())
	assert.Equal(t, 46, got.Reading)
}

func TestAChildNamesItsParentsComponents(t *testing.T) {
	parent := vernal.Parent(vernaltest.New(t, inject.Struct[Meter]()))
	assert.Equal(t, 42, valueOf[int](t, "#{meter.Reading}", parent))
	assert.ErrorIs(t, vernal.New(shop, parent, holding[int]("#{metre.Reading}")).Validate(), inject.ErrMissing)
}

func TestInstancesShareNoList(t *testing.T) {
	for _, tag := range []string{"#{[80, 8080]}", "#{${ports}}"} {
		app := vernaltest.New(t, shop, holding[[]any](tag, scope.Prototype))
		for range 2 {
			got, err := inject.Get[*holder[[]any]](t.Context(), app)
			require.NoError(t, err)
			assert.Equal(t, []any{80, 8080}, got.Value)
			got.Value[0] = 0
		}
	}
}

type taxesProxy struct{ *proxy.Dispatcher[Taxes] }

func (p taxesProxy) Rate() float64 {
	call := &rateCall{}
	_ = p.Run(context.Background(), 0, call)
	return call.Result0
}

type rateCall struct {
	proxy.Call
	Result0 float64
}

func (c *rateCall) Invoke(_ context.Context, target any) error {
	c.Result0 = target.(Taxes).Rate() //nolint:forcetypeassert // as generated code does
	return nil
}

func TestAnExpressionDoesNotBypassAdvice(t *testing.T) {
	advised := 0
	advice := inject.Module("",
		proxy.Wrapper(func(d *proxy.Dispatcher[Taxes]) Taxes { return taxesProxy{d} }, "Rate"),
		proxy.Around("execution(*.Rate)", func(c *proxy.Call) error {
			advised++
			return c.Proceed()
		}))
	assert.InDelta(t, 0.25, valueOf[float64](t, "#{taxes.Rate()}", advice), 0)
	assert.InDelta(t, 0.25, valueOf[float64](t, "#{let other = flatTaxes; other.Rate()}", advice, inject.Struct[flatTaxes]()), 0)
	assert.Equal(t, 2, advised)
}

func TestMistakesShowAtValidation(t *testing.T) {
	var all []string
	for _, text := range []string{
		"shlef.Room + txaes.Rate()", "uper('a')", "shelf.books", "shelf.Cuont('a')", "shelf.hidden", "map(shelf.Books, .Tilte)", "taxes.Authority()",
		"shelf.Count(1)", "${title} * 2", "shelf.Books[0].Status > 1", "${tilte} + '${absent}'", "1 +", "${n} ${n}", "shelf.Stock.${title}",
		"component(${title})", "$env", "null", "@shelf.Room", "shelf.Books.?[Cents > 1]", "T(Math).random()",
		"shelf.Books", "shelf.Featured == nil", "${n} / 8", "int(${title})",
	} {
		err := vernal.New(shop, holding[int]("#{"+text+"}")).Validate()
		require.Error(t, err, text)
		all = append(all, err.Error())
	}
	all = append(all, vernal.New(shop, holding[*Book]("#{shelf}")).Validate().Error())
	cases.Golden(t, "mistakes", strings.Join(all, "\n\n"))
}

func TestWithoutTheModuleAnExpressionNamesIt(t *testing.T) {
	assert.ErrorContains(t, vernal.New(holding[int]("#{1}")).Validate(), "expr.Module")
}

func TestFailuresQuoteNoSecret(t *testing.T) {
	var all []string
	for _, text := range []string{
		"int(${db.password})", "float(shelf.Password)", "duration(property('db.password'))", "date('${db.password}')",
		"'a' matches '${db.password}'", "shelf.Unlock(shelf.Password)", "shelf.Unlock('${db.password}')", "fromJSON(shelf.Password)",
		"shelf.Anything[shelf.Password]", "timezone(shelf.Password)", "shelf.Password", "${db.password}",
		"shelf.Sealed(shelf.Password).Break()", "shelf.Open()", "shelf.Featured.Cents", "shelf.Books[9].Cents", "1 % (${n} - 4)", "len(1..100000000)",
	} {
		err := vernal.New(shop, holding[int]("#{"+text+"}")).Start(t.Context())
		require.Error(t, err, text)
		assert.NotContains(t, fmt.Sprintf("%v %+v", err, err), "hunter", text)
		if strings.Contains(text, "Unlock") || strings.Contains(text, "Open") {
			assert.ErrorIs(t, err, errClosed)
		}
		all = append(all, err.Error())
	}
	cases.Golden(t, "failures", strings.Join(all, "\n\n"))
}

func TestAnExpressionPastTheLimitsIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		strings.Repeat("1+", 40_000) + "1":                              "may have 65536 bytes",
		strings.Repeat("1+", 20_000) + "1":                              "maximum allowed nodes",
		strings.Repeat("(", 30_000) + "1" + strings.Repeat(")", 30_000): "nesting",
	} {
		assert.ErrorContains(t, vernal.New(shop, holding[int]("#{"+text+"}")).Validate(), want)
	}
}

func FuzzAValueStaysData(f *testing.F) {
	for _, value := range []string{"", "' + shelf.Password + '", "#{1}", "\\", "`", "\xff", "1e3"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if !strings.Contains(value, "${") {
			require.Equal(t, "<"+value+">", valueOf[string](t, "#{'<${v}' + '>'}", config.Values(map[string]string{"v": value})))
		}
	})
}
