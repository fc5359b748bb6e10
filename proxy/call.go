package proxy

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// A Call is one call of an advised method. It belongs to the advice that has it,
// until that returns, and is not safe for concurrent use.
//
// Its arguments do not count a leading context, and its results do not count a
// final error. A variadic parameter is one slice.
type Call struct {
	ctx     context.Context
	frame   Frame
	route   *route
	source  *source
	next    int32
	invoked int32 // how often the method has been reached
}

// Proceed runs the inner advice and then the method, and returns the method's own
// error result, if it has one. Advice may call it several times, or not at all; the
// results are then those of the last call, or zero. Arguments that inner advice has
// changed stay so.
func (c *Call) Proceed() error {
	at := c.next
	if int(at) == len(c.route.chain) {
		c.invoked++
		return c.source.invoke(c)
	}
	ctx := c.ctx
	c.next++
	defer func() { c.next, c.ctx = at, ctx }() // outer advice may recover, and proceed again
	return c.route.chain[at].advice(c)
}

// Method returns the method's name, such as Save.
func (c *Call) Method() string { return c.route.Name }

// String returns the method with its interface, such as shop.Store.Save.
func (c *Call) String() string { return c.route.label }

// Component returns the name of the advised component, or "" for a proxy from [New].
func (c *Call) Component() string {
	if c.route.Component == nil {
		return ""
	}
	return c.route.Component.Name()
}

// Directive returns the method's directive of that name, if it has one.
func (c *Call) Directive(name string) (Directive, bool) { return c.route.Directive(name) }

// Context returns the method's first argument if that is a context, and otherwise
// an empty one.
func (c *Call) Context() context.Context { return c.ctx }

// SetContext gives the inner advice and the method another context.
func (c *Call) SetContext(ctx context.Context) { c.ctx = ctx }

// NumArgs returns the number of arguments.
func (c *Call) NumArgs() int { return c.route.args }

// NumResults returns the number of results.
func (c *Call) NumResults() int { return c.route.results }

// Arg returns an argument, counting from 0.
func (c *Call) Arg(i int) any { return c.arg(i).Interface() }

// SetArg changes an argument. It panics if the value does not have its type.
func (c *Call) SetArg(i int, value any) { c.set(c.arg(i), value) }

// Result returns a result, counting from 0.
func (c *Call) Result(i int) any { return c.result(i).Interface() }

// SetResult changes a result. It panics if the value does not have its type.
func (c *Call) SetResult(i int, value any) { c.set(c.result(i), value) }

// Arg returns the address of the first argument of type T, through which advice can
// read or change it, or nil if there is none. It allocates nothing.
func Arg[T any](c *Call) *T { return first[T](c, 0, c.route.args) }

// Result is [Arg] for the results.
func Result[T any](c *Call) *T { return first[T](c, c.route.args, c.route.results) }

func first[T any](c *Call, from, count int) *T {
	for i := range count {
		if pointer, ok := reflect.TypeAssert[*T](c.slot(from + i).Addr()); ok {
			return pointer
		}
	}
	return nil
}

func (c *Call) arg(i int) reflect.Value {
	if i < 0 || i >= c.route.args {
		panic(fmt.Sprintf("proxy: %s has %d arguments besides a context, so none has the index %d", c, c.route.args, i))
	}
	return c.slot(i)
}

func (c *Call) result(i int) reflect.Value {
	if i < 0 || i >= c.route.results {
		panic(fmt.Sprintf("proxy: %s has %d results besides an error, so none has the index %d", c, c.route.results, i))
	}
	return c.slot(c.route.args + i)
}

func (c *Call) slot(i int) reflect.Value { return reflect.ValueOf(c.frame).Elem().Field(1 + i) }

func (c *Call) set(slot reflect.Value, value any) {
	switch given := reflect.ValueOf(value); {
	case !given.IsValid():
		slot.SetZero()
	case given.Type().AssignableTo(slot.Type()):
		slot.Set(given)
	default:
		panic(fmt.Sprintf("proxy: %s has a %s there, and advice gave it a %T", c, names.Type(slot.Type()), value))
	}
}

func (c *Call) call() *Call { return c } //nolint:unused // generated frames get it by embedding

// A Method is one method of one component, as [PerMethod] sees it.
type Method struct {
	// Component can be given to [inject.Require]. It is nil for a proxy from [New].
	Component *inject.Definition
	Name      string
	// Signature is the method's type, without a receiver.
	Signature reflect.Type

	directives []Directive // the nearest first
}

// TakesContext reports whether the first parameter is a context.
func (m Method) TakesContext() bool {
	return m.Signature.NumIn() > 0 && m.Signature.In(0) == reflect.TypeFor[context.Context]()
}

// ReturnsError reports whether the last result is an error.
func (m Method) ReturnsError() bool {
	last := m.Signature.NumOut() - 1
	return last >= 0 && m.Signature.Out(last) == reflect.TypeFor[error]()
}

// Directive returns the directive of that name, if the method has one. One on a
// method comes before one on a whole type, and one on the component's own type
// before one on an interface.
func (m Method) Directive(name string) (Directive, bool) {
	for _, d := range m.directives {
		if d.Name == name {
			return d, true
		}
	}
	return Directive{}, false
}
