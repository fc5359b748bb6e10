package i18n

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n/internal/icu"
)

type localeKey struct{}

// WithLocale returns a context that carries the reader's locale. It reaches async
// listeners too, so a mail is written in the language of the request that caused it.
func WithLocale(ctx context.Context, tag language.Tag) context.Context {
	return context.WithValue(ctx, localeKey{}, tag)
}

// Locale returns the context's locale, or [language.Und], which gets the base files.
func Locale(ctx context.Context) language.Tag {
	tag, _ := ctx.Value(localeKey{}).(language.Tag)
	return tag
}

// maxHeader is how much of an Accept-Language header is read.
const maxHeader = 512

// Locales returns the default locale, and then the others that have a file.
func (s *Source) Locales() []language.Tag {
	var found []language.Tag
	for level := s; level != nil; level = level.parent {
		for _, b := range level.bundles {
			for _, f := range *b.files.Load() {
				if !f.tag.IsRoot() && f.tag != s.defaultLocale() && !slices.Contains(found, f.tag) {
					found = append(found, f.tag)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b language.Tag) int { return strings.Compare(a.String(), b.String()) })
	return slices.Insert(found, 0, s.defaultLocale())
}

var matchers icu.Cache[language.Matcher]

// Negotiate returns the one of [Source.Locales] that best serves an Accept-Language
// header, or a single tag such as "fr". If none does, that is the default locale. A
// language without a region gets the reader's, so en-GB keeps its dates and currency.
func (s *Source) Negotiate(acceptLanguage string) language.Tag {
	offered := s.Locales()
	var wanted []language.Tag
	header := acceptLanguage[:min(len(acceptLanguage), maxHeader)]
	if all, _, err := language.ParseAcceptLanguage(header); err == nil {
		wanted = all
	} else { // one entry that is malformed does not spoil the others
		for entry := range strings.SplitSeq(header, ",") {
			some, _, _ := language.ParseAcceptLanguage(entry)
			wanted = append(wanted, some...)
		}
	}
	var key strings.Builder
	for _, tag := range offered {
		key.WriteString(tag.String() + " ")
	}
	matcher := matchers.Get(key.String(), func() language.Matcher { return language.NewMatcher(offered) })
	if _, at, confidence := matcher.Match(wanted...); confidence != language.No {
		return withRegion(offered[at], wanted)
	}
	return offered[0]
}

func withRegion(chosen language.Tag, wanted []language.Tag) language.Tag {
	base, script, region := chosen.Raw()
	at := slices.IndexFunc(wanted, func(tag language.Tag) bool { return sameLanguage(tag, chosen) })
	if at < 0 || region != (language.Region{}) {
		return chosen
	}
	_, _, region = wanted[at].Raw()
	regional, _ := language.Compose(base, script, region)
	return regional
}

var fallbacks icu.Cache[[]string]

// fallbackOf lists the locales whose files serve a reader, the most specific first.
func fallbackOf(tag language.Tag) []string {
	return fallbacks.Get(tag.String(), func() []string {
		base, script, region := tag.Raw()
		languages, scripts, regions := []string{base.String()}, []string{""}, []string{""}
		if script != (language.Script{}) || base.String() == "zh" && region != (language.Region{}) {
			script, _ = tag.Script()
			scripts = []string{script.String(), ""}
		}
		if region != (language.Region{}) {
			regions = []string{region.String(), ""}
		}
		// Chinese files go by either script or region, and the one implies the other.
		if usual := map[string]string{"zh Hans": "CN", "zh Hant": "TW"}[base.String()+" "+script.String()]; usual != "" && usual != regions[0] {
			regions = slices.Insert(regions, len(regions)-1, usual)
		}
		if twin := map[string]string{"nb": "no", "nn": "no", "no": "nb"}[base.String()]; twin != "" {
			languages = append(languages, twin)
		}

		var found []string
		if len(tag.Variants()) > 0 {
			found = append(found, tag.String())
		}
		for _, lang := range languages {
			for _, script := range scripts {
				for _, region := range regions {
					found = append(found, strings.Join(strings.Fields(lang+" "+script+" "+region), "-"))
				}
			}
		}
		return append(found, language.Und.String())
	})
}
