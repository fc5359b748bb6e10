package i18n_test

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
)

var moment = time.Date(2026, time.March, 7, 16, 5, 9, 120_000_000, time.UTC)

func TestFormats(t *testing.T) {
	for _, c := range []struct {
		locale, pattern string
		arg             any
		want            string
	}{
		{"he", "{0,plural,one{a} two{b} many{c} other{d}}", 20, "d"},
		{"is", "{0,plural,one{a} other{b}}", 1.5, "b"},
		{"mk", "{0,plural,one{a} other{b}}", 11, "b"},
		{"mr", "{0,plural,one{a} other{b}}", 0, "b"},
		{"mt", "{0,plural,one{a} two{b} few{c} other{d}}", 2, "b"},
		{"mt", "{0,plural,one{a} few{c} other{d}}", 2, "c"},
		{"ceb", "{0,plural,one{a} other{b}}", 5, "a"},
		{"gd", "{0,selectordinal,one{a} two{b} few{c} other{d}}", 12, "b"},
		{"en", "{0,selectordinal,one{#st} two{#nd} few{#rd} other{#th}}", 113, "113th"},
		{"hi", "{0}", 12345678, "1,23,45,678"},
		{"fa", "{0}", 1234.5, "۱٬۲۳۴٫۵"},
		{"en", "{0}", int64(math.MaxInt64), "9,223,372,036,854,775,807"},
		{"en", "{0}", json.Number("12345678901234567890.0005"), "12,345,678,901,234,567,890"},
		{"en", "{0}", 999.9995, "1,000"},
		{"en", "{0}", math.Inf(-1), "-∞"},
		{"en", "{0} {1}", time.Second, "1s {1}"},
		{"en", "{0,number,integer}", 2.5, "2"},
		{"en", "{0,number,000.0#}", 7, "007.0"},
		{"en", "{0,number,#.##}", 0.5, "0.5"},
		{"en", "{0,number,0.0%}", 0.1234, "12.3%"},
		{"en", "{0,number,'#'0;(0)}", -3, "(3)"},
		{"en-US", "{0,number,currency}", -1234.5, "-$1,234.50"},
		{"de-DE", "{0,number,currency}", 1234.5, "1.234,50 €"},
		{"ja-JP", "{0,number,currency}", 1234.5, "￥1,234"},
		{"tr", "{0,number,percent}", 0.5, "%50"},
		{"en", "{0,plural,one{# star} other{{0,number,0.0} stars}}", 1, "1.0 stars"},
		{"en", "{0,plural,one{'#'# item} other{# items}}", -1, "#-1 item"},
		{"en", "{0,plural,one{# item} other{# items}}", 10_000_001, "10,000,001 items"},
		{"und", "{0,plural,one{# item} other{# items}}", 1, "1 item"},
		{"fr", "{0,plural,many{# de livres} other{# livres}}", 2_000_000, "2 000 000 de livres"},
		{"en", "{0,plural,other{{0,select,other{#}}}}", 2, "#"},
		{"en", "{0,select,true{on} other{off}}", true, "on"},
		{"en", "{0,choice,-∞#low|0≤mid|5<high '|'}", 5.5, "high |"},
		{"en", "{who} has {n}", i18n.Named{"who": "Ada", "n": 1000}, "Ada has 1,000"},
		{"en", "{0}", moment, "3/7/26, 4:05 PM"},
		{"en-GB", "{0,date,short} {0,time}", moment, "07/03/2026 16:05:09"},
		{"de-LU", "{0,date,full}", moment, "Samstag, 7. März 2026"},
		{"ru", "{0,date,long}; {0,date,LLLL}", moment, "7 марта 2026 г.; март"},
		{"zh-TW", "{0,date,long} {0,time,short}", moment, "2026年3月7日 下午4:05"},
		{"yo", "{0,date}", moment, "2026-03-07"},
		{"en", "{0,date,yyyy-MM-dd'T'HH:mm:ss.SSSXXX, EEE h 'o''clock' a}", moment, "2026-03-07T16:05:09.120Z, Sat 4 o'clock PM"},
	} {
		got, err := i18n.Format(language.MustParse(c.locale), c.pattern, c.arg)
		require.NoError(t, err, c.pattern)
		assert.Equal(t, c.want, plainSpaces(got), c.pattern)
	}
}

func TestMalformedPatternsAndWrongArguments(t *testing.T) {
	for pattern, want := range map[string]string{
		"a {}":                                   "at column 4: a name or a number must follow",
		"{01}":                                   "cannot be the number",
		"{0,plural,one{a}}":                      "needs the case other",
		"{0,plural,other{a}":                     "never closed",
		"{0,select}":                             "its cases must follow",
		"{0,choice,a#b}":                         "a number must come here",
		"{0,number,money}":                       "no style of number",
		"{0,number,::compact-short}":             "no style of number",
		"{0,date,tomorrow}":                      "no style of date",
		strings.Repeat("{0,select,other{", 1000): "limit of 32",
		strings.Repeat("x", 1<<17):               "limit of 64 KiB",
	} {
		_, err := i18n.Format(language.English, pattern, 1)
		assert.ErrorIs(t, err, i18n.ErrSyntax)
		assert.ErrorContains(t, err, want)
	}
	for _, pattern := range []string{"{0,number}", "{0,date}", "{0,plural,other{}}"} {
		_, err := i18n.Format(language.English, pattern, "hunter2")
		assert.ErrorContains(t, err, "is given a string")
	}
}

func TestTypedNumbersAndDatesParseByLocale(t *testing.T) {
	for _, c := range [][3]string{
		{"de", "-1.234,5", "-1234.5"}, {"de", "1.5", ""}, {"en", "1,234.5", "1234.5"}, {"en", "1,5", ""}, {"en", "", ""}, {"en", "1e3", ""},
		{"fr", "1 234,5", "1234.5"}, {"fr", "1.5", "1.5"}, {"de-CH", "1'234.5", "1234.5"}, {"hi", "1,23,456", "123456"}, {"fa", "۱٬۲۳۴٫۵", "1234.5"},
	} {
		got, err := i18n.ParseNumber(language.MustParse(c[0]), c[1])
		assert.Equal(t, c[2], got, c)
		assert.Equal(t, c[2] == "", err != nil, c)
	}
	for locale, text := range map[string]string{"en": "3/7/2026", "en-GB": "07/03/2026", "de": "7.3.2026", "fr": "2026-03-07", "ko": "2026. 3. 7."} {
		got, err := i18n.ParseDate(language.MustParse(locale), text)
		require.NoError(t, err, text)
		assert.Equal(t, "2026-03-07", got.Format(time.DateOnly), text)
	}
	for _, text := range []string{"30.2.2026", "7.3.26", "heute", ""} {
		_, err := i18n.ParseDate(language.German, text)
		assert.EqualError(t, err, "write a date such as 31.01.2026")
	}
}

func TestEveryLocaleReadsWhatItWrites(t *testing.T) {
	for _, base := range language.Supported.BaseLanguages() {
		if len(base.String()) == 2 {
			readsWhatItWrites(t, language.Make(base.String()))
		}
	}
	for _, locale := range strings.Fields("ar ar-EG bn de-CH en-IN es fa fr-CH he my ne sv th zh-Hant en-u-nu-thai ur-IN") {
		readsWhatItWrites(t, language.MustParse(locale))
	}
}

func readsWhatItWrites(t *testing.T, tag language.Tag) {
	text, err := i18n.Format(tag, "{0}", -1234567.5)
	require.NoError(t, err)
	plain, err := i18n.ParseNumber(tag, text)
	require.NoError(t, err, "%s: %q", tag, text)
	assert.Equal(t, "-1234567.5", plain, tag)
}

func FuzzPatterns(f *testing.F) {
	f.Add("{0,plural,offset:1 =1{'{'} other{# {1,date,EEE} {0,number,#,##0.0%;(0)}}} {0,choice,0#a|1<b}", 1.5, "ru")
	f.Fuzz(func(t *testing.T, pattern string, number float64, locale string) {
		tag := language.Make(locale)
		if got, err := i18n.Format(tag, pattern, number, moment); err == nil && !strings.ContainsAny(pattern, "{'") {
			assert.Equal(t, pattern, got)
		}
		if len(pattern) < 10_000 {
			got, err := i18n.Format(tag, "'{"+strings.ReplaceAll(pattern, "'", "''")+"'")
			require.NoError(t, err)
			assert.Equal(t, "{"+pattern, got, "quoting keeps any text")
		}
	})
}
