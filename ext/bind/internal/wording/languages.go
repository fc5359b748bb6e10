package wording

import (
	ut "github.com/go-playground/universal-translator"
	"github.com/go-playground/validator/v10"
	"github.com/go-playground/validator/v10/translations/ar"
	"github.com/go-playground/validator/v10/translations/de"
	"github.com/go-playground/validator/v10/translations/es"
	"github.com/go-playground/validator/v10/translations/fa"
	"github.com/go-playground/validator/v10/translations/fr"
	"github.com/go-playground/validator/v10/translations/hy"
	"github.com/go-playground/validator/v10/translations/id"
	"github.com/go-playground/validator/v10/translations/it"
	"github.com/go-playground/validator/v10/translations/ja"
	"github.com/go-playground/validator/v10/translations/ko"
	"github.com/go-playground/validator/v10/translations/lv"
	"github.com/go-playground/validator/v10/translations/nl"
	"github.com/go-playground/validator/v10/translations/pl"
	"github.com/go-playground/validator/v10/translations/pt"
	ptbr "github.com/go-playground/validator/v10/translations/pt_BR"
	"github.com/go-playground/validator/v10/translations/ru"
	"github.com/go-playground/validator/v10/translations/th"
	"github.com/go-playground/validator/v10/translations/tr"
	"github.com/go-playground/validator/v10/translations/uk"
	"github.com/go-playground/validator/v10/translations/vi"
	"github.com/go-playground/validator/v10/translations/zh"
	zhtw "github.com/go-playground/validator/v10/translations/zh_tw"
	"golang.org/x/text/language"
)

// languages has each translation of the validator but the English one.
var languages = map[string]func(*validator.Validate, ut.Translator) error{
	"ar":      ar.RegisterDefaultTranslations,
	"de":      de.RegisterDefaultTranslations,
	"es":      es.RegisterDefaultTranslations,
	"fa":      fa.RegisterDefaultTranslations,
	"fr":      fr.RegisterDefaultTranslations,
	"hy":      hy.RegisterDefaultTranslations,
	"id":      id.RegisterDefaultTranslations,
	"it":      it.RegisterDefaultTranslations,
	"ja":      ja.RegisterDefaultTranslations,
	"ko":      ko.RegisterDefaultTranslations,
	"lv":      lv.RegisterDefaultTranslations,
	"nl":      nl.RegisterDefaultTranslations,
	"pl":      pl.RegisterDefaultTranslations,
	"pt":      pt.RegisterDefaultTranslations,
	"pt-BR":   ptbr.RegisterDefaultTranslations,
	"ru":      ru.RegisterDefaultTranslations,
	"th":      th.RegisterDefaultTranslations,
	"tr":      tr.RegisterDefaultTranslations,
	"uk":      uk.RegisterDefaultTranslations,
	"vi":      vi.RegisterDefaultTranslations,
	"zh":      zh.RegisterDefaultTranslations,
	"zh-Hant": zhtw.RegisterDefaultTranslations,
}

// languageOf returns the key in languages that would serve a reader.
func languageOf(tag language.Tag) string {
	base, _, _ := tag.Raw()
	script, _ := tag.Script()
	region, _ := tag.Region()
	for _, variant := range []string{script.String(), region.String()} {
		if name := base.String() + "-" + variant; languages[name] != nil {
			return name
		}
	}
	return base.String()
}
