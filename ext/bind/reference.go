package bind

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

// A reference is where a rule names another field, as required_if=State paid does.
type reference struct {
	rule     string
	path     string
	compared bool    // the rule compares the field with a value
	value    *string // nil if that is missing
}

var (
	comparesValues = regexp.MustCompile(`^((required|excluded)_(if|unless)|skip_unless)$`)
	listsFields    = regexp.MustCompile(`^(required|excluded)_with(out)?(_all)?$`)
	namesOneField  = regexp.MustCompile(`^((eq|ne|gte?|lte?)(cs)?field|field(contains|excludes)|postcode_iso3166_alpha2_field|unique)$`)
	// The validator splits a rule's parameter like this.
	parameterWord = regexp.MustCompile(`'[^']*'|\S+`)
)

func referencesIn(tag string) (found []reference) {
	for one := range strings.FieldsFuncSeq(tag, func(r rune) bool { return r == ',' || r == '|' }) {
		name, parameter, _ := strings.Cut(one, "=")
		words := parameterWord.FindAllString(parameter, -1)
		for i := range words {
			words[i] = strings.ReplaceAll(words[i], "'", "")
		}
		switch {
		case comparesValues.MatchString(name):
			for pair := range slices.Chunk(words, 2) {
				r := reference{rule: name, path: pair[0], compared: true}
				if len(pair) == 2 {
					r.value = &pair[1]
				}
				found = append(found, r)
			}
		case listsFields.MatchString(name):
			for _, word := range words {
				found = append(found, reference{rule: name, path: word})
			}
		case namesOneField.MatchString(name) && parameter != "":
			found = append(found, reference{rule: name, path: parameter})
		}
	}
	return found
}

// deadReferences finds the rules of a struct's own fields that cannot see what they
// name. The validator quietly takes such a field for empty.
func (b *Binder) deadReferences(t reflect.Type) (doubts []doubt) {
	for f := range t.Fields() {
		for _, r := range referencesIn(f.Tag.Get("validate")) {
			if !isValidated(f) || slices.ContainsFunc(b.rules, func(own rule) bool { return own.name == r.rule }) {
				continue
			}
			within := t
			if member, depth := b.memberOf(f.Type); r.rule == "unique" && depth > 0 {
				within = member
			}
			if cause, cure := b.checkReference(within, r); cause != "" {
				doubts = append(doubts, doubt{names.Type(t) + "." + f.Name, "the rule " + r.rule + " " + cause, cure + ", or remove the rule"})
			}
		}
	}
	return doubts
}

func (b *Binder) checkReference(t reflect.Type, r reference) (cause, cure string) {
	segments, _ := split(r.path)
	for _, segment := range segments {
		t = names.Indirect(t)
		switch {
		case t.Kind() == reflect.Interface, hasValidatorValue(t):
			return "", ""
		case t.Kind() == reflect.Slice, t.Kind() == reflect.Array, t.Kind() == reflect.Map:
			t = t.Elem()
		default:
			known := goNames(t)
			if !slices.Contains(known, segment) {
				return fmt.Sprintf("names the field %s, and %s has none", segment, names.Type(t)), b.meantField(t, segment, known)
			}
			f, _ := t.FieldByName(segment)
			t = f.Type
		}
	}
	switch {
	case r.compared && r.value == nil:
		return "has no value for the field " + r.path, "write pairs of a field and a value, with a value that has spaces in single quotes"
	case r.compared && *r.value != "nil" && !hasValidatorValue(t) && !canEqual(b.valueType(t), *r.value):
		return fmt.Sprintf("compares %s with %q, which is no %s", r.path, *r.value, b.valueType(t).Kind()), "write the value as Go does"
	}
	return "", ""
}

// hasValidatorValue reports whether the validator sees another value in place of a t.
func hasValidatorValue(t reflect.Type) bool {
	return reflect.PointerTo(names.Indirect(t)).Implements(reflect.TypeFor[interface{ ValidatorValue() any }]())
}

func goNames(t reflect.Type) (all []string) {
	if t.Kind() == reflect.Struct {
		for _, f := range reflect.VisibleFields(t) {
			all = append(all, f.Name)
		}
	}
	return all
}

func (b *Binder) meantField(t reflect.Type, written string, known []string) string {
	meant, ok := spell.Nearest(written, known)
	if t.Kind() == reflect.Struct {
		if f := b.shapeOf(t).byName[strings.ToLower(written)]; f != nil {
			meant, ok = t.FieldByIndex(f.index).Name, true
		}
	}
	if ok {
		return "write " + meant + ", its name in Go"
	}
	return "write the name in Go of a field of that struct"
}

func canEqual(t reflect.Type, value string) bool {
	var err error
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Bool:
		return value == "true" || value == "false"
	case zero.CanInt():
		_, err = strconv.ParseInt(value, 0, 64)
	case zero.CanUint():
		_, err = strconv.ParseUint(value, 0, 64)
	case zero.CanFloat():
		_, err = strconv.ParseFloat(value, 64)
	}
	return err == nil
}
