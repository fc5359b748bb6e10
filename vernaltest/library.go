package vernaltest

import (
	"reflect"
	"strings"
	"testing"

	"github.com/vernal-go/vernal/internal/core/shape"
)

// This file knows the mocks of testify, of mockery and of mockgen. It reaches them by reflection,
// since importing their packages would add requirements to every user's build.

// isTestifys reports whether a mock embeds testify's, as those of mockery do.
func isTestifys(mock reflect.Value) bool {
	return takesTest(mock.MethodByName("Test")) && takesTest(mock.MethodByName("AssertExpectations"))
}

func takesTest(method reflect.Value) bool {
	return method.IsValid() && method.Type().NumIn() == 1 && method.Type().In(0).PkgPath() == "github.com/stretchr/testify/mock"
}

// callTestify calls a method of each of testify's mocks with the test.
func (a *app) callTestify(t testing.TB, method string) {
	t.Helper()
	for _, d := range a.mocks {
		if mock := reflect.ValueOf(d.Node().Declared().Value); isTestifys(mock) && !a.shared {
			mock.MethodByName(method).Call([]reflect.Value{reflect.ValueOf(t)})
		}
	}
}

func (a *app) reportTo(t testing.TB) { a.callTestify(t, "Test") }

func (a *app) assertExpectations(t testing.TB) {
	t.Helper()
	if a.started {
		a.callTestify(t, "AssertExpectations")
	}
}

// giveController does for a new mock of mockgen's what its generated constructor would: it gets a
// controller that reports to the test, and a recorder that knows the mock.
func giveController(t testing.TB, mock reflect.Value) {
	if !shape.IsStructPointer(mock.Type()) {
		return
	}
	controller, recorder := fieldOf(mock, "ctrl"), fieldOf(mock, "recorder")
	if !controller.IsValid() || !recorder.IsValid() || !shape.IsStructPointer(controller.Type()) || !strings.HasSuffix(controller.Type().Elem().PkgPath(), "/mock/gomock") {
		return
	}
	allocate(controller)
	fieldOf(controller, "T").Set(reflect.ValueOf(t))
	recorder.Set(reflect.New(recorder.Type().Elem()))
	fieldOf(recorder, "mock").Set(mock)
	if finisher, ok := reflect.TypeAssert[interface{ Finish() }](controller); ok {
		t.Cleanup(finisher.Finish)
	}
}

// allocate fills a nil pointer or map, and in turn those in the struct that it then points to.
func allocate(v reflect.Value) {
	switch {
	case v.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
	case shape.IsStructPointer(v.Type()):
		v.Set(reflect.New(v.Type().Elem()))
		for f := range v.Type().Elem().Fields() {
			if f.Name != "_" {
				allocate(fieldOf(v, f.Name))
			}
		}
	}
}

// fieldOf returns a field of the struct that a pointer leads to, exported or not, or the zero Value.
func fieldOf(pointer reflect.Value, name string) reflect.Value {
	f, _ := shape.FieldByName(pointer.Type().Elem(), name)
	if f == nil {
		return reflect.Value{}
	}
	field, _ := f.In(pointer.Elem())
	return field
}
