package core

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
)

// A call is a function whose parameters the container fills.
type call struct {
	fn       reflect.Value
	instance int  // the parameter that takes the component itself, or -1
	plain    bool // no parameter is a struct of fields
	// Of a decorator, which is not declared with the component that it wraps:
	decorator *Processor
	module    *match.Module

	consumer   *Node
	inputs     []*Input
	selectable int // how many parameters can be given a selector
}

// scanCall adds an input for each parameter, or for each of its fields if it is a dig.In or a
// struct with tags.
func (n *Node) scanCall(called *call, at site, selectors []string) *call {
	t, first := called.fn.Type(), len(n.inputs)
	called.consumer = n
	n.inputs = slices.Grow(n.inputs, t.NumIn())
	inputs := make([]Input, t.NumIn()) // one allocation serves them all
	for i, position := 0, int32(1); i < t.NumIn(); i, position = i+1, position+1 {
		if i == called.instance || t.In(i) == shape.ContextType {
			continue
		}
		called.selectable++
		var selector string
		if len(selectors) > 0 {
			selector, selectors = selectors[0], selectors[1:]
		}
		param := shape.ParamOf(t, i, n.container.tagKeys)
		if selector != "" || called.plain || !n.fills(param) {
			in := &inputs[i]
			in.site, in.typ, in.call, in.position = at, param.Type, called, position
			n.add(in).selectBy(selector)
			continue
		}
		for i := range param.Fields {
			n.addField(&Input{site: at, call: called, position: position}, &param.Fields[i])
		}
	}
	called.inputs = slices.Clip(n.inputs[first:])
	return called
}

// fills reports whether a parameter is filled field by field. A dig.In that the program makes
// itself, and registers, is taken as it is.
func (n *Node) fills(param shape.Param) bool {
	if hasOwnTags := slices.ContainsFunc(param.Fields, func(f shape.Field) bool { return f.Key == nil }); hasOwnTags || !param.In {
		return hasOwnTags
	}
	registered, failed := n.container.catalog.One(match.Need{Type: param.Type, SeesPrivate: true})
	return registered == nil && failed == nil
}

// String names the function in errors.
func (c *call) String() string {
	switch name, n := names.Func(c.fn.Interface()), c.consumer; {
	case name != "":
		return name
	case n.declared == nil:
		return "the function"
	case c.decorator != nil:
		return c.decorator.Subject
	case c.instance == 0:
		return "the setter of " + n.Subject()
	case n.declared.Invoked:
		return n.Subject()
	default:
		return "the constructor of " + n.Subject()
	}
}

// plan hands each parameter the values of the inputs at its position.
func (c *call) plan(what string) supply.Call {
	t := c.fn.Type()
	planned := supply.Call{What: what, Func: c.fn, Args: make([]supply.Argument, t.NumIn())}
	for i := range planned.Args {
		planned.Args[i].Instance = i == c.instance
		if t.In(i).Kind() == reflect.Struct {
			planned.Args[i].Struct = t.In(i)
		}
	}
	for _, in := range c.inputs {
		if arg := &planned.Args[in.position-1]; in.field == nil {
			arg.Input = in.value.Load()
		} else {
			arg.Fields = append(arg.Fields, supply.Field{Field: in.field, Input: in.value.Load()})
		}
	}
	return planned
}

// CheckAction refuses what is no func([ctx,] deps...) [error].
func CheckAction(fn any) *fault.Error {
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

// A Job is a function from outside the graph, whose parameters have been linked.
type Job struct{ call supply.Call }

// PrepareJob checks and links what a function needs. Unless the container has been validated
// already, that is all that is checked.
func (c *Container) PrepareJob(fn any) (*Job, error) {
	if failed := CheckAction(fn); failed != nil {
		return nil, c.api.NewError(failed.At("", place.DeepCaller()))
	}
	if err := c.validateIn(Mode{OnDemand: true, Job: true}); err != nil {
		return nil, err
	}
	var called *call
	asker := &Node{container: c}
	err := c.matchOutsider(asker, func() {
		called = asker.scanCall(&call{fn: reflect.ValueOf(fn), instance: -1}, atParameter, nil)
		c.job.Store(asker)
	})
	for i := 0; err == nil && i < len(called.inputs); i++ {
		_, err = called.inputs[i].linkedValue()
	}
	if err != nil {
		return nil, err
	}
	return &Job{called.plan(called.String())}, nil
}

// Bind gets the arguments, and returns the function that makes the call.
func (j *Job) Bind(ctx context.Context) (func(context.Context) error, error) { return j.call.Bind(ctx) }
