package inject

import (
	"reflect"
	"unsafe"
)

// writable lifts reflection's ban on setting an unexported field. It is sound
// because the result has the field's own address and type, so every write is
// still checked against that type and seen by the garbage collector.
func writable(field reflect.Value) reflect.Value {
	if field.CanSet() {
		return field
	}
	return reflect.NewAt(field.Type(), unsafe.Pointer(field.UnsafeAddr())).Elem() //nolint:gosec // see above
}

// closureOf tells function values apart, which Value.Pointer cannot: it gives
// the code that all closures of one literal share. A function value is one
// pointer, which is read here from a copy and only ever compared.
func closureOf(fn reflect.Value) unsafe.Pointer {
	copied := reflect.New(fn.Type())
	copied.Elem().Set(fn)
	return *(*unsafe.Pointer)(copied.UnsafePointer())
}

type ptr = unsafe.Pointer

// A pointerFunc calls a constructor without reflect.Value.Call, which would take
// half of the time of a prototype. It is for up to four parameters and a result that
// are all pointers. That is sound because Go passes every pointer alike, whatever it
// points to, and each argument has been matched to its parameter's type.
type pointerFunc struct {
	closure ptr
	result  reflect.Value // a nil one, for its type
	fails   bool          // it has an error result
}

const maxPointerArgs = 4

// asPointerFunc returns nil for a constructor of any other form.
func asPointerFunc(ctor reflect.Value) *pointerFunc {
	t := ctor.Type()
	for in := range t.Ins() {
		if in.Kind() != reflect.Pointer {
			return nil
		}
	}
	if t.NumIn() > maxPointerArgs || t.Out(0).Kind() != reflect.Pointer {
		return nil
	}
	return &pointerFunc{closureOf(ctor), reflect.Zero(t.Out(0)), t.NumOut() == 2}
}

func as[F any](f *pointerFunc) F { return *(*F)(ptr(&f.closure)) }

func (f *pointerFunc) call(args []reflect.Value) (_ reflect.Value, err error) {
	var (
		a    [maxPointerArgs]ptr
		made ptr
	)
	for i, arg := range args {
		a[i] = arg.UnsafePointer()
	}
	switch n := len(args); {
	case n == 0 && f.fails:
		made, err = as[func() (ptr, error)](f)()
	case n == 1 && f.fails:
		made, err = as[func(ptr) (ptr, error)](f)(a[0])
	case n == 2 && f.fails:
		made, err = as[func(_, _ ptr) (ptr, error)](f)(a[0], a[1])
	case n == 3 && f.fails:
		made, err = as[func(_, _, _ ptr) (ptr, error)](f)(a[0], a[1], a[2])
	case f.fails:
		made, err = as[func(_, _, _, _ ptr) (ptr, error)](f)(a[0], a[1], a[2], a[3])
	case n == 0:
		made = as[func() ptr](f)()
	case n == 1:
		made = as[func(ptr) ptr](f)(a[0])
	case n == 2:
		made = as[func(_, _ ptr) ptr](f)(a[0], a[1])
	case n == 3:
		made = as[func(_, _, _ ptr) ptr](f)(a[0], a[1], a[2])
	default:
		made = as[func(_, _, _, _ ptr) ptr](f)(a[0], a[1], a[2], a[3])
	}
	// An interface that holds a pointer is that pointer's type, and the pointer.
	boxed := f.result.Interface()
	(*[2]ptr)(ptr(&boxed))[1] = made
	return reflect.ValueOf(boxed), err
}
