package remote

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// A Service is what both ends agree on: the interface T, a name, and the errors that
// cross the wire. It is an immutable value.
type Service[T any] struct {
	name   string
	errors []Errors
}

// Define returns the service of the interface T. The name is a part of its URL and of
// its keys:
//
//	remote.<name>.url           client  where the other app's Handler is mounted
//	remote.<name>.timeout       client  30s, for a call whose context has no deadline
//	remote.<name>.token         both    the client sends it, and the server demands it
//	remote.<name>.anonymous     server  false; true lets anyone call
//	remote.<name>.max-request   both    1MB
//	remote.<name>.max-response  both    16MB
func Define[T any](name string, declared ...Errors) Service[T] {
	s := Service[T]{name: name}
	for _, errs := range declared {
		s.errors = append(s.errors, maps.Clone(errs))
	}
	return s
}

// A contract is a Service as one app has checked and configured it.
type contract struct {
	name    string
	errors  Errors
	methods map[string]*signature
	settings
}

// A signature is a method without its context and its error.
type signature struct {
	index         int
	variadic      bool
	args, results []reflect.Type
}

var serviceName = regexp.MustCompile(`^[a-z][a-z0-9]*(-[a-z0-9]+)*$`)

// contract checks the service, and reads its keys.
func (s Service[T]) contract(r *inject.Registry) (*contract, error) {
	c := &contract{name: s.name, errors: Errors{}, methods: map[string]*signature{}}
	iface := reflect.TypeFor[T]()
	if !serviceName.MatchString(s.name) {
		return nil, fmt.Errorf("the service's name is %q, and must be lower-case words joined by dashes, given to remote.Define", s.name)
	}
	if iface.Kind() != reflect.Interface || iface.NumMethod() == 0 {
		return nil, fmt.Errorf("only an interface with methods can be remote, and %s is none", names.Type(iface))
	}
	errs := []error{c.readSettings(r)}
	for _, declared := range s.errors {
		for _, code := range slices.Sorted(maps.Keys(declared)) {
			if declared[code] == nil || c.errors[code] != nil {
				errs = append(errs, fmt.Errorf("the error with the code %q is nil, or the code is declared twice", code))
			}
			c.errors[code] = declared[code]
		}
	}
	for m := range iface.Methods() {
		sig, err := readSignature(m)
		c.methods[m.Name] = sig
		if err != nil {
			errs = append(errs, fmt.Errorf("%s.%s cannot be called remotely: %w", names.Type(iface), m.Name, err))
		}
	}
	return c, errors.Join(errs...)
}

func readSignature(m reflect.Method) (*signature, error) {
	in, out := slices.Collect(m.Type.Ins()), slices.Collect(m.Type.Outs())
	switch {
	case !m.IsExported():
		return nil, errors.New("it is not exported")
	case len(in) == 0 || in[0] != reflect.TypeFor[context.Context]():
		return nil, errors.New("it takes no context\nmake a context.Context its first parameter, to carry the deadline")
	case len(out) == 0 || out[len(out)-1] != reflect.TypeFor[error]():
		return nil, errors.New("it returns no error\nmake an error its last result, since any remote call can fail")
	}
	sig := &signature{index: m.Index, variadic: m.Type.IsVariadic(), args: in[1:], results: out[:len(out)-1]}
	for i, t := range sig.args {
		if err := checkPortable(t); err != nil {
			return nil, fmt.Errorf("parameter %d: %w", i+2, err)
		}
	}
	for i, t := range sig.results {
		if err := checkPortable(t); err != nil {
			return nil, fmt.Errorf("result %d: %w", i+1, err)
		}
	}
	return sig, nil
}
