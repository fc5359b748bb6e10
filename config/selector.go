package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/tags"
)

// resolveSelector replaces the placeholders in an inject tag.
func (l *layer) resolveSelector(text string, t reflect.Type) (selector, note string, err error) {
	if kind := t.Kind(); kind <= reflect.Complex128 || kind == reflect.String {
		return "", "", fmt.Errorf("a placeholder for a field of type %s belongs in a value tag", t)
	}
	template, err := placeholder.ParseValue(text)
	if err != nil {
		return "", "", err
	}
	x := l.env.newExpansion()
	selector, err = x.text(template)
	if err != nil {
		return "", "", err
	}
	// The selector is shown in errors and in the graph. A key such as auth.provider only
	// sounds secret, so a value that names a component passes.
	if x.isSecret() && !l.namesComponent(selector) {
		return "", "", &inject.Error{Kind: inject.ErrMissing, Err: errors.New(x.describe(selector, true) + ", which names no component")}
	}
	return selector, "the selector is configured: " + x.describe(selector, false), nil
}

func (l *layer) namesComponent(text string) bool {
	selector, err := tags.ParseSelector(text)
	if err != nil || selector.Name == "" || selector.Optional {
		return err == nil
	}
	for ; l != nil; l = l.parent {
		if slices.ContainsFunc(l.selection, func(d *inject.Definition) bool { return slices.Contains(d.Names(), selector.Name) }) {
			return true
		}
	}
	return false
}
