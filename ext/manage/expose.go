package manage

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// Attribute shows a value of a singleton under /components. The method is called
// from the server's goroutines, so it must be safe for concurrent use.
//
//	inject.Struct[Cache](manage.Attribute("entries", (*Cache).Len))
func Attribute[C, V any](name string, get func(C) V) inject.Option {
	return inject.Attach(declaredAttribute{name: name, typ: reflect.TypeFor[V](), get: get})
}

// Settable is an [Attribute] that a bearer of the token can change. An error from
// set refuses the value, and otherwise [Changed] is published.
func Settable[C, V any](name string, get func(C) V, set func(C, V) error) inject.Option {
	return inject.Attach(declaredAttribute{name: name, typ: reflect.TypeFor[V](), get: get, set: set})
}

// Operation lets a bearer of the token call a method of a singleton, through its
// advice and in a request scope. The method expression has the form
//
//	func(C, [context.Context,] [argument]) ([result,] [error])
func Operation(name string, method any) inject.Option {
	return inject.Attach(declaredOperation{name, method})
}

// Changed is the event that follows a change made through the management port.
// For the log level, Component is "" and Attribute is "log-level".
type Changed struct {
	Component, Attribute string
	Old, New             any
}

type declaredAttribute struct {
	name     string
	typ      reflect.Type
	get, set any
}

type declaredOperation struct {
	name   string
	method any
}

// exposed is what one component of one app shows.
type exposed struct {
	definition *inject.Definition
	attributes map[string]*attribute
	operations map[string]*operation
}

type attribute struct {
	typ      reflect.Type
	get, set *method // set is nil if it is read-only
	changing sync.Mutex
}

type operation struct {
	*method
	takesContext bool
	argument     reflect.Type // nil if there is none, as is result
	result       reflect.Type
}

// A method is a method expression with the supplier of its receiver.
type method struct {
	function reflect.Value
	receiver inject.Supplier
}

func newMethod(d *inject.Definition, role string, function any) *method {
	return &method{reflect.ValueOf(function), d.Receiver(role, function)}
}

var errorType = reflect.TypeFor[error]()

// call returns the method's own error apart from a failure to reach it.
func (m *method) call(ctx context.Context, args ...reflect.Value) (result any, own, err error) {
	receiver, err := m.receiver(ctx)
	if err != nil {
		return nil, nil, err
	}
	for _, out := range m.function.Call(append([]reflect.Value{reflect.ValueOf(receiver)}, args...)) {
		if out.Type() == errorType {
			own, _ = reflect.TypeAssert[error](out)
		} else {
			result = out.Interface()
		}
	}
	return result, own, nil
}

var memberName = regexp.MustCompile(`^[\pL\d][\pL\d_.-]*$`)

func (l *layer) expose(d *inject.Definition) error {
	attributes, operations := inject.Attached[declaredAttribute](d), inject.Attached[declaredOperation](d)
	switch other := l.exposed[d.Name()]; {
	case len(attributes)+len(operations) == 0:
		return nil
	case d.Scope() != nil:
		return fmt.Errorf("only a singleton can have attributes and operations, and this has the scope %s", d.Scope())
	case other != nil:
		return &inject.Error{Kind: inject.ErrDuplicate, Err: fmt.Errorf("%s is managed under the same name", other.definition),
			Notes: []string{"give one of them an inject.Name"}}
	}
	e := &exposed{d, map[string]*attribute{}, map[string]*operation{}}
	l.exposed[d.Name()] = e

	var errs []error
	for _, declared := range attributes {
		a := &attribute{typ: declared.typ, get: newMethod(d, "attribute", declared.get)}
		if declared.set != nil {
			a.set = newMethod(d, "attribute", declared.set)
		}
		errs = append(errs, add(e.attributes, "attribute", declared.name, a, checkJSON(a.typ)))
	}
	for _, declared := range operations {
		o := &operation{method: newMethod(d, "operation", declared.method)}
		errs = append(errs, add(e.operations, "operation", declared.name, o, o.readSignature()))
	}
	return errors.Join(errs...)
}

func add[M any](members map[string]*M, kind, name string, member *M, fault error) error {
	switch {
	case !memberName.MatchString(name):
		return fmt.Errorf("the %s %q needs a name of letters, digits, dots, dashes and underscores", kind, name)
	case members[name] != nil:
		return &inject.Error{Kind: inject.ErrDuplicate, Err: fmt.Errorf("the %s %q is declared twice", kind, name)}
	case fault != nil:
		return fmt.Errorf("the %s %q: %w", kind, name, fault)
	}
	members[name] = member
	return nil
}

func (o *operation) readSignature() error {
	if o.function.Kind() != reflect.Func || o.function.Type().NumIn() == 0 {
		return nil // Receiver reports that
	}
	t := o.function.Type()
	in, out := 1, t.NumOut()
	o.takesContext = in < t.NumIn() && t.In(in) == reflect.TypeFor[context.Context]()
	if o.takesContext {
		in++
	}
	if out > 0 && t.Out(out-1) == errorType {
		out--
	}
	if t.NumIn()-in > 1 || out > 1 || t.IsVariadic() {
		return fmt.Errorf("it can have one argument besides a context and one result besides an error, and is a %s\ngather several in a struct", names.Type(t))
	}
	if in < t.NumIn() {
		o.argument = t.In(in)
	}
	if out == 1 {
		o.result = t.Out(0)
	}
	return errors.Join(checkJSON(o.argument), checkJSON(o.result))
}

func checkJSON(t reflect.Type) error {
	if t == nil {
		return nil
	}
	if t == errorType {
		return errors.New("an error cannot be written as JSON: return its text")
	}
	err := guard.Call(func() error {
		_, err := json.Marshal(reflect.New(names.Indirect(t)).Interface())
		return err
	})
	if unsupported, ok := errors.AsType[*json.UnsupportedTypeError](err); ok {
		return fmt.Errorf("a %s cannot be written as JSON", names.Type(unsupported.Type))
	}
	return nil
}
