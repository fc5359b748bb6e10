// Package wording says why a rule failed, in the words of the validator's own
// translations. A language costs no time until it is first asked for.
package wording

import (
	"errors"
	"reflect"
	"strings"
	"sync"

	"github.com/go-playground/validator/v10"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/internal/guard"
)

// A Failure is a rule that a value of some type has failed.
type Failure struct {
	Rule, Parameter string
	Type            reflect.Type `validate:"-"`
}

// A Book has the languages that have been asked for. The zero Book is ready, and safe
// for concurrent use.
type Book struct {
	translators sync.Map // of a key in languages to *translator
}

// fieldMark stands for the field's name. No translation has it.
const fieldMark = "\x00"

// Say returns the sentence for a failure: the parts before and after the field's name.
// It reports false if the reader's language has none.
func (b *Book) Say(reader language.Tag, f Failure) (before, after string, ok bool) {
	t := b.translatorOf(languageOf(reader))
	if t == nil {
		return "", "", false
	}
	failed, _ := errors.AsType[validator.ValidationErrors](t.tags.Struct(f))
	if len(failed) != 1 {
		return "", "", false
	}
	sentence := failed[0].Translate(t)
	if sentence == failed[0].Error() { // how the validator says that it has no words
		return "", "", false
	}
	return strings.Cut(sentence, fieldMark)
}

// translatorOf gives each language a validator of its own, since one that is in use
// cannot learn another. It fails each Failure in the way that this describes.
func (b *Book) translatorOf(name string) *translator {
	if languages[name] == nil {
		return nil
	}
	known, ok := b.translators.Load(name)
	if !ok {
		t := &translator{tag: language.Make(name), tags: validator.New(), texts: map[entry]string{}}
		t.tags.RegisterStructValidation(func(level validator.StructLevel) {
			f, _ := reflect.TypeAssert[Failure](level.Current())
			level.ReportError(reflect.Zero(f.Type).Interface(), fieldMark, "", f.Rule, f.Parameter)
		}, Failure{})
		if guard.Call(func() error { return languages[name](t.tags, t) }) != nil {
			t = nil
		}
		known, _ = b.translators.LoadOrStore(name, t)
	}
	t, _ := known.(*translator)
	return t
}
