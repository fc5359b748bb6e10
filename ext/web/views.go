package web

import (
	"errors"
	"fmt"
	"html/template"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/spell"
)

// Views are html/template files, each named by its path without ".html". They are
// safe for concurrent use.
//
//	layout.html     goes around the pages beside and below it, by {{template "content" .}}
//	partials/*      are known to every page, as {{template "partials/input" .}}
//	error/404.html  is the page for that status, and error.html for any other
//
// A page may define further blocks of its layout, such as "title". A partial that is
// rendered as a view has no layout. Templates have these functions:
//
//	t "code" args...          a message in the reader's language
//	format "pattern" args...  a pattern of i18n.Format, such as "{0,number,currency}"
//	field .Form "path"        a Field of a Form, or of any struct
//	errors .Form              the messages of all of a form's errors
//	flash                     the flash message, or ""
//	locale, locales           the reader's language.Tag, and all that the site has
//	theme                     the reader's theme
//	query "lang" "fr"         a link to this page, with that parameter set
type Views struct {
	pages   map[string]*page
	dirs    []*templates
	sources map[string]source
}

// A page keeps copies of its set, because functions are bound to a set and not to one
// execution, and ours depend on the request.
type page struct {
	set    *template.Template // never executed, so that it can be cloned
	entry  string
	copies sync.Pool // of *rendering
}

// A rendering is a copy of a page's set, and the request that is using it.
type rendering struct {
	set     *template.Template
	site    *site
	request *http.Request
}

func (v *Views) has(name string) bool { return v != nil && v.pages[name] != nil }

func (v *Views) names() []string { return slices.Sorted(maps.Keys(v.pages)) }

func (v *Views) render(w io.Writer, x *exchange, r *http.Request, name string, model any) error {
	if !v.has(name) {
		return v.missing(name)
	}
	p := v.pages[name]
	current, _ := p.copies.Get().(*rendering)
	if current == nil {
		set, err := p.set.Clone()
		if err != nil {
			return err
		}
		current = &rendering{set: set}
		set.Funcs(current.funcs())
	}
	current.site, current.request = x.site, r
	err := current.set.ExecuteTemplate(w, p.entry, model)
	current.site, current.request = nil, nil
	p.copies.Put(current)
	return err
}

func (v *Views) missing(name string) error {
	if v == nil {
		return fmt.Errorf("there is no view %q, nor any other: register web.Templates", name)
	}
	known := v.names()
	if meant, ok := spell.Nearest(strings.TrimSuffix(name, ".html"), known); ok {
		return fmt.Errorf("there is no view %q; did you mean %q?", name, meant)
	}
	return fmt.Errorf("there is no view %q; there are %s", name, strings.Join(known, ", "))
}

func (r *rendering) funcs() template.FuncMap {
	return template.FuncMap{
		"t":       r.translate,
		"format":  func(pattern string, args ...any) (string, error) { return i18n.Format(r.locale(), pattern, args...) },
		"field":   func(form any, path string) (Field, error) { return r.site.field(r.request.Context(), form, path) },
		"errors":  func(form any) ([]string, error) { return r.site.allErrors(r.request.Context(), form) },
		"flash":   func() string { return Flash(r.request.Context()) },
		"locale":  r.locale,
		"locales": func() []language.Tag { return r.site.Messages.Locales() },
		"theme":   func() string { return Theme(r.request.Context()) },
		"query":   r.query,
	}
}

func (r *rendering) locale() language.Tag { return i18n.Locale(r.request.Context()) }

func (r *rendering) translate(code any, args ...any) (string, error) {
	switch code := code.(type) {
	case string:
		return r.site.Messages.Message(r.locale(), code, args...)
	case i18n.Text:
		return r.site.Messages.Resolve(r.locale(), code)
	}
	return "", errors.New("t takes a code or an i18n.Text")
}

func (r *rendering) query(name string, value any) string {
	values := r.request.URL.Query()
	values.Set(name, fmt.Sprint(value))
	return "?" + values.Encode()
}
