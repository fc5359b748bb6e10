package web

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/calls"
	"github.com/vernal-go/vernal/i18n"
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
		for _, locale := range messages.Locales() {
			if _, err := messages.Message(locale, codes[place]); errors.Is(err, i18n.ErrNoMessage) {
				errs = append(errs, fmt.Errorf("template %s: %w", place, err))
				break
			}
		}
	}
	return errors.Join(errs...)
}
