package bind_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/vernaltest"
)

type mixed struct {
	everything
	Profile Profile
	Line    *Line
	Lines   []Line `validate:"dive"`
	Nick    sql.NullString
	Rate    float64 `bind:",format=0.0%" validate:"lte=1"`
	Shelf   shelf
	Label   label
	Small   float32
	Opts    *[]*uint8 `validate:"omitempty,max=2"`
}

type (
	shelf int8
	label string
)

type mixedBody struct {
	Name  string
	Lines []Line `bind:",body" validate:"dive"`
}

// An inventor makes input that mostly fits its target, by the names of its fields.
type inventor struct{ *rand.Rand }

var (
	anyValue = []string{
		`null`, `true`, `0`, `3`, `300`, `-1.5`, `1e2`, `-0`, `1e40`, `"+5"`, `"1_0"`, `"Inf"`, `"1.250"`, `" 7"`, `"false"`, `""`, `" "`, `"7"`, `"0x1f"`, `"1,5"`, `"on"`, `"90s"`, `"2026-01-31"`, `"YQ=="`,
		`"\u00e9\n\"]},"`, `"\u0000"`, `"\ud800"`, "\"\xff\"", `[]`, `{}`, `[1, [2]]`, `{"a":1}`,
	}
	valuesOf = map[reflect.Kind][]string{
		reflect.String: {`"a"`, `"é, \\"`, `""`}, reflect.Bool: {`true`, `false`}, reflect.Float64: {`0.5`, `1`, `2.50`},
		reflect.Int: {`0`, `1`, `7`, `11`}, reflect.Uint8: {`9`}, reflect.Int64: {`5`},
	}
	anyKey = []string{"name", "NAME", "age", "opt", "on", "price", "rate", "due", "wait", "nick", "author", "hidden", "tags", "profile", "line.count", "kids[1].age", "nothing", "", "shelf", "label", "small", "exact"}
)

func pick[T any](in inventor, from []T) T { return from[in.IntN(len(from))] }

func (in inventor) json(t reflect.Type, depth int) string {
	var members []string
	switch {
	case t.Kind() == reflect.Pointer:
		return in.json(t.Elem(), depth)
	case depth > 12 || in.IntN(15) == 0:
	case t == reflect.TypeFor[time.Time]():
		return `"2026-01-31T09:30:00Z"`
	case valuesOf[t.Kind()] != nil:
		return pick(in, valuesOf[t.Kind()])
	case t.Kind() == reflect.Slice:
		for range in.IntN(4) {
			members = append(members, in.json(t.Elem(), depth+1))
		}
		return "[" + strings.Join(members, pick(in, []string{",", " ,\n\t"})) + " ]"
	case t.Kind() == reflect.Struct && t.NumField() > 0:
		for range in.IntN(5) {
			f := pick(in, reflect.VisibleFields(t))
			name := pick(in, []string{f.Name, strings.ToLower(f.Name), fmt.Sprintf(`\u%04x%s`, f.Name[0], f.Name[1:])})
			members = append(members, `"`+name+`" : `+in.json(f.Type, depth+1))
		}
		return "{" + strings.Join(members, ",") + "}"
	}
	return pick(in, anyValue)
}

// These are what package web has beyond the API.

func fill(ctx context.Context, binder *bind.Binder, target any, sources ...bind.Source) error {
	_, err := binder.Bind(ctx, binding.NoResult{Target: target}, sources...)
	return err
}

func script(values url.Values) bind.Source {
	return bind.Source(binding.Texts(values, binding.InScript))
}
func oneText(name, text string) bind.Source { return bind.Source(binding.Wildcard(name, text)) }
func strictJSON(r io.Reader) bind.Source    { return bind.Source(binding.JSON(r, true)) }

// sources returns a way to make the same sources again, and what they are.
func (in inventor) sources(t reflect.Type) (func() []bind.Source, string) {
	values := url.Values{}
	for range in.IntN(3) * in.IntN(2) {
		values.Add(pick(in, anyKey), strings.Trim(pick(in, anyValue), `"`))
	}
	document, at := in.json(t, 0), in.IntN(2)
	texts, json := pick(in, []func(url.Values) bind.Source{bind.Form, bind.Plain, script}), bind.JSON
	if in.IntN(4) == 0 {
		json = strictJSON
	}
	var wildcard [2]string
	if in.IntN(3) == 0 {
		wildcard = [2]string{pick(in, anyKey), strings.Trim(pick(in, anyValue), `"`)}
	}
	return func() []bind.Source {
		return slices.Insert([]bind.Source{json(strings.NewReader(document)), oneText(wildcard[0], wildcard[1])}, at, texts(values))
	}, fmt.Sprint(values, " ", document, " ", wildcard)
}

func requireSameOutcome[T any](t *testing.T, binder *bind.Binder, start func() T, sources func() []bind.Source, input string) error {
	t.Helper()
	ctx := i18n.WithLocale(t.Context(), language.German)
	general, short := start(), start()
	_, want := binder.Bind(ctx, &general, sources()...)
	got := fill(ctx, binder, &short, sources()...)
	require.Equal(t, want, got, input)
	if !errors.Is(want, bind.ErrMalformed) { // that leaves the target in no certain state
		require.Equal(t, general, short, input)
	}
	return want
}

func compareWays[T, Document any](t *testing.T, rounds int, start func() T) {
	in, outcomes := inventor{rand.New(rand.NewPCG(1, 2))}, map[bool]int{} //nolint:gosec // it is seeded
	binders := []*bind.Binder{newBinder(t), newBinder(t), newBinder(t, bind.MaxValues(5))}
	for range rounds {
		sources, input := in.sources(reflect.TypeFor[Document]())
		outcomes[requireSameOutcome(t, pick(in, binders), start, sources, input) == nil]++
	}
	assert.Greater(t, min(outcomes[true], outcomes[false]), rounds/20, "both valid and bad input are tried")
}

func TestFillAndBindAgreeOnAnyInput(t *testing.T) {
	compareWays[mixed, mixed](t, 2500, func() mixed { return mixed{} })
	compareWays[mixed, mixed](t, 1500, func() mixed {
		return mixed{everything: everything{Name: "old", Opt: new(1), Tags: []string{"a", "b"}, Next: &everything{Age: 1}}, Line: &Line{"a", 1}, Profile: Profile{Admin: true}}
	})
	compareWays[[]*Line, []*Line](t, 400, func() []*Line { return nil })
	compareWays[mixedBody, []Line](t, 400, func() mixedBody { return mixedBody{} })
}

func TestFillAndBindAgreeOnEachValueForEachField(t *testing.T) {
	binder, blank := newBinder(t), func() mixed { return mixed{} }
	for _, key := range anyKey {
		for _, value := range anyValue {
			text, document := strings.Trim(value, `"`), `{"`+key+`":`+value+`}`
			for _, source := range []func() bind.Source{
				func() bind.Source { return oneText(key, text) },
				func() bind.Source { return script(url.Values{key: {text}}) },
				func() bind.Source { return bind.JSON(strings.NewReader(document)) },
				func() bind.Source { return strictJSON(strings.NewReader(document)) },
			} {
				_ = requireSameOutcome(t, binder, blank, func() []bind.Source { return []bind.Source{source()} }, document)
			}
		}
	}
}

func TestFillUsesTheAppsConverterOfABasicType(t *testing.T) {
	var app struct {
		Binder *bind.Binder `inject:""`
	}
	vernaltest.Autowire(t, &app, bind.Module, config.Converter(func(text string) (string, error) { return strings.ToUpper(text), nil }))
	var got Line
	require.NoError(t, fill(t.Context(), app.Binder, &got, bind.JSON(strings.NewReader(`{"isbn":"x"}`)), oneText("count", "1")))
	assert.Equal(t, Line{"X", 1}, got)
}

func TestFillKeepsTheLimitOfDepth(t *testing.T) {
	for depth := range 40 {
		document := strings.Repeat(`{"next":`, depth) + `{"age":1}` + strings.Repeat("}", depth)
		sources := func() []bind.Source { return []bind.Source{bind.JSON(strings.NewReader(document))} }
		err := requireSameOutcome(t, newBinder(t), func() everything { return everything{} }, sources, document)
		assert.Equal(t, depth >= 32, errors.Is(err, bind.ErrMalformed), depth)
	}
}

func TestFillRunsEachRuleAndValidatorOnce(t *testing.T) {
	type counted struct {
		N int `validate:"counted"`
	}
	var rules, validators int
	rule := bind.Rule("counted", func(int, string) bool { rules++; return false })
	validator := bind.ValidatorFunc(func(context.Context, *counted, *bind.Result) error { validators++; return nil })
	for _, binder := range []*bind.Binder{newBinder(t, rule), newBinder(t, rule, validator)} {
		require.Error(t, fill(t.Context(), binder, new([]counted), bind.JSON(strings.NewReader(`[{"n":1}]`))))
	}
	assert.Equal(t, []int{2, 1}, []int{rules, validators})
}

func TestFillTakesTheShortWayForOrdinaryInput(t *testing.T) {
	binder := newBinder(t)
	source := func() bind.Source {
		return bind.JSON(strings.NewReader(`{"name":"Ada","lines":[{"isbn":"a","count":1}]}`))
	}
	general := testing.AllocsPerRun(100, func() { _, _ = binder.Bind(t.Context(), new(mixed), source()) })
	short := testing.AllocsPerRun(100, func() { _ = fill(t.Context(), binder, new(mixed), source()) })
	assert.Less(t, short, general*3/4)
}
