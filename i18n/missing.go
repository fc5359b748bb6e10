package i18n

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/internal/spell"
)

// A missingError is [ErrNoMessage] with its cure. That is looked for only when the
// error is printed, since many a caller just goes on to another text.
type missingError struct {
	source *Source
	tag    language.Tag
	codes  []string
}

func (e *missingError) Unwrap() error { return ErrNoMessage }

func (e *missingError) Error() string {
	return fmt.Sprintf("%v for %q in the locale %s%s", ErrNoMessage, strings.Join(e.codes, ", "), e.tag, e.cure())
}

func (e *missingError) cure() string {
	known := map[string]*message{}
	for level := e.source; level != nil; level = level.parent {
		for _, b := range level.bundles {
			files := *b.files.Load()
			for _, locale := range slices.Sorted(maps.Keys(files)) {
				maps.Copy(known, files[locale].messages)
			}
		}
	}
	for _, code := range e.codes {
		if m := known[code]; m != nil {
			return fmt.Sprintf("; %s has it, so add it to the base file", m.file.name)
		}
	}
	all := slices.Sorted(maps.Keys(known))
	for _, code := range e.codes {
		if meant, ok := spell.Nearest(code, all); ok {
			return fmt.Sprintf("; did you mean %q?", meant)
		}
	}
	return ""
}
