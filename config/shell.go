package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// variable returns the entry that a placeholder in a .env file names, or nil. As in a
// shell, a line sees the lines above it, and neither itself nor those below.
func (x *expansion) variable(holder *entry, key string) *entry {
	return x.env.findAmong(key, func(e *entry) bool {
		return !slices.Contains(x.open, e) && (e.sheet != holder.sheet || e.number < holder.number)
	})
}

// shellPlaceholder resolves a placeholder in a .env file. It leaves a plain one that no
// variable answers to the usual rules, which also know lists and the lines below.
func (x *expansion) shellPlaceholder(holder *entry, key string, part placeholder.Part) (text placeholder.Template, done bool, err error) {
	found, value := x.variable(holder, key), ""
	if found == nil && part.Operator == "" {
		if x.env.find(key) == holder && !part.HasDefault {
			return nil, true, x.unset(holder, key, fmt.Sprintf("write ${%s:-} if it may be unset", key))
		}
		return nil, false, nil
	}
	if found != nil {
		value, err = x.countedValueOf(found)
		if err != nil {
			return nil, true, err
		}
	}
	operator, notEmpty := strings.CutPrefix(part.Operator, ":")
	switch set := found != nil && (value != "" || !notEmpty); {
	case operator == "+" && !set:
		return nil, true, nil
	case operator != "+" && set:
		return placeholder.Template{{Text: value}}, true, nil
	case operator == "?":
		return nil, true, x.unset(holder, key, shorten(join(part.Default))) // unresolved, so it quotes no value
	}
	x.defaults = append(x.defaults, key)
	text, err = x.expand(part.Default)
	return text, true, err
}

func (x *expansion) unset(holder *entry, key, note string) error {
	fault := &inject.Error{Kind: inject.ErrMissing, Err: fmt.Errorf("the variable %s has no value, and %s (%s) needs it", key, holder.key, holder.origin)}
	if note != "" {
		fault.Notes = []string{note}
	}
	return fault
}

// demands reports whether the value has a ${NAME:?message}.
func (e *entry) demands() bool {
	return slices.ContainsFunc(e.shell, func(part placeholder.Part) bool { return strings.HasSuffix(part.Operator, "?") })
}
