package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/fatih/structtag"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/tags"
)

// tagKeys returns the keys in a field's tag.
func tagKeys(f reflect.StructField) []string {
	if parsed, _ := structtag.Parse(string(f.Tag)); parsed != nil {
		return parsed.Keys()
	}
	return nil
}

// warnOfTags warns of the tags in a bound type that do not do what they say.
func (l *layer) warnOfTags(d *inject.Definition, t reflect.Type, below node, seen map[reflect.Type]bool) {
	t = l.env.converters.member(t)
	if !l.env.converters.isStruct(t) || seen[t] {
		return
	}
	seen[t] = true
	for f := range t.Fields() {
		key, _, renamed := keyOf(f)
		if ours, _ := tags.Parse(string(f.Tag)); ours.Key != "" || key == "-" || !f.IsExported() && !f.Anonymous {
			continue
		}
		at := node{path: below.pathTo(key)}
		if f.Anonymous && !renamed {
			at = below
		}
		if w := l.tagSlip(f, at.path); w != nil && !l.isMeant(parseName(at.path, false)) {
			w.Subject = names.Type(t) + "." + f.Name
			d.Warn(w)
		}
		l.warnOfTags(d, f.Type, at, seen)
	}
}

func (l *layer) tagSlip(f reflect.StructField, path string) *inject.Error {
	keys := tagKeys(f)
	for _, key := range keys {
		for _, meant := range []string{"default", "config"} {
			if isSlip(key, meant) && !slices.Contains(keys, meant) {
				return warning(path, fmt.Errorf("the tag key %s looks misspelt, so it has no effect", key), fmt.Sprintf("did you mean %s?", meant))
			}
		}
	}
	text, hasDefault := f.Tag.Lookup("default")
	if _, options, _ := keyOf(f); f.Tag.Get("required") == "true" && options == "" && !hasDefault {
		return warning(path, errors.New(`the tag required:"true" has no effect, so the key may be missing`), `write config:",required"`)
	}
	template, _ := placeholder.ParseValue(text) // binding reports a failure
	return l.shellDefault(template, "")
}
