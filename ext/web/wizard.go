package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html/template"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/internal/names"
)

// A Wizard is a [Form] of several pages. Each field of T is a struct, and is one page, in
// order. One handler takes the *Wizard[T] for both GET and POST, and shows
// [Wizard.Page] until [Wizard.Done].
//
// The server keeps nothing: each page carries what was typed on the others, by
// [Wizard.Hidden], and each request validates the whole of T. So no page can be skipped,
// and only the last can have an upload. A button named _back leads to the page before,
// and keeps what was typed even if that is not valid.
type Wizard[T any] struct {
	Value T

	form   Form[None] // has the errors
	posted url.Values
}

const (
	pageKey = "_page"
	backKey = "_back"
)

// Done reports whether the last page has been sent, and no page has an error.
func (w *Wizard[T]) Done() bool {
	page, _ := w.position()
	return page == len(w.pages())
}

// Page returns the name of the page to show, which is that of its field: the first that
// has been sent and has an error, or else the next. Templates see the errors of that page
// only once it has been sent. Those of T as a whole count as the last page's.
func (w *Wizard[T]) Page() string {
	pages := w.pages()
	if len(pages) == 0 {
		return ""
	}
	page, _ := w.position()
	return pages[min(page, len(pages)-1)]
}

// Reject is [Form.Reject]. The wizard turns back to the field's page.
func (w *Wizard[T]) Reject(path, code string, args ...any) { w.form.Reject(path, code, args...) }

// Hidden returns the hidden inputs that each page must have in its form.
func (w *Wizard[T]) Hidden() template.HTML {
	var inputs strings.Builder
	add := func(name, value string) {
		escape := func(text string) string { return template.HTMLEscapeString(strings.ToValidUTF8(text, "\uFFFD")) }
		fmt.Fprintf(&inputs, `<input type="hidden" name="%s" value="%s">`, escape(name), escape(value))
	}
	pages, shown := w.pages(), w.Page()
	add(pageKey, shown)
	for _, key := range slices.Sorted(maps.Keys(w.posted)) {
		if page := pageOf(pages, key); page >= 0 && pages[page] != shown {
			for _, value := range w.posted[key] {
				add(key, value)
			}
		}
	}
	return template.HTML(inputs.String()) //nolint:gosec // each part is escaped
}

// position returns the index of the page to show, which is past the last once all is done.
func (w *Wizard[T]) position() (page int, rejected bool) {
	pages := w.pages()
	sent := slices.Index(pages, w.posted.Get(pageKey))
	if sent < 0 || w.posted.Has(backKey) {
		return max(sent-1, 0), false
	}
	page = sent + 1
	faults, _ := errors.AsType[bind.Errors](w.form.Err())
	for _, fault := range faults {
		page = min(page, pageOfFault(pages, fault))
	}
	return page, page <= sent
}

// anyWizard is a *Wizard of any type.
type anyWizard interface {
	shown(bind.Errors) bind.Errors
}

func (w *Wizard[T]) shown(faults bind.Errors) bind.Errors {
	pages := w.pages()
	page, rejected := w.position()
	return slices.DeleteFunc(faults, func(fault *bind.FieldError) bool { return !rejected || pageOfFault(pages, fault) != page })
}

func (w *Wizard[T]) target() any { return &w.Value }

func (w *Wizard[T]) receive(result *bind.Result, r *http.Request) {
	w.form.result, w.posted = result, r.PostForm
}

func (w *Wizard[T]) rejected() bool {
	_, rejected := w.position()
	return rejected
}

func (w *Wizard[T]) resultBy(ctx context.Context, binder *bind.Binder) (*bind.Result, error) {
	return (&Form[T]{Value: w.Value, result: w.form.result, byHand: w.form.byHand}).resultBy(ctx, binder)
}

func (*Wizard[T]) pages() (pages []string) {
	for _, f := range inputFields(reflect.TypeFor[T]()) {
		if f.Type.Kind() == reflect.Struct {
			pages = append(pages, f.Name)
		}
	}
	return pages
}

// pageOf returns -1 for a path that lies on no page.
func pageOf(pages []string, path string) int {
	if end := strings.IndexAny(path, ".["); end >= 0 {
		path = path[:end]
	}
	return slices.IndexFunc(pages, func(page string) bool { return strings.EqualFold(page, path) })
}

func pageOfFault(pages []string, fault *bind.FieldError) int {
	if page := pageOf(pages, fault.Field); page >= 0 {
		return page
	}
	return len(pages) - 1
}

// inputFields returns the fields of a struct that input may set, with the names that it
// has for them.
func inputFields(t reflect.Type) (fields []reflect.StructField) {
	if t.Kind() != reflect.Struct {
		return nil
	}
	for f := range t.Fields() {
		own, _, _ := strings.Cut(f.Tag.Get("bind"), ",")
		json, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		f.Name = cmp.Or(own, json, names.Decapitalize(f.Name))
		if f.Name != "-" && (f.IsExported() || f.Anonymous) {
			fields = append(fields, f)
		}
	}
	return fields
}

// checkPages finds the input that a wizard would lose on the way.
func checkPages(t reflect.Type, wildcards []string) error {
	var pages []reflect.StructField
	for _, f := range inputFields(t) {
		if f.Type.Kind() == reflect.Struct && !f.Anonymous {
			pages = append(pages, f)
		} else if pageOf(wildcards, f.Name) < 0 {
			return fmt.Errorf("the field %q of %s is on no page: a page is a field that is a struct, and neither embedded nor a pointer", f.Name, names.Type(t))
		}
	}
	if len(pages) == 0 {
		return fmt.Errorf("%s has no page: give it a field that is a struct for each", names.Type(t))
	}
	for _, page := range pages[:len(pages)-1] {
		if holdsUpload(page.Type, map[reflect.Type]bool{}) {
			return fmt.Errorf("the page %q of %s has an upload, which no later page can carry: move that to the last page", page.Name, names.Type(t))
		}
	}
	return nil
}

func holdsUpload(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	if k := t.Kind(); k == reflect.Pointer || k == reflect.Slice || k == reflect.Array || k == reflect.Map {
		return holdsUpload(t.Elem(), seen)
	}
	return t == reflect.TypeFor[multipart.FileHeader]() ||
		slices.ContainsFunc(inputFields(t), func(f reflect.StructField) bool { return holdsUpload(f.Type, seen) })
}
