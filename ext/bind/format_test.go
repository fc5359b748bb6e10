package bind_test

import (
	"database/sql"
	"errors"
	"fmt"
	"math/big"
	"net/url"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/cases"
)

type invoice struct {
	Due    time.Time    `bind:",format=02.01.2006"`
	Sent   *time.Time   `bind:",format=2006-01-02T15:04"`
	Exact  sql.NullTime `bind:",format=2006-01-02T15:04:05.999999999Z07:00"`
	Months []day        `bind:",format=2006-01"`
	Total  float64      `bind:",format=#,##0.00"`
	Rate   float64      `bind:",format=0.0%"`
	Loss   float64      `bind:",format=0.00 EUR;(0.00 EUR)"`
	Price  float64      `bind:",format=currency"`
	Number int          `bind:",format=00000"`
	Step   float64      `bind:",plain,format=0.00"`
	Big    *big.Float   `bind:",number,format=#,##0.0"`
}

func TestFormatServesToPrintAndToRead(t *testing.T) {
	const all = "due sent exact months total rate loss price number step big"
	at := time.Date(2026, 2, 1, 0, 30, 0, 7, time.FixedZone("", 3600))
	value := invoice{at, &at, sql.NullTime{Time: at, Valid: true}, []day{day(at)}, -1234.5, 0.075, -3, -9, 42, 1.5, big.NewFloat(1234.5)}
	assert.Equal(t, url.Values{
		"due": {"01.02.2026"}, "sent": {"2026-01-31T23:30"}, "exact": {"2026-02-01T00:30:00.000000007+01:00"}, "months": {"2026-02"},
		"total": {"-1.234,50"}, "rate": {"7,5%"}, "loss": {"(3,00 EUR)"}, "price": {"-9,00\u00a0€"}, "number": {"00042"}, "step": {"1.50"}, "big": {"1.234,5"},
	}, prefilled(t, "de", &value, all))

	for _, locale := range []string{"und", "en", "de", "fr", "de-CH", "nl", "sv", "ar", "fa", "he", "hi"} {
		form := prefilled(t, locale, &value, all)
		var got invoice
		require.NoError(t, bindIn(t, locale, &got, bind.Form(form)), "%s %q", locale, form)
		assert.Equal(t, "-1234.5 0.075 -3 -9 42 1.5 1234.5", fmt.Sprint(got.Total, got.Rate, got.Loss, got.Price, got.Number, got.Step, got.Big), locale)
		assert.True(t, at.Equal(got.Exact.Time))
		assert.Equal(t, form, prefilled(t, locale, &got, all), locale)
	}
}

func TestTypistMayLeaveOutTheUnitButNotChangeTheLayout(t *testing.T) {
	var got invoice
	assert.NoError(t, bindIn(t, "de", &got, input("rate=12&loss=-2&price=3,5 €&total=1234&number=7&due= 01.02.2026 ")))
	assert.Equal(t, "0.12 -2 3.5 1234 7 February", fmt.Sprint(got.Rate, got.Loss, got.Price, got.Total, got.Number, " ", got.Due.Month()))
	assert.EqualError(t, bindIn(t, "en", &got, input("due=02/01/2026&number=1.5&price=€3&rate=%")),
		"due: must be a date such as 31.12.2026; number: must be a whole number in range; price: must be a number; rate: must be a number")
}

func TestProgramsMayPassByAFormat(t *testing.T) {
	for _, source := range []bind.Source{
		input(`{"due":"2026-02-01T00:00:00Z","rate":0.5}`), input(`{"due":"01.02.2026","rate":0.5}`),
		bind.Plain(url.Values{"due": {"01.02.2026"}, "rate": {"0.5"}}),
	} {
		var got invoice
		assert.NoError(t, bindIn(t, "de", &got, source))
		assert.Equal(t, invoice{Due: time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC), Rate: 0.5}, got)
	}
}

func TestCheckFindsFormatsThatDoNotServe(t *testing.T) {
	type wrong struct {
		A time.Time     `bind:",format=dd.MM.yyyy"`
		B time.Time     `bind:",format=2006-01-02 03:04"`
		C time.Time     `bind:",format=2006-01-02 15:04 MST"`
		D float64       `bind:",format=%.2f"`
		E float64       `bind:",format=#,####"`
		F string        `bind:",format=0.00"`
		G time.Duration `bind:",format=0"`
		H int           `bind:",format="`
		I time.Time     `bind:",format=2006-01-02,plain"`
	}
	err := newBinder(t).Check(&wrong{})
	require.Error(t, err)
	cases.Golden(t, "formats", err.Error())
}

func TestDefaultMessagesAreInTheReadersLanguage(t *testing.T) {
	type form struct {
		Email string        `validate:"required"`
		Name  string        `validate:"min=2"`
		Tags  []string      `validate:"gt=1"`
		Rate  float64       `validate:"gte=0.5"`
		Kind  string        `validate:"oneof={0} it's"`
		Wait  time.Duration `validate:"min=1s"`
		Own   string        `validate:"notblank"`
		Count int
		Due   time.Time `bind:",format=02.01.2006"`
	}
	messages, err := i18n.Load(fstest.MapFS{"m_de.properties": {Data: []byte("label.email=E-Mail\nnotblank.own=Bitte ausfüllen.")}}, "m")
	require.NoError(t, err)
	in := func(locale string) (all []string) {
		list, _ := errors.AsType[bind.Errors](bindIn(t, locale, &form{}, input("count=x&due=x")))
		assert.ErrorContains(t, list, "email: is required", "the log stays English")
		for _, fault := range list {
			message, err := messages.Resolve(language.Make(locale), fault.Text())
			assert.NoError(t, err)
			all = append(all, message)
		}
		return all
	}
	assert.Equal(t, []string{
		"count muss eine gültige Zahl sein", "due entspricht nicht dem 31.12.2026-Format", "E-Mail ist ein Pflichtfeld",
		"name muss mindestens 2 Zeichen lang sein", "tags muss mindestens 2 Elemente enthalten", "rate muss 0,5 oder größer sein",
		"kind muss einer der folgenden sein: [{0} it's]", "must be at least 1s", "Bitte ausfüllen.",
	}, in("de-AT"))
	assert.Contains(t, in("ru"), "name должен содержать минимум 2 символа")
	assert.Contains(t, in("fr"), "own est un champ obligatoire")
	assert.Contains(t, in("fi"), "must have at least 2 characters", "a language without a translation")
}
