package shape

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/names"
)

// A Result is one component that a constructor gives.
type Result struct {
	Type reflect.Type
	// Index is its position among the results, followed by the fields that lead to it.
	Index []int
	Key
}

// Results are what a constructor gives beside its error.
type Results struct {
	Values  int  // how many of the results, the first, are or hold components
	CleanUp bool // a function follows them that undoes the constructor's work
	Out     bool // one of them is a dig.Out
}

var cleanUpTypes = []reflect.Type{reflect.TypeFor[func()](), reflect.TypeFor[func() error]()}

// ResultsOf reads the results of a function whose first is no error.
func ResultsOf(fn reflect.Type) (r Results, err error) {
	r.Values = fn.NumOut()
	if fn.Out(r.Values-1) == ErrorType {
		r.Values--
	}
	r.CleanUp = r.Values > 1 && slices.Contains(cleanUpTypes, fn.Out(r.Values-1))
	if r.CleanUp {
		r.Values--
	}
	for i := range r.Values {
		switch t := fn.Out(i); {
		case t == ErrorType:
			return r, fmt.Errorf("a constructor's error is its last result, after any clean-up function, and this one is a %s", names.Type(fn))
		case i > 0 && t.Implements(ErrorType):
			return r, fmt.Errorf("a constructor declares its failure as an error, and not as a %s", names.Type(t))
		case r.Values > 1 && slices.Contains(cleanUpTypes, t):
			return r, fmt.Errorf("a constructor has one clean-up function, after its components and before its error, and this one is a %s", names.Type(fn))
		case IsOut(t):
			r.Out = true
		}
	}
	return r, nil
}

// Each lists the components one by one.
func (r Results) Each(fn reflect.Type) (all []Result, err error) {
	for i := range r.Values {
		more := []Result{{Type: fn.Out(i), Index: []int{i}}}
		if IsOut(fn.Out(i)) {
			more, err = outFields(more[0])
			if err != nil {
				return nil, err
			}
		}
		all = append(all, more...)
	}
	return all, nil
}

// In returns the component from the constructor's results.
func (r Result) In(results []reflect.Value) reflect.Value {
	if len(r.Index) == 1 {
		return results[r.Index[0]]
	}
	return results[r.Index[0]].FieldByIndex(r.Index[1:])
}

// CleanUpOf returns a clean-up function in one form, or nil if it is nil.
func CleanUpOf(result reflect.Value) func() error {
	if fn, ok := reflect.TypeAssert[func()](result); ok && fn != nil {
		return func() error { fn(); return nil }
	}
	fn, _ := reflect.TypeAssert[func() error](result)
	return fn
}
