package vernaltest

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// mockKey is the key of the tag that makes a mock of a target's field.
const mockKey = "mock"

// Mock has v answer each need of type T, whether or not anything provides one. With a selector it
// answers only the needs with that selector, and without one all that no other mock claims.
//
//	vernaltest.Mock[shop.Gateway](&fakeGateway{}, ",card")
//
// It does not replace a component, and has no advice and no hooks. A component whose consumers have
// all been given mocks is not built. A mock that nothing takes fails the test. One of testify's
// reports to the test, and has its expectations asserted when that ends.
func Mock[T any](v T, selector ...string) inject.Registration {
	t, at := reflect.TypeFor[T](), place.Caller(0)
	subject := fmt.Sprintf("vernaltest.Mock[%s]", names.Type(t))
	parsed, failed := core.ParseSelector(selector)
	if shape.IsNil(v) {
		failed = fault.Invalid("the mock is nil")
	}
	if failed != nil {
		return &core.Part{Place: at, Fault: failed.At(subject, at)}
	}
	return core.NewMock(names.Default(t), subject, t, v, match.Answers{Selector: parsed}, at)
}

// mocksIn returns a mock for each of the target's fields that has the tag, and allocates those
// that are nil.
func mocksIn(t testing.TB, target any, past *history, at place.Place) (inject.Registration, error) {
	t.Helper()
	all := &core.Part{}
	if shape.IsNil(target) || !shape.IsStructPointer(reflect.TypeOf(target)) {
		return all, nil // Autowire says so
	}
	var errs []error
	holder := reflect.ValueOf(target).Elem()
	past.borrow(t, holder)
	shared := controllers{}
	for _, f := range shape.Fields(holder.Type(), []string{mockKey}) {
		if f.Tag.Key != mockKey && (f.Err == nil || !strings.Contains(f.RawTag, mockKey)) {
			continue
		}
		selector, failed := core.ParseSelector([]string{f.Tag.Text})
		err := f.Err
		var mock reflect.Value
		if err == nil && failed != nil {
			err = failed
		}
		isNew := !f.IsSet(holder)
		if err == nil {
			mock, err = prepare(t, &f, holder)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("the mock %s: %w", f.Name, err))
			continue
		}
		if isNew {
			past.made = append(past.made, f)
			shared.equip(t, mock)
		}
		all.Parts = append(all.Parts, core.NewMock(f.Name, "the mock "+f.Name, mock.Type(), mock.Interface(), match.Answers{Selector: selector, Interfaces: true}, at))
	}
	return all, errors.Join(errs...)
}

// prepare returns the mock in a field. One that is zero is made for this test alone.
func prepare(t testing.TB, f *shape.Field, holder reflect.Value) (reflect.Value, error) {
	if !f.IsSet(holder) {
		switch f.Type.Kind() {
		case reflect.Pointer:
			f.Set(holder, reflect.New(f.Type.Elem()))
		case reflect.Map:
			f.Set(holder, reflect.MakeMap(f.Type))
		case reflect.Interface, reflect.Func, reflect.Chan:
			return reflect.Value{}, fmt.Errorf("it is nil, and a %s cannot be allocated: set the field, or give it the type of a pointer to the mock", names.Type(f.Type))
		default:
			f.Set(holder, reflect.Zero(f.Type))
		}
		t.Cleanup(func() { f.Set(holder, reflect.Zero(f.Type)) })
	}
	mock, _ := f.In(holder)
	if f.Type.Kind() == reflect.Struct && reflect.PointerTo(f.Type).NumMethod() > f.Type.NumMethod() && f.Type.PkgPath() != "time" {
		return mock.Addr(), nil
	}
	return mock, nil
}

// reportUnusedMocks fails the test for each mock that no need has taken.
func (a *app) reportUnusedMocks(t testing.TB) {
	t.Helper()
	if !a.started || len(a.mocks) == 0 {
		return
	}
	var used map[*core.Node]bool
	a.engine.Inspect(func([]*core.Component) { used = a.engine.Used() })
	for _, mock := range a.mocks {
		if n := mock.Node(); !used[n] {
			wanted := names.Type(mock.Type())
			if selector := n.Declared().Traits.Answers; selector.IsSelective() {
				wanted += fmt.Sprintf(" with the selector %q", selector.String())
			}
			t.Errorf("nothing takes %s: no need is answered by a %s\n    take it out, or compare its methods and selector with the need that it is meant for", n.Subject(), wanted)
		}
	}
	a.mocks = slices.DeleteFunc(a.mocks, func(mock *core.Component) bool { return !used[mock.Node()] })
}

// fieldsToPaste lists the unmet needs as fields for the target.
func (a *app) fieldsToPaste() string {
	if a.engine == nil {
		return ""
	}
	var unmet []*core.Input
	a.engine.Inspect(func([]*core.Component) { unmet = a.engine.Unmet() })
	var lines, taken []string
	listed := map[string]bool{}
	for _, in := range unmet {
		selector := in.Tag().Selector
		selector.Optional = false
		declaration := fmt.Sprintf("%s `%s:%q`", mockTypeFor(in.Type()), mockKey, selector.String())
		if listed[declaration] {
			continue
		}
		listed[declaration] = true
		name := fieldNameFor(in, taken)
		taken = append(taken, name)
		lines = append(lines, fmt.Sprintf("\n    %s %s // %s, for %s", name, declaration, names.Type(in.Type()), in))
	}
	if lines == nil {
		return ""
	}
	return "\n\nto answer these needs with mocks, add to the target:" + strings.Join(lines, "")
}

// mockTypeFor names an interface's mock as mockery and mockgen do. Any other type is its own mock.
func mockTypeFor(t reflect.Type) string {
	if t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Interface {
		t = t.Elem()
	}
	if t.Kind() != reflect.Interface || t.Name() == "" {
		return names.Type(t)
	}
	return "*Mock" + capitalize(names.Type(t)[strings.Index(names.Type(t), ".")+1:])
}

func fieldNameFor(in *core.Input, taken []string) string {
	name := in.FieldName()
	if name == "" {
		name, _, _ = strings.Cut(names.Indirect(in.Type()).Name(), "[")
	}
	if name == "" {
		name = "Mock"
	}
	name = capitalize(name)
	for i, plain := 2, name; slices.Contains(taken, name); i++ {
		name = fmt.Sprint(plain, i)
	}
	return name
}

func capitalize(word string) string {
	first := []rune(word)[0]
	return strings.ToUpper(string(first)) + word[len(string(first)):]
}
