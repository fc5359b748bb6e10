package wording

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/go-playground/locales"
	ut "github.com/go-playground/universal-translator"
	"github.com/go-playground/validator/v10"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
)

// A translator is as much of a ut.Translator as the translations call. It takes plurals
// and numbers from package i18n, since the real one would link a second table of
// currencies and time zones for each language. It never fails, because the
// translations print their errors to the standard output.
type translator struct {
	ut.Translator
	tag   language.Tag
	tags  *validator.Validate
	texts map[entry]string
}

type entry struct {
	key    any
	plural string
}

func (t *translator) Add(key any, text string, _ bool) error {
	t.texts[entry{key, ""}] = text
	return nil
}

// AddCardinal also keeps the last form for the plurals that a translation lacks.
func (t *translator) AddCardinal(key any, text string, rule locales.PluralRule, _ bool) error {
	t.texts[entry{key, strings.ToLower(rule.String())}] = text
	return t.Add(key, text, true)
}

func (t *translator) T(key any, params ...string) (string, error) {
	var pairs []string
	for i, param := range params {
		pairs = append(pairs, "{"+strconv.Itoa(i)+"}", param)
	}
	return strings.NewReplacer(pairs...).Replace(t.texts[entry{key, ""}]), nil
}

func (t *translator) C(key any, number float64, _ uint64, param string) (string, error) {
	plural, _ := i18n.Format(t.tag, "{0,plural,zero{zero} one{one} two{two} few{few} many{many} other{other}}", number)
	return strings.ReplaceAll(cmp.Or(t.texts[entry{key, plural}], t.texts[entry{key, ""}]), "{0}", param), nil
}

func (t *translator) FmtNumber(number float64, digits uint64) string {
	text, _ := i18n.Format(t.tag, "{0,number,#,##0."+strings.Repeat("0", int(min(digits, 20)))+"}", number)
	return text
}
