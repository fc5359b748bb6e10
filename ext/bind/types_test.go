package bind_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"io/fs"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
)

func bindIn(t *testing.T, locale string, target any, source bind.Source) error {
	t.Helper()
	_, err := newBinder(t).Bind(i18n.WithLocale(t.Context(), language.Make(locale)), target, source)
	return err
}

// prefilled returns what a new form shows of the fields.
func prefilled(t *testing.T, locale string, target any, paths string) url.Values {
	t.Helper()
	result, err := newBinder(t).Prefill(i18n.WithLocale(t.Context(), language.Make(locale)), target)
	require.NoError(t, err)
	form := url.Values{}
	for path := range strings.FieldsSeq(paths) {
		field, err := result.Field(path)
		require.NoError(t, err)
		form[path] = field.Texts
	}
	return form
}

func TestFirstGroupOfZeroIsNoGroup(t *testing.T) {
	type euro float64
	var got struct {
		Plain float64
		Named euro
		Shown float64 `bind:",format=#,##0.00"`
	}
	for _, c := range [][2]string{{"de", "0.250"}, {"en", "0,250"}, {"en", "-0,125.5"}, {"de", "00.250"}, {"en", "012,345"}, {"fr", "0 250"}, {"de-CH", "0'250"}} {
		for _, name := range []string{"plain", "named", "shown"} {
			assert.Equal(t, []string{name + ":typeMismatch:" + c[1]}, faults(t, bindIn(t, c[0], &got, input(name+"="+c[1]))))
		}
	}
	for text, want := range map[string]float64{"0,250": 0.25, ",5": 0.5, "0250": 250, "007,5": 7.5, "10.250": 10250, "0": 0, "-0,5": -0.5} {
		assert.NoError(t, bindIn(t, "de", &got, input("plain="+text)), text)
		assert.InDelta(t, want, got.Plain, 0, text)
	}
}

func TestBlankFieldIsANilPointer(t *testing.T) {
	for text, want := range map[string]*string{"note=": nil, "note= ": nil, "note= a": new(" a"), `{"note":null}`: nil, `{"note":""}`: new("")} {
		got := struct {
			Note *string `validate:"omitnil,max=2"`
		}{new("old")}
		assert.NoError(t, bindIn(t, "en", &got, input(text)), text)
		assert.Equal(t, want, got.Note, text)
	}
}

func TestRequiredTakesFalseAndZeroOnlyThroughAPointer(t *testing.T) {
	var got struct {
		On       bool  `validate:"required"`
		Count    int   `validate:"required"`
		MayBeOff *bool `validate:"required"`
		MayBe0   *int  `validate:"required"`
	}
	assert.EqualError(t, bindIn(t, "en", &got, input("on=false&count=0&mayBeOff=false&mayBe0=0")), "on: is required; count: is required")
}

func TestWhatPackageJSONWroteIsReadAgain(t *testing.T) {
	type job struct {
		Wait  time.Duration
		Limit *time.Duration
		Steps []time.Duration
		Mode  fs.FileMode
		Nick  sql.NullString
		Pause sql.Null[time.Duration]
	}
	want := job{90 * time.Second, new(-time.Hour), []time.Duration{0, 1}, 0o644, sql.NullString{String: "a", Valid: true}, sql.Null[time.Duration]{V: 5, Valid: true}}
	data, err := json.Marshal(want)
	require.NoError(t, err)
	var got job
	assert.NoError(t, bindIn(t, "de", &got, bind.JSON(bytes.NewReader(data))))
	assert.Equal(t, want, got)
	assert.Equal(t, []string{"wait:typeMismatch:1.5", "limit:typeMismatch:5"}, faults(t, bindIn(t, "en", &got, input(`{"wait":1.5,"limit":"5"}`))))
}

func TestBytesThatAreNotUTF8AreRefusedAndNotShown(t *testing.T) {
	for _, text := range []string{"name=Z\xfcrich", "{\"name\":\"Z\xfcrich\"}"} {
		result, _ := newBinder(t).Bind(t.Context(), &everything{}, input(text))
		field, err := result.Field("name")
		require.NoError(t, err)
		assert.Equal(t, []string{"Z\uFFFDrich"}, field.Texts)
		require.Len(t, field.Errors, 1)
		message, err := i18n.Format(language.English, "{rejected}", field.Errors[0].Text().Args...)
		assert.NoError(t, err)
		assert.Equal(t, "Z\uFFFDrich", message)
	}
}

type day time.Time

type nickname struct{ sql.NullString }

type row struct {
	Name  sql.NullString
	Nick  nickname
	Count sql.NullInt64
	Rate  *sql.NullFloat64
	On    sql.NullBool
	Seen  sql.NullTime
	Day   day
	Next  sql.Null[day]
	Days  []*day
	Sizes []sql.Null[uint8]
}

func TestNullTypesAndNamedTimesAreBound(t *testing.T) {
	date := time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC)
	want := row{
		Name: sql.NullString{String: "a", Valid: true}, Nick: nickname{sql.NullString{String: "b", Valid: true}},
		Count: sql.NullInt64{Valid: true}, Rate: &sql.NullFloat64{Float64: 1.5, Valid: true}, On: sql.NullBool{Bool: true, Valid: true},
		Seen: sql.NullTime{Time: date, Valid: true}, Day: day(date), Next: sql.Null[day]{V: day(date), Valid: true},
		Days: []*day{new(day(date))}, Sizes: []sql.Null[uint8]{{V: 7, Valid: true}},
	}
	const all = "name nick count rate on seen day next days sizes"
	for _, source := range []bind.Source{
		input("name=a&nick=b&count=0&rate=1,5&on=on&seen=31.1.2026&day=31.1.2026&next=2026-01-31&days=2026-01-31&sizes=7"),
		input(`{"name":"a","nick":"b","count":0,"rate":1.5,"on":true,"seen":"2026-01-31","day":"2026-01-31T00:00:00Z","next":"2026-01-31","days":["2026-01-31"],"sizes":[7]}`),
		bind.Form(prefilled(t, "de", &want, all)),
	} {
		var got row
		assert.NoError(t, bindIn(t, "de", &got, source))
		assert.Equal(t, want, got)
	}
	for _, text := range []string{"name=&count= &seen=&day=", `{"name":null,"count":null,"seen":null,"day":null}`} {
		got := row{Name: want.Name, Count: want.Count, Seen: want.Seen, Day: want.Day}
		assert.NoError(t, bindIn(t, "de", &got, input(text)))
		assert.Zero(t, got)
	}
	assert.Equal(t, "day=", prefilled(t, "de", &row{}, all).Encode())
	assert.EqualError(t, bindIn(t, "en", &row{}, input("count=x&day=x")), "count: must be a whole number in range; day: must be a date")
}

func TestRulesSeeTheValueOfANullType(t *testing.T) {
	type form struct {
		Name  sql.NullString `validate:"omitnil,max=2"`
		Count sql.Null[int]  `validate:"required,lt=5"`
		Why   string         `validate:"required_if=Name no"`
	}
	assert.NoError(t, bindIn(t, "en", &form{}, input("name=&count=0")))
	assert.EqualError(t, bindIn(t, "en", &form{}, input("name=abc")), "name: must have at most 2 characters; count: is required")
	assert.EqualError(t, bindIn(t, "en", &form{}, input("name=no&count=5")), "count: must be less than 5; why: is required")
}

func TestRulesThatWereWrittenForTheStructOfANullTypeStillSeeIt(t *testing.T) {
	binder := newBinder(t, bind.Rule("short", func(s sql.NullString, _ string) bool { return len(s.String) < 2 }))
	var got struct {
		Name  sql.NullString `validate:"short"`
		Count sql.NullInt64
		Why   string `validate:"required_if=Count.Valid true"`
	}
	_, err := binder.Bind(t.Context(), &got, input("name.string=abc&name.valid=true&count=1"))
	assert.Equal(t, []string{"name:short:abc", "why:required_if:"}, faults(t, err))
}

func TestPrefilledTimeIsOneThatBrowsersTake(t *testing.T) {
	berlin := time.FixedZone("CET", 3600)
	for want, due := range map[string]time.Time{
		"2026-02-01T08:30":        time.Date(2026, 2, 1, 9, 30, 0, 0, berlin),
		"2026-02-01T00:00":        time.Date(2026, 2, 1, 1, 0, 0, 0, berlin),
		"2026-02-01T09:30:05.123": time.Date(2026, 2, 1, 9, 30, 5, 123456789, time.UTC),
		"2026-02-01":              time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC),
	} {
		form := prefilled(t, "de", &everything{Due: due}, "due")
		assert.Equal(t, want, form.Get("due"))
		var got everything
		assert.NoError(t, bindIn(t, "de", &got, bind.Form(form)))
		assert.WithinDuration(t, due, got.Due, time.Millisecond)
	}
}
