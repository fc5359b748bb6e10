package bind

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/go-playground/validator/v10"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// A validateFunc gets a pointer to a struct of its type.
type validateFunc func(ctx context.Context, value any, result *Result) error

// ValidatorFunc adds a validator for each struct of type T, be it the target or
// nested in it. In a container, a component's method is one by [Validator].
//
// Validators run after the tags, whether or not those passed. They report bad input
// with [Result.Reject]. An error means that they could not tell, and ends the binding.
func ValidatorFunc[T any](validate func(context.Context, *T, *Result) error) Option {
	return Option{func(b *Binder) error {
		if validate == nil {
			return fmt.Errorf("the validator of %s is nil", names.Type(reflect.TypeFor[T]()))
		}
		return b.addValidator(reflect.TypeFor[T](), func(ctx context.Context, value any, result *Result) error {
			typed, _ := value.(*T)
			return validate(ctx, typed, result)
		})
	}}
}

func (b *Binder) addValidator(t reflect.Type, validate validateFunc) error {
	if t.Kind() != reflect.Struct {
		return fmt.Errorf("a validator takes a pointer to a struct, and not a *%s: for one field, use bind.Rule", names.Type(t))
	}
	b.validators[t] = append(b.validators[t], validate)
	return nil
}

func (r *record) validate(ctx context.Context) error {
	failed, err := r.checkTags(ctx)
	if err != nil {
		return err
	}
	r.rejectAll(failed)
	if !r.plan.hasValidators {
		return nil
	}
	return guard.Call(func() error { return r.visit(ctx, r.root, "", 0) })
}

func (r *record) checkTags(ctx context.Context) (_ validator.ValidationErrors, err error) {
	if r.plan.isWithinBounds(r.root) {
		return nil, nil
	}
	defer guard.Recover(&err)
	if r.root.Kind() == reflect.Struct {
		err = r.plan.tags.StructCtx(ctx, r.root.Addr().Interface())
	} else {
		err = r.plan.tags.VarCtx(ctx, r.root.Interface(), r.plan.rules)
	}
	if failed, ok := errors.AsType[validator.ValidationErrors](err); ok {
		return failed, nil
	}
	return nil, err
}

func (r *record) rejectAll(failed validator.ValidationErrors) {
	for _, f := range failed {
		path := strings.TrimPrefix(f.Namespace(), r.root.Type().Name()+".")
		r.reject(path, f.Type(), f.Tag(), reflect.ValueOf(f.Value()), parameter(f.Param()))
	}
}

// parameter makes a number of what is one, so that a message can format it and
// choose a plural by it.
func parameter(text string) any {
	if n, err := strconv.Atoi(text); err == nil && strconv.Itoa(n) == text {
		return n
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil && strings.Contains(text, ".") {
		return f
	}
	return text
}

// visit runs the validators of each struct within v, the innermost first.
func (r *record) visit(ctx context.Context, v reflect.Value, path string, depth int) error {
	v = indirect(v)
	if !v.IsValid() || depth > 2*maxDepth { // embedded structs count here, and not in paths
		return nil
	}
	kind := r.binder.kindOf(v.Type())
	if depth == 0 {
		kind = r.plan.slot.kind
	}
	for _, part := range r.partsOf(v, kind, path) {
		if err := r.visit(ctx, part.value, part.path, depth+1); err != nil {
			return err
		}
	}
	validators := r.binder.validators[v.Type()]
	if len(validators) == 0 || !v.CanInterface() {
		return nil
	}
	if !v.CanAddr() { // a member of a map
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		v = copied
	}
	for _, validate := range validators {
		if err := validate(ctx, v.Addr().Interface(), &Result{record: r, base: path}); err != nil {
			return fmt.Errorf("validating %s: %w", names.Type(v.Type()), err)
		}
	}
	return nil
}

type part struct {
	path  string
	value reflect.Value
}

func (r *record) partsOf(v reflect.Value, k kind, path string) (parts []part) {
	switch k {
	case object:
		for f, value := range v.Fields() {
			if name, _, hidden := readTag(f); r.binder.isPromoted(f) {
				parts = append(parts, part{path, value})
			} else if f.IsExported() && !hidden {
				parts = append(parts, part{join(path, name), value})
			}
		}
	case list, dictionary:
		for key, value := range v.Seq2() {
			parts = append(parts, part{fmt.Sprintf("%s[%v]", path, key), value})
		}
		if k == dictionary {
			slices.SortFunc(parts, func(a, b part) int { return strings.Compare(a.path, b.path) })
		}
	default:
	}
	return parts
}
