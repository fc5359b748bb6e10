package web

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A heritage is the part of the review that concerns the parent app. A layer cannot list
// the parent's definitions, so it goes by the parent's description.
type heritage struct {
	described []inject.Component
	carriers  []*question // for those that the parent does not use, and that a qualifier here names
}

func (h *heritage) prepare(r *review) {
	parent, ok := r.registry.Parent().(interface{ Describe() inject.Description })
	if !ok {
		return
	}
	h.described = slices.DeleteFunc(parent.Describe().Components, func(c inject.Component) bool { return c.LeftOut != "" || c.Builtin })
	var selectors []tags.Selector
	for _, d := range r.active {
		for _, u := range inject.Attached[use](d) {
			parsed, _ := u.parse(config.EnvironmentOf(r.registry)) // selectMiddleware reports the faults
			selectors = append(selectors, parsed...)
		}
	}
	for _, c := range h.described {
		if c.Unused && tags.CheckName(c.Name) == nil && slices.ContainsFunc(selectors, func(s tags.Selector) bool { return carries(c, s) }) {
			h.carriers = append(h.carriers, lookFor[[]any](r, tags.Selector{Name: c.Name, Qualifiers: c.Qualifiers}))
		}
	}
}

func carries(c inject.Component, selector tags.Selector) bool {
	return describes(selector, nil, c.Qualifiers)
}

func isDescribed(d *inject.Definition, c inject.Component) bool {
	return d.Name() == c.Name && d.Place().String() == c.Place
}

// components returns the parent's that are judged like the app's own: the carriers, and the
// middleware that only a Use of this app keeps from being global.
func (h *heritage) components(r *review) (found []*inject.Definition) {
	add := func(d *inject.Definition) {
		if !slices.Contains(r.active, d) && !slices.Contains(found, d) {
			found = append(found, d)
		}
	}
	for _, q := range h.carriers {
		for _, d := range q.answers() {
			add(d)
		}
	}
	for _, d := range slices.Concat(r.global.found.answers(), r.global.singles.answers()) {
		if !r.parent.isClaimed(d) {
			add(d)
		}
	}
	return found
}

// judge warns of the parent's components that no question finds. Another child may take
// them, so none is an error.
func (h *heritage) judge(r *review, qualified []*selection, p *plan) {
	if len(h.described) == 0 || len(r.mounts) == 0 {
		return
	}
	seen := slices.Concat(h.components(r), r.active)
	for d := range r.held {
		seen = append(seen, d)
	}
	for _, c := range h.described {
		if slices.ContainsFunc(seen, func(d *inject.Definition) bool { return isDescribed(d, c) }) {
			continue
		}
		if cause, cure := h.slip(c, qualified, p); cause != "" {
			r.registry.Warn(&inject.Error{
				Subject: fmt.Sprintf("the parent's %s (%s)", subjectOf(c.Name, c.Type), c.Place), Err: idleRule.Errorf("%s", cause),
				Notes: []string{cure, "if it is meant, register a component of the same inject.Name in both apps"},
			})
		}
	}
}

func (h *heritage) slip(c inject.Component, qualified []*selection, p *plan) (cause, cure string) {
	for _, s := range qualified {
		isFound := func(d *inject.Definition) bool { return isDescribed(d, c) }
		if c.Unused && carries(c, s.Selector) && !slices.ContainsFunc(slices.Concat(s.found.answers(), s.singles.answers()), isFound) {
			return fmt.Sprintf("%s passes it by: it is private, has no name of its own, or is no web.Middleware", s), "make it a web.Middleware with an inject.Name, which is not private"
		}
	}
	if plain := reflect.TypeFor[func(http.Handler) http.Handler](); c.Unused && c.Type == names.Type(plain) {
		like := resemblanceOf(plain)
		return "it looks like middleware, and no route passes it: " + like.why, like.cure
	}
	for _, link := range p.global {
		// Functions and lists of all kinds share one type, so nobody means one to hide another.
		d := link.components[0]
		isNameless := d.Name() == names.Default(d.Offers())
		hides := d.Offers().Kind() == reflect.Func && isNameless && d.Name() == c.Name || isList(d) && (isNameless || d.Name() != c.Name)
		if hides && c.Type == names.Type(d.Offers()) && len(c.Qualifiers) == 0 && !isDescribed(d, c) {
			return fmt.Sprintf("no route of this app passes it, since %s hides it", d), "register the middleware one by one, each with an inject.Name of its own"
		}
	}
	return "", ""
}
