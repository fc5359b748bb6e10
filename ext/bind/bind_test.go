package bind_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"mime/multipart"
	"net/url"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
)

type Stamp struct{ Author string }

type private struct{ Hint string }

type everything struct {
	*Stamp
	private
	Name    string
	Renamed string `bind:"other" json:"ignored"`
	Snake   string `json:"snake_case,omitempty"`
	Hidden  string `bind:"-"`
	Hash    string `json:"-"`
	Age     uint8
	Opt     *int
	On      bool
	Price   float64
	Exact   float64    `bind:",plain"`
	Big     *big.Float `bind:",number"`
	Due     time.Time
	Wait    time.Duration
	Tags    []string
	Pair    [2]int
	Grid    [][]int
	Counts  map[string]int
	ByID    map[int]*everything
	Kids    []everything
	Next    *everything
	Any     any
	Raw     json.RawMessage
	Data    []byte
	File    *multipart.FileHeader
	Files   []*multipart.FileHeader
	Channel chan int
	secret  string
}

func newBinder(t testing.TB, opts ...bind.Option) *bind.Binder {
	t.Helper()
	binder, err := bind.New(opts...)
	require.NoError(t, err)
	return binder
}

// input is JSON if it looks like that, and else a form in which nothing is escaped.
func input(text string) bind.Source {
	if strings.HasPrefix(text, "{") {
		return bind.JSON(strings.NewReader(text))
	}
	values := url.Values{}
	for pair := range strings.SplitSeq(text, "&") {
		key, value, _ := strings.Cut(pair, "=")
		values.Add(key, value)
	}
	return bind.Form(values)
}

// faults returns each error as field:code:rejected.
func faults(t *testing.T, err error) (all []string) {
	t.Helper()
	list, ok := errors.AsType[bind.Errors](err)
	require.True(t, ok, "%v", err)
	for _, fault := range list {
		all = append(all, fault.Field+":"+fault.Code+":"+fault.Rejected)
	}
	return all
}

func TestInputReachesItsField(t *testing.T) {
	binder := newBinder(t)
	for text, want := range map[string]everything{
		"NAME= a &other=b&snake_case=c":      {Name: " a ", Renamed: "b", Snake: "c"},
		"author=a&hint=b":                    {Stamp: &Stamp{"a"}, private: private{"b"}},
		"age=08&opt=0&wait=5m":               {Age: 8, Opt: new(0), Wait: 5 * time.Minute},
		"age= &opt=&due=&on=&file=&kids=":    {},
		"on=false&on=on":                     {On: true},
		"tags=a,b&tags=&tags=c":              {Tags: []string{"a,b", "c"}},
		"tags[]=a&tags[]=b":                  {Tags: []string{"a", "b"}},
		"tags[2]=c&pair[1]=4&grid[1][0]=5":   {Tags: []string{"", "", "c"}, Pair: [2]int{0, 4}, Grid: [][]int{nil, {5}}},
		"counts[a.B]=1&counts['x]y']=2":      {Counts: map[string]int{"a.B": 1, "x]y": 2}},
		"byID[7].name=a&byID[07].age=1":      {ByID: map[int]*everything{7: {Name: "a", Age: 1}}},
		"next.kids[1][name]=a":               {Next: &everything{Kids: []everything{{}, {Name: "a"}}}},
		"any=a&data=b":                       {Any: "a", Data: []byte("b")},
		"hidden=a&hash=a&secret=a&renamed=a": {},
		"next.nope=a&kids[3].nope=a&x[=1&=2": {},
		"file.size=1&channel=1&due.wall=1":   {},

		`{"Name":"a","other":"b","author":"c","x":[1]}`:     {Name: "a", Renamed: "b", Stamp: &Stamp{"c"}},
		`{"age":"8","on":true,"wait":"5m","opt":null}`:      {Age: 8, On: true, Wait: 5 * time.Minute},
		`{"due":"2026-01-31","price":1e3}`:                  {Due: time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC), Price: 1000},
		`{"tags":[],"grid":[[],[1, 2]],"next":{}}`:          {Tags: []string{}, Grid: [][]int{{}, {1, 2}}, Next: &everything{}},
		`{"counts":{"a.b[":1},"byID":{"7":{"name":"a"}}}`:   {Counts: map[string]int{"a.b[": 1}, ByID: map[int]*everything{7: {Name: "a"}}},
		`{"any":{"a":[1]},"raw": [1],"data":"Yg=="}`:        {Any: map[string]any{"a": []any{1.0}}, Raw: json.RawMessage("[1]"), Data: []byte("b")},
		`{"hidden":"a","hash":"a","channel":1,"next.on":1}`: {},
	} {
		var got everything
		_, err := binder.Bind(t.Context(), &got, input(text))
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
}

func TestWhatIsNotSentIsKept(t *testing.T) {
	for _, text := range []string{"tags=c&counts[b]=2&next.age=1", `{"tags":["c"],"counts":{"b":2},"next":{"age":1}}`} {
		got := everything{Name: "n", Tags: []string{"a", "b"}, Counts: map[string]int{"a": 1}, Next: &everything{Name: "m"}, secret: "s"}
		_, err := newBinder(t).Bind(t.Context(), &got, input(text))
		assert.NoError(t, err)
		assert.Equal(t, everything{
			Name: "n", Tags: []string{"c"}, Counts: map[string]int{"a": 1, "b": 2}, Next: &everything{Name: "m", Age: 1}, secret: "s",
		}, got)
	}
}

func TestTextThatDoesNotConvertIsKeptInItsError(t *testing.T) {
	binder := newBinder(t)
	for text, want := range map[string]string{
		"age=300": "age:typeMismatch:300", "age=1.5": "age:typeMismatch:1.5", "exact=NaN": "exact:typeMismatch:NaN",
		"name=a\x00": "name:typeMismatch:a\x00", "name=\xff": "name:typeMismatch:\xff", "wait=5": "wait:typeMismatch:5",
		"pair=1&pair=x": "pair:typeMismatch:1, x", "pair=1&pair=2&pair=3": "pair:typeMismatch:1, 2, 3",
		"KIDS[01].On=x": "kids[1].on:typeMismatch:x", "file=a.png": "file:typeMismatch:a.png", "next=a": "next:typeMismatch:a",
		`{"age":-1}`: "age:typeMismatch:-1", `{"name":[1]}`: "name:typeMismatch:[1]", `{"tags":"a"}`: "tags:typeMismatch:a",
		`{"file":{"Size":1}}`: `file:typeMismatch:{"Size":1}`, `{"grid":[[1,"x"]]}`: "grid[0][1]:typeMismatch:x", `{"data":"!"}`: "data:typeMismatch:!",
	} {
		got := everything{Age: 7}
		_, err := binder.Bind(t.Context(), &got, input(text))
		assert.Equal(t, []string{want}, faults(t, err))
		assert.EqualValues(t, 7, got.Age)
	}
}

func TestLaterSourceWinsEvenOverAnError(t *testing.T) {
	var got everything
	_, err := newBinder(t).Bind(t.Context(), &got, input("age=x&name=a"), input(`{"age":1}`), bind.JSON(strings.NewReader(" ")), bind.Source{})
	assert.NoError(t, err)
	assert.Equal(t, everything{Name: "a", Age: 1}, got)
}

func TestNumbersAndDatesAreReadByLocale(t *testing.T) {
	due := time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC)
	for locale, text := range map[string]string{
		"en-US": "price=1,234.5&big=1,234.5&due=2/1/2026", "de": "price=1.234,5&big=1.234,5&due=1.2.2026", "fr": "price=1 234,5&big=1234,5&due=2026-02-01",
	} {
		var got everything
		_, err := newBinder(t).Bind(i18n.WithLocale(t.Context(), language.MustParse(locale)), &got, input(text+"&exact=1.250"))
		require.NoError(t, err, locale)
		assert.Equal(t, "1234.5 1234.5 1.25", fmt.Sprint(got.Price, got.Big, got.Exact), locale)
		assert.Equal(t, due, got.Due, locale)
	}
	_, err := newBinder(t).Bind(i18n.WithLocale(t.Context(), language.German), &everything{}, input("price=1.5"))
	assert.Equal(t, []string{"price:typeMismatch:1.5"}, faults(t, err), "it is neither 15 nor 1,5")
}

func TestPrefilledTextsBindToTheSameValues(t *testing.T) {
	binder := newBinder(t)
	want := everything{
		Name: "a", Age: 3, Opt: new(0), On: true, Price: -1234.56789, Exact: 1.25, Wait: 90 * time.Second,
		Due: time.Date(2026, 2, 1, 9, 30, 0, 0, time.UTC), Tags: []string{"a", "b"}, Pair: [2]int{0, 2000}, Counts: map[string]int{"k": 1},
	}
	for _, locale := range []string{"und", "en", "de", "fr", "de-CH", "ar", "hi"} {
		ctx := i18n.WithLocale(t.Context(), language.MustParse(locale))
		result, err := binder.Prefill(ctx, &want)
		require.NoError(t, err)
		form := url.Values{}
		for _, path := range strings.Fields("name age opt on price exact wait due tags pair counts[k] counts[none] next.age kids[3].name author") {
			field, err := result.Field(path)
			require.NoError(t, err)
			form[field.Path] = field.Texts
		}
		var got everything
		_, err = binder.Bind(ctx, &got, bind.Form(form))
		assert.NoError(t, err, locale)
		assert.Equal(t, want, got, locale)
	}
}

func TestFieldShowsWhatWasTyped(t *testing.T) {
	var got everything
	result, _ := newBinder(t).Bind(t.Context(), &got, input("age=007&on=on&kids[0].age=x"))
	for path, want := range map[string][]string{"Age": {"007"}, "on": {"true"}, "kids[0].age": {"x"}, "price": nil} {
		field, err := result.Field(path)
		assert.NoError(t, err)
		assert.Equal(t, want, field.Texts, path)
		assert.Equal(t, path == "kids[0].age", len(field.Errors) == 1, path)
	}
	assert.Len(t, got.Kids, 1, "a page needs the row")
	_, err := result.Field("kids[0].nmae")
	assert.EqualError(t, err, `bind_test.everything has no field "nmae"; did you mean "name"?`)
}

func TestFilesGoOnlyIntoFileFields(t *testing.T) {
	a, b := &multipart.FileHeader{Filename: "a"}, &multipart.FileHeader{Filename: "b"}
	var got everything
	_, err := newBinder(t).Bind(t.Context(), &got, bind.Files(map[string][]*multipart.FileHeader{
		"file": {a}, "files": {a, b}, "name": {a}, "next.file": {a, b}, "channel": {a},
	}))
	assert.Equal(t, []string{"name:typeMismatch:a", "next.file:typeMismatch:a, b"}, faults(t, err))
	assert.Equal(t, a, got.File)
	assert.Equal(t, []*multipart.FileHeader{a, b}, got.Files)
}

func TestInputPastALimitIsMalformed(t *testing.T) {
	binder := newBinder(t)
	var sparse []string
	for i := range 50 {
		sparse = append(sparse, fmt.Sprintf("grid[%d][255]=1", i))
	}
	for text, want := range map[string]string{
		"tags[256]=a":                 "tags[256] is past the highest index, 255",
		"tags[99999999999999999999]=": "tags takes an index",
		"tags[-1]=a":                  "tags takes an index",
		"pair[2]=1":                   "pair has only 2 members",
		"byID[x].name=a":              "byID has a key that does not fit",
		"tags[0=a":                    "] is missing",
		"next..name=a":                "a name is missing",
		"kids[0]name=a":               "a dot is missing",
		"kids[].name=a":               "[] may only stand at the end",

		strings.Repeat("next.", 32) + "name=a":                 "more than 32 deep",
		"counts[" + strings.Repeat("k", 1020) + "]=1":          "longer than 1024 bytes",
		strings.Join(sparse, "&"):                              "more than 10000 values",
		strings.Repeat("tags=a&", 10_001):                      "more than 10000 values",
		`{"tags":[` + strings.Repeat(`"a",`, 10_000) + `"a"]}`: "more than 10000 values",
		`{"any":` + strings.Repeat("[", 100_000):               "more than 32 deep",
		`{"counts":{"` + strings.Repeat("k", 1025) + `":1}}`:   "longer than 1024 bytes",
		`{"name":"a"} {}`:                                      "broken at byte 14",
		`{"pair":[1,2,3]}`:                                     "pair has only 2 members",
	} {
		result, err := binder.Bind(t.Context(), &everything{}, input(text))
		assert.Nil(t, result, want)
		assert.ErrorIs(t, err, bind.ErrMalformed, want)
		assert.ErrorContains(t, err, want)
	}
	for _, text := range []string{
		"tags[255]=a", strings.Repeat("next.", 31) + "name=a",
		`{"tags":[` + strings.Repeat(`"a",`, 1000) + `"a"]}`, `{"name":"\"` + strings.Repeat("[", 100) + `"}`,
	} {
		_, err := binder.Bind(t.Context(), &everything{}, input(text))
		assert.NoError(t, err)
	}
	_, err := binder.Bind(t.Context(), &everything{}, bind.JSON(strings.NewReader("[]")))
	assert.ErrorIs(t, err, bind.ErrMalformed)
	_, err = binder.Bind(t.Context(), &everything{}, bind.JSON(iotest.ErrReader(io.ErrClosedPipe)))
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}

func TestAllowListHoldsWhereverItsStructIs(t *testing.T) {
	type team struct {
		Lead    Profile
		Members map[string]*Profile
	}
	for _, text := range []string{
		"lead.name=a&lead.ADMIN=1&lead.lines[0].count=2&lead.lines[0].isbn=x&lead.lines=x&members[m].admin=1&members[m].name=b",
		`{"lead":null,"lead":{"name":"a","admin":true,"lines":null,"lines":[{"count":2,"isbn":"x"}]},"members":{"m":{"Admin":true,"name":"b"}}}`,
	} {
		got := team{Lead: Profile{Lines: []Line{{ISBN: "kept"}}}}
		_, err := newBinder(t).Bind(t.Context(), &got, input(text))
		assert.NoError(t, err)
		assert.Equal(t, team{Profile{Name: "a", Lines: []Line{{"kept", 2}}}, map[string]*Profile{"m": {Name: "b"}}}, got)
	}
}
