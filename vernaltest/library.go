package vernaltest

import (
	"fmt"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/vernal-go/vernal/internal/core"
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

// testifyMocks lists the mocks of testify's that report to one test.
func (a *app) testifyMocks() (found []*core.Component) {
	for _, d := range a.mocks {
		if !a.shared && isTestifys(mockOf(d)) {
			found = append(found, d)
		}
	}
	return found
}

func mockOf(d *core.Component) reflect.Value { return reflect.ValueOf(d.Node().Declared().Value) }

func (a *app) reportTo(t testing.TB) {
	for _, d := range a.testifyMocks() {
		mockOf(d).MethodByName("Test").Call([]reflect.Value{reflect.ValueOf(t)})
	}
}

func (a *app) assertExpectations(t testing.TB) {
	t.Helper()
	if !a.started {
		return
	}
	for _, d := range a.testifyMocks() {
		said := &verdict{TB: t}
		if met := mockOf(d).MethodByName("AssertExpectations").Call([]reflect.Value{reflect.ValueOf(said)})[0].Bool(); !met {
			t.Errorf("%s has unmet expectations:\n%s", d.Node().Subject(), strings.Join(said.lines, "\n"))
		}
	}
}

// A verdict takes down the calls that a library misses when the test ends. Reported by the library
// itself, they would stand at a line of its source, and not of the test's.
type verdict struct {
	testing.TB
	lines []string
}

// Logf is how testify names each call. Its Errorf only counts them, and adds a trace.
func (v *verdict) Logf(format string, args ...any) {
	v.lines = append(v.lines, fmt.Sprintf(format, args...))
}

func (*verdict) Errorf(string, ...any) {}

// A gomockReporter passes on what a controller says, until the test ends.
type gomockReporter struct {
	testing.TB
	missed atomic.Pointer[verdict]
}

func (r *gomockReporter) Errorf(format string, args ...any) {
	r.Helper()
	if missed := r.missed.Load(); missed != nil {
		missed.Logf(format, args...)
	} else {
		r.TB.Errorf(format, args...)
	}
}

// Fatalf drops the line with which Finish aborts the test after it has named the missing calls.
func (r *gomockReporter) Fatalf(format string, args ...any) {
	r.Helper()
	if missed := r.missed.Load(); missed == nil || len(missed.lines) == 0 {
		r.TB.Fatalf(format, args...)
	}
}

// controllers has gomock's controller for one test, by its type. The mocks share it, since calls
// that are expected in order must be under one lock.
type controllers map[reflect.Type]reflect.Value

// equip does for a new mock of mockgen's what its generated constructor would: it gets a
// controller that reports to the test, and a recorder that knows the mock.
func (c controllers) equip(t testing.TB, mock reflect.Value) {
	if !shape.IsStructPointer(mock.Type()) {
		return
	}
	controller, recorder := fieldOf(mock, "ctrl"), fieldOf(mock, "recorder")
	if !controller.IsValid() || !recorder.IsValid() || !shape.IsStructPointer(controller.Type()) || !strings.HasSuffix(controller.Type().Elem().PkgPath(), "/mock/gomock") {
		return
	}
	recorder.Set(reflect.New(recorder.Type().Elem()))
	fieldOf(recorder, "mock").Set(mock)
	if known, ok := c[controller.Type()]; ok {
		controller.Set(known)
		return
	}
	t.Helper()
	allocate(controller)
	reporter := &gomockReporter{TB: t}
	fieldOf(controller, "T").Set(reflect.ValueOf(reporter))
	c[controller.Type()] = controller
	if finisher, ok := reflect.TypeAssert[interface{ Finish() }](controller); ok {
		t.Cleanup(func() {
			t.Helper()
			missed := &verdict{}
			reporter.missed.Store(missed)
			finisher.Finish()
			if len(missed.lines) > 0 {
				t.Errorf("%s", strings.Join(missed.lines, "\n"))
			}
		})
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
