package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
)

// A Form is the input of a handler that shows bad input to its sender again. A
// handler that takes a *Form[T], rather than a T, is called even if there are errors.
//
// In a template, {{field .Form "email"}} is one [Field] of it. For a form that has
// not been sent yet, give the template a nil *Form[T], or one with only a Value.
type Form[T any] struct {
	Value T

	result *bind.Result // nil in a form that was made by hand, as in a test
	byHand bind.Errors  // what has been rejected in such a form
}

// Valid reports whether the form has no errors.
func (f *Form[T]) Valid() bool { return f.Err() == nil }

// Err returns the form's [bind.Errors], or nil.
func (f *Form[T]) Err() error {
	switch {
	case f != nil && f.result != nil:
		return f.result.Err()
	case f != nil && f.byHand != nil:
		return slices.Clone(f.byHand)
	}
	return nil
}

// Reject adds an error to a field, or with the path "" to the form as a whole. The
// arguments are those of the code's message.
func (f *Form[T]) Reject(path, code string, args ...any) {
	if f.result != nil {
		f.result.Reject(path, code, args...)
	} else {
		f.byHand = append(f.byHand, &bind.FieldError{Field: path, Code: code, Args: args})
	}
}

// anyForm is a *Form or a *Wizard of any type.
type anyForm interface {
	target() any
	receive(*bind.Result, *http.Request)
	rejected() bool
	resultBy(context.Context, *bind.Binder) (*bind.Result, error)
}

func (f *Form[T]) target() any                                  { return &f.Value }
func (f *Form[T]) receive(result *bind.Result, _ *http.Request) { f.result = result }
func (f *Form[T]) rejected() bool                               { return !f.Valid() }

func (f *Form[T]) resultBy(ctx context.Context, binder *bind.Binder) (*bind.Result, error) {
	if f == nil {
		return binder.Prefill(ctx, new(T))
	}
	if f.result != nil {
		return f.result, nil
	}
	result, err := binder.Prefill(ctx, &f.Value)
	if err != nil {
		return nil, err
	}
	for _, fault := range f.byHand {
		result.Reject(fault.Field, fault.Code, fault.Args...)
	}
	return result, nil
}

// A Field is one field of a form in a template.
type Field struct {
	// Name is for the name attribute.
	Name string
	// Value is what the visitor typed, even if it was rejected, or else the field's
	// value as it would be typed. A bool is "true" or "false".
	Value string
	// Values has a text for each member of a list.
	Values []string
	// Errors are in the reader's language.
	Errors []string
}

// Has reports whether the field has that value, for "checked" and "selected".
func (f Field) Has(value any) bool { return slices.Contains(f.Values, fmt.Sprint(value)) }

// resultOf takes a form, a bind.Result, or a struct to prefill a form from.
func (s *site) resultOf(ctx context.Context, form any) (*bind.Result, error) {
	if result, ok := form.(*bind.Result); ok && result != nil {
		return result, nil
	}
	if v := reflect.ValueOf(form); v.Kind() == reflect.Struct {
		pointer := reflect.New(v.Type())
		pointer.Elem().Set(v)
		form = pointer.Interface()
	}
	if f, ok := form.(anyForm); ok {
		return f.resultBy(ctx, s.Binder)
	}
	if form == nil {
		return nil, errors.New("there is no form: for a blank one, give the template a nil *web.Form[T]")
	}
	return s.Binder.Prefill(ctx, form)
}

func (s *site) field(ctx context.Context, form any, path string) (Field, error) {
	result, err := s.resultOf(ctx, form)
	if err != nil {
		return Field{}, err
	}
	bound, err := result.Field(path)
	if err != nil {
		return Field{}, err
	}
	f := Field{Name: bound.Path, Values: bound.Texts}
	if len(f.Values) > 0 {
		f.Value = f.Values[len(f.Values)-1]
	}
	f.Errors, err = s.messagesOf(ctx, form, bound.Errors)
	return f, err
}

// allErrors returns the messages of all fields, for a summary.
func (s *site) allErrors(ctx context.Context, form any) ([]string, error) {
	result, err := s.resultOf(ctx, form)
	if err != nil {
		return nil, err
	}
	faults, _ := errors.AsType[bind.Errors](result.Err())
	return s.messagesOf(ctx, form, faults)
}

func (s *site) messagesOf(ctx context.Context, form any, faults bind.Errors) (messages []string, err error) {
	if wizard, ok := form.(anyWizard); ok {
		faults = wizard.shown(faults)
	}
	for _, fault := range faults[:min(len(faults), maxFieldErrors)] {
		message, err := s.Messages.Resolve(i18n.Locale(ctx), fault.Text())
		if err != nil {
			return nil, err
		}
		messages = append(messages, message)
	}
	return messages, nil
}
