package bind

import (
	"context"
	"errors"
	"fmt"
	"mime/multipart"
	"reflect"

	"github.com/go-playground/validator/v10"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

type rule struct {
	name  string
	typ   reflect.Type
	check validator.FuncCtx
}

// Rule adds a rule for validate tags, or replaces one. It serves fields of type T,
// pointers to them, and named types of the same kind. The parameter is what follows
// an equals sign in the tag. The name is also the code of the rule's errors.
func Rule[T any](name string, valid func(value T, parameter string) bool) Option {
	return Option{func(b *Binder) error {
		if valid == nil {
			return fmt.Errorf("the function of the rule %q is nil", name)
		}
		b.rules = append(b.rules, typedRule(name, valid))
		return nil
	}}
}

// rehearsal marks the context of Check, which must not run users' rules.
type rehearsal struct{}

func typedRule[T any](name string, valid func(T, string) bool) rule {
	want := reflect.TypeFor[T]()
	return rule{name, want, func(ctx context.Context, field validator.FieldLevel) bool {
		v := field.Field()
		if !v.Type().AssignableTo(want) && (v.Kind() != want.Kind() || !v.CanConvert(want)) {
			// The validator has no other way to report a mistake in a tag.
			panic(fmt.Sprintf("the rule %q is for the type %s, and not %s", name, names.Type(want), names.Type(v.Type())))
		}
		value, _ := reflect.TypeAssert[T](v.Convert(want))
		return ctx.Value(rehearsal{}) != nil || valid(value, field.Param())
	}}
}

func builtinRules() []rule {
	maxSize := func(_ context.Context, field validator.FieldLevel) bool {
		var limit config.Size
		header, isFile := reflect.TypeAssert[multipart.FileHeader](field.Field())
		if !isFile || limit.UnmarshalText([]byte(field.Param())) != nil {
			panic("the rule maxsize takes a file and a size, as in maxsize=2MB")
		}
		return header.Size <= int64(limit)
	}
	return []rule{
		typedRule("notblank", func(text, _ string) bool { return !isBlank(text) }),
		{"maxsize", fileType, maxSize},
	}
}

// newTags returns a validator that spells its paths as binding does.
func (b *Binder) newTags() (*validator.Validate, error) {
	tags := validator.New(validator.WithRequiredStructEnabled(), validator.WithTagNameFuncBlankOmit())
	tags.RegisterTagNameFunc(func(f reflect.StructField) string {
		if b.isPromoted(f) {
			return ""
		}
		name, _, _ := readTag(f)
		return name
	})
	var errs []error
	for _, r := range b.rules {
		if guard.Call(func() error { return tags.RegisterValidationCtx(r.name, r.check) }) != nil {
			errs = append(errs, fmt.Errorf("%q cannot be the name of a rule: it is empty, reserved, or has punctuation", r.name))
		}
	}
	return tags, errors.Join(errs...)
}
