package web

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/calls"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
)

// checkMessages reports each {{t "code"}} that some reader would have no message for.
func (v *Views) checkMessages(messages *i18n.Source) error {
	if v == nil {
		return nil
	}
	codes := map[string]string{} // by place
	for _, p := range v.pages {
		for _, t := range p.set.Templates() {
			for _, call := range calls.In(t.Tree) {
				if call.Function == "t" {
					codes[call.Place] = call.Argument
				}
			}
		}
	}
	var errs []error
	for _, place := range slices.Sorted(maps.Keys(codes)) {
		if err := missingMessage(messages, codes[place]); err != nil {
			errs = append(errs, fmt.Errorf("template %s: %w", place, err))
		}
	}
	return errors.Join(errs...)
}

func missingMessage(messages *i18n.Source, code string) error {
	for _, locale := range messages.Locales() {
		if _, err := messages.Message(locale, code); errors.Is(err, i18n.ErrNoMessage) {
			return err
		}
	}
	return nil
}

// A messageCode is the code of a [MapError].
type messageCode string

// looksLikeCode tells book.missing and noBook from a detail in plain words, which needs
// no bundle.
var looksLikeCode = regexp.MustCompile(`^\S*(\w[._]\w|[a-z][A-Z]|[a-z]-[a-z])\S*$`)

// previewMessages returns the app's messages during validation, or nil if there is no
// telling before they are built, as of a source that the user provides.
func (l *layer) previewMessages() *i18n.Source {
	sources := slices.DeleteFunc(l.registry.Definitions(), func(d *inject.Definition) bool {
		return d.Type() != reflect.TypeFor[*i18n.Source]()
	})
	if len(sources) != 1 || sources[0].Origin() != inject.FromConstructor {
		return nil
	}
	for _, preview := range inject.Attached[core.Preview[*i18n.Source]](sources[0]) {
		if messages, known := preview(); known {
			return messages
		}
	}
	return nil
}

// warnOfMissingCodes leaves alone an app without bundles, whose details may well be codes
// for its clients.
func (l *layer) warnOfMissingCodes(messages *i18n.Source) {
	if messages == nil {
		return
	}
	for _, d := range l.registry.Definitions() {
		for _, code := range inject.Attached[messageCode](d) {
			if err := missingMessage(messages, string(code)); err != nil && looksLikeCode.MatchString(string(code)) {
				l.registry.Warn(&inject.Error{
					Kind: inject.ErrInvalid, Subject: "web.MapError", Place: d.Place(),
					Err:   fmt.Errorf("visitors would be shown the bare code: %w", err),
					Notes: []string{fmt.Sprintf("correct the code, or add it to the base bundle; to send the code itself, add the line %s=%[1]s", code)},
				})
			}
		}
	}
}
