package expr

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Compile turns an expression into a function, and needs no app. The names in it are the
// exported fields and methods of In, which is a struct, a pointer to one or an interface,
// or else the keys of In, which is a map with string keys.
//
//	large, err := expr.Compile[Order, bool]("Total > 100 and Country in ['FR', 'DE']")
//	holds, err := large(ctx, order)
//
// Names and types are checked here, as far as In declares them. The result is converted
// to Out as a configured value would be, and nil gives the zero value. There are no
// placeholders and no components. The function is safe for concurrent use.
//
// An expression can call each method that it can reach from In. Where its text comes from
// a user, let In hold nothing but data.
func Compile[In, Out any](text string) (func(context.Context, In) (Out, error), error) {
	l := &layer{input: reflect.TypeFor[In]()}
	e, err := l.compile(text, nil, nil)
	if err == nil {
		err = l.checkFit(e, nil, reflect.TypeFor[Out]())
	}
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, in In) (out Out, err error) {
		result, err := e.evaluate(ctx, in)
		if err == nil && !assign(reflect.ValueOf(&out).Elem(), result) {
			return *new(Out), e.fault("its result, of type %T, cannot be read as %s", result, names.Type(reflect.TypeFor[Out]()))
		}
		return out, err
	}, nil
}

func assign(target reflect.Value, result any) bool {
	value := reflect.ValueOf(result)
	switch {
	case result == nil:
	case value.Type().AssignableTo(target.Type()):
		target.Set(value)
	case value.Kind() == reflect.Slice && target.Kind() == reflect.Slice:
		target.Set(reflect.MakeSlice(target.Type(), value.Len(), value.Len()))
		for i := range value.Len() {
			if !assign(target.Index(i), value.Index(i).Interface()) {
				return false
			}
		}
	default:
		text, ok := asText(result)
		if !ok && plainType(value.Type()) != nil {
			text, ok = fmt.Sprint(plain(result)), true
		}
		return ok && (*config.Converters)(nil).Convert(text, target.Addr().Interface()) == nil
	}
	return true
}

// member returns the variable for a name of the input.
func (c *compilation) member(name string, at int) string {
	t, read := memberOf(c.layer.input, name)
	if read == nil {
		fault := c.faultAt(at, fmt.Sprintf("%s has no exported field or method %s", names.Type(c.layer.input), name), suggest(name, membersOf(c.layer.input))...)
		fault.Kind = inject.ErrMissing
		c.faults = append(c.faults, fault)
		return name
	}
	declared := c.newVariable(t, nil)
	c.variables = append(c.variables, variable{name: declared, read: func(input any) (any, error) {
		if value := reflect.ValueOf(input); value.IsValid() && (value.Kind() != reflect.Pointer || !value.IsNil()) {
			if found := read(value); found.IsValid() {
				return found.Interface(), nil
			}
		}
		fault := c.faultAt(at, "the input has no value for "+name)
		fault.Kind = inject.ErrMissing
		return nil, fault
	}})
	return declared
}

// memberOf returns the type of a member and how to read it, or nil.
func memberOf(holder reflect.Type, name string) (reflect.Type, func(reflect.Value) reflect.Value) {
	if method, ok := holder.MethodByName(name); ok && method.IsExported() {
		if holder.Kind() != reflect.Interface {
			method.Type = reflect.Zero(holder).Method(method.Index).Type() // without the receiver
		}
		return method.Type, func(input reflect.Value) reflect.Value { return input.MethodByName(name) }
	}
	if holder.Kind() == reflect.Map && holder.Key().Kind() == reflect.String {
		key := reflect.ValueOf(name).Convert(holder.Key())
		return holder.Elem(), func(input reflect.Value) reflect.Value { return input.MapIndex(key) }
	}
	if t := names.Indirect(holder); t.Kind() == reflect.Struct {
		if field, ok := t.FieldByName(name); ok && field.IsExported() {
			return field.Type, func(input reflect.Value) reflect.Value {
				found, _ := reflect.Indirect(input).FieldByIndexErr(field.Index) // behind a nil pointer there is none
				return found
			}
		}
	}
	return nil, nil
}

var errNoApp = errors.New("a placeholder needs an app: pass the value in the input")
