package inject

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
)

// A call is a function whose parameters the container fills.
type call struct {
	fn       reflect.Value
	instance int  // the parameter that takes the component itself, or -1
	plain    bool // no parameter is a struct of fields
	// Of a decorator, which is not declared with the component that it wraps:
	decorator *processor
	module    *match.Module

	consumer   *consumer
	points     []*Point
	selectable int // how many parameters can be given a selector
}

// scanCall adds a point for each parameter, or for each of its fields if it is a dig.In or a
// struct with tags.
func (c *consumer) scanCall(called *call, role role, selectors []string) *call {
	t, first := called.fn.Type(), len(c.points)
	called.consumer, c.points = c, slices.Grow(c.points, t.NumIn())
	for i, position := 0, int32(1); i < t.NumIn(); i, position = i+1, position+1 {
		if i == called.instance || t.In(i) == shape.ContextType {
			continue
		}
		var selector string
		called.selectable++
		if len(selectors) > 0 {
			selector, selectors = selectors[0], selectors[1:]
		}
		param := shape.ParamOf(t, i, c.container.tagKeys)
		if selector != "" || called.plain || !c.fills(param) {
			c.add(&Point{role: role, typ: param.Type, call: called, position: position}).selectBy(selector)
			continue
		}
		for i := range param.Fields {
			c.addField(&Point{role: role, call: called, position: position}, &param.Fields[i])
		}
	}
	called.points = slices.Clip(c.points[first:])
	return called
}

// String names the function in errors.
func (c *call) String() string {
	switch name, d := names.Func(c.fn.Interface()), c.consumer.definition; {
	case name != "":
		return name
	case d == nil:
		return "the function"
	case c.decorator != nil:
		return c.decorator.subject
	case c != d.constructor && c.instance == 0:
		return "the setter of " + d.subject()
	case d.isInvoked():
		return d.subject()
	default:
		return "the constructor of " + d.subject()
	}
}

// plan hands each parameter the inputs of the points at its position.
func (c *call) plan(what string) *supply.Call {
	t := c.fn.Type()
	planned := &supply.Call{What: what, Func: c.fn, Args: make([]supply.Argument, t.NumIn())}
	for i := range planned.Args {
		planned.Args[i].Instance = i == c.instance
		if t.In(i).Kind() == reflect.Struct {
			planned.Args[i].Struct = t.In(i)
		}
	}
	for _, p := range c.points {
		if arg := &planned.Args[p.position-1]; p.field == nil {
			arg.Input = p.input.Load()
		} else {
			arg.Fields = append(arg.Fields, supply.Field{Field: p.field, Input: p.input.Load()})
		}
	}
	return planned
}

// checkAction refuses what is no func([ctx,] deps...) [error].
func checkAction(fn any) *fault.Error {
	switch t := reflect.TypeOf(fn); {
	case shape.IsNil(fn):
		return fault.Invalid("the function is nil")
	case t.Kind() != reflect.Func:
		return fault.Invalid("this takes a function, and not a %s", names.Type(t)).Note("pass the function without calling it")
	case t.NumOut() > 1 || t.NumOut() == 1 && t.Out(0) != shape.ErrorType:
		return fault.Invalid("the function may return nothing but an error, and is a %s", names.Type(t))
	}
	return nil
}

// prepareCall checks and links what a function from outside the graph needs.
func (c *Container) prepareCall(outside *seam.Call) error {
	if failed := checkAction(outside.Func); failed != nil {
		return placed(failed, "", deepCaller())
	}
	var called *call
	asker := &consumer{container: c}
	if err := c.matchOutsider(asker, func() {
		called = asker.scanCall(&call{fn: reflect.ValueOf(outside.Func), instance: -1}, asParameter, nil)
		c.job.Store(asker)
	}); err != nil {
		return err
	}
	for _, p := range called.points {
		if _, err := p.linkedInput(); err != nil {
			return err
		}
	}
	outside.Build = func(ctx context.Context) (err error) {
		outside.Run, err = called.plan(called.String()).Bind(ctx)
		return err
	}
	return nil
}
