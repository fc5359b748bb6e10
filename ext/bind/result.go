package bind

import (
	"context"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/names"
)

// A Result is what came of binding one target: the errors, and the texts with
// which to show the form again. It is not safe for concurrent use.
type Result struct {
	*record
	base string // for a validator, the path of its struct
}

// A record is shared by a Result and by its views for nested structs.
type record struct {
	binder  *Binder
	plan    *plan
	root    reflect.Value
	reader  context.Context // has the locale, which a server works out only if it is asked
	entries map[string]*entry
	errs    Errors
}

// An entry is what is known of one path.
type entry struct {
	texts    []string
	mismatch bool
	layout   string // of a time that did not convert
	errs     Errors
}

func (r *record) locale() language.Tag { return i18n.Locale(r.reader) }

func (r *record) entry(path string) *entry {
	if r.entries == nil {
		r.entries = map[string]*entry{}
	}
	if r.entries[path] == nil {
		r.entries[path] = &entry{}
	}
	return r.entries[path]
}

// Valid reports whether there is no error so far, in the whole target.
func (r *Result) Valid() bool { return len(r.errs) == 0 }

// Err returns the [Errors] of the whole target, or nil if there is none.
func (r *Result) Err() error {
	if r.Valid() {
		return nil
	}
	return slices.Clone(r.errs)
}

// Reject adds an error to a field, or with the path "" to the struct as a whole.
// The arguments are those of the code's message. In a validator, the path starts
// at the validator's struct.
//
// A field whose text did not convert gets no further error.
func (r *Result) Reject(path, code string, args ...any) {
	path = join(r.base, path)
	if p, err := r.binder.locate(r.root.Type(), path); err == nil {
		r.reject(p.path, p.typ, code, read(r.root, p.steps), args...)
	} else {
		r.reject(path, nil, code, reflect.Value{}, args...)
	}
}

func (r *record) reject(path string, t reflect.Type, code string, value reflect.Value, args ...any) {
	e := r.entry(path)
	if slices.ContainsFunc(e.errs, func(old *FieldError) bool { return old.Code == code || e.mismatch }) {
		return
	}
	fault := &FieldError{Field: path, Code: code, Args: args}
	if r.root.Type().Name() != "" {
		fault.Object = names.Default(r.root.Type())
	}
	if t != nil && path != "" {
		t = r.binder.valueType(t)
		fault.Type, fault.fallback = typeName(t), fallbackFor(code, t)
		fault.translation = translation{&r.binder.wording, r.locale(), t}
	}
	fault.layout = e.layout
	if e.layout != "" {
		fault.fallback = "must be a date such as " + strings.NewReplacer("'", "''", "{", "'{'", "}", "'}'").Replace(fault.exampleDate())
	}
	texts := e.texts
	if texts == nil {
		texts = r.format(value, style{plain: true})
	}
	fault.Rejected = strings.Join(texts, ", ")
	e.errs, r.errs = append(e.errs, fault), append(r.errs, fault)
}

func typeName(t reflect.Type) string {
	switch {
	case t == fileType:
		return "file"
	case t.Name() != "":
		return names.Type(t)
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		return "list"
	}
	return t.Kind().String()
}

// A Field is one field of a form, as a page shows it.
type Field struct {
	// Path is spelled as in errors.
	Path string
	// Texts are what was sent, or else the field's value as it would be typed. A
	// list has a text for each member, and a bool is "true" or "false". Bytes that
	// are not UTF-8 are replaced.
	Texts  []string
	Errors Errors
}

// Field returns a field by its path, or with "" the errors of the struct as a
// whole. A path that the struct does not have is an error.
func (r *Result) Field(path string) (Field, error) {
	p, err := r.binder.locate(r.root.Type(), join(r.base, path))
	if err != nil {
		return Field{}, err
	}
	f, value := Field{Path: p.path}, read(r.root, p.steps)
	e := r.entries[p.path]
	if e != nil {
		f.Texts, f.Errors = slices.Clone(e.texts), slices.Clone(e.errs)
	}
	for i, text := range f.Texts {
		f.Texts[i] = printable(text)
	}
	if v := r.binder.valueIn(value); v.Kind() == reflect.Bool && (e == nil || !e.mismatch) {
		f.Texts = []string{strconv.FormatBool(v.Bool())}
	} else if f.Texts == nil {
		f.Texts = r.format(value, p.style)
	}
	return f, nil
}
