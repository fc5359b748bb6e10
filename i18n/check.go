package i18n

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// Check compares each translation with its base file, for a test:
//
//	assert.NoError(t, source.Check())
//
// The error has a line for each key that a translation lacks or alone has, each broken
// pattern, and each message whose arguments are not those of the base. A regional file
// may leave keys to its language's, and the default language may leave them to the base.
func (s *Source) Check() error {
	var errs []error
	for _, b := range s.bundles {
		files := *b.files.Load()
		base := files[language.Und.String()]
		if base == nil {
			base = files[s.defaultLocale().String()]
		}
		for _, locale := range slices.Sorted(maps.Keys(files)) {
			f := files[locale]
			for _, m := range f.inOrder() {
				errs = append(errs, m.failure(m.check(base)))
			}
			if base != nil && f != base && !sameLanguage(f.tag, s.defaultLocale()) {
				errs = append(errs, f.lacks(base, files)...)
			}
		}
	}
	return errors.Join(errs...)
}

func sameLanguage(a, b language.Tag) bool {
	first, _ := a.Base()
	second, _ := b.Base()
	return first == second
}

func (f *file) lacks(base *file, files map[string]*file) (errs []error) {
	fallback := fallbackOf(f.tag)
	for _, m := range base.inOrder() {
		if findIn(files, fallback[:len(fallback)-1], m.code) == nil {
			errs = append(errs, fmt.Errorf("%s: %s is not translated (%s:%d)", f.name, m.code, base.name, m.line))
		}
	}
	return errs
}

func (m *message) check(base *file) error {
	if err := m.compiled().err; err != nil || base == nil {
		return err
	}
	original := base.messages[m.code]
	if original == nil {
		return fmt.Errorf("%s has no such key", base.name)
	}
	have, want := m.arguments(), original.arguments()
	agree := func(a, b string) bool { return a == b || a == "" || b == "" }
	if original.compiled().err == nil && !maps.EqualFunc(have, want, agree) {
		return fmt.Errorf("it takes %s, and in %s it takes %s", listArguments(have), base.name, listArguments(want))
	}
	return nil
}

func (m *message) arguments() map[string]string {
	found := map[string]string{}
	m.compiled().pattern.Arguments(found)
	return found
}

func listArguments(kinds map[string]string) string {
	var listed []string
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		listed = append(listed, strings.TrimSuffix("{"+name+"} as "+kinds[name], " as "))
	}
	if len(listed) == 0 {
		return "no arguments"
	}
	return strings.Join(listed, " and ")
}
