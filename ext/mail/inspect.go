package mail

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"text/template"

	"github.com/vernal-go/vernal/ext/internal/calls"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/spell"
)

// A use is a message code that a template has as a constant.
type use struct{ code, place string }

// inspect checks the names of templates and images that a file uses, and notes its
// codes. Otherwise a slip would show only when that very mail is sent.
func (e *edition) inspect(set *template.Template) error {
	var (
		errs  []error
		seen  = map[string]bool{}
		enter func(*template.Template)
	)
	enter = func(t *template.Template) {
		if t == nil || seen[t.Name()] {
			return
		}
		seen[t.Name()] = true
		for _, call := range calls.In(t.Tree) {
			switch name, place := call.Argument, call.Place; call.Function {
			case "t":
				e.codes = append(e.codes, use{name, place})
			case "inline":
				if _, err := e.image(name); err != nil {
					errs = append(errs, fmt.Errorf("%s: %w", place, err))
				}
			case "template":
				enter(set.Lookup(name))
				if set.Lookup(name) == nil {
					errs = append(errs, fmt.Errorf("%s: nothing defines the template %q", place, name))
				}
			}
		}
	}
	enter(set)
	enter(set.Lookup("subject"))
	return errors.Join(errs...)
}

func (e *edition) image(name string) (File, error) {
	data, ok := e.images[name]
	if !ok {
		return File{}, fmt.Errorf("there is no file %s/%s%s", inlineDir, name, suggest(name, slices.Sorted(maps.Keys(e.images))))
	}
	return File{Name: name, Data: data}, checkInlineName(name)
}

func suggest(name string, known []string) string {
	if meant, ok := spell.Nearest(name, known); ok {
		return fmt.Sprintf("; did you mean %q?", meant)
	}
	return ""
}

// checkCodes reports each code that would have no message for some reader.
func (l library) checkCodes(messages *i18n.Source) error {
	var errs []error
	for _, name := range l.names() {
		for _, e := range l[name] {
			for _, used := range e.codes {
				if _, err := messages.Message(e.locale, used.code); err != nil {
					errs = append(errs, fmt.Errorf("%s: %w", used.place, err))
				}
			}
		}
	}
	return errors.Join(errs...)
}
