package core

import (
	"context"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// An Input is one thing that a node needs. Layers know it as an inject.Point, so its fields are
// unexported, and none is embedded.
type Input struct {
	consumer *Node
	site     site
	typ      reflect.Type
	tag      *tags.Tag // nil asks by the type alone

	field     *shape.Field // nil unless it is a field, of a component or of a parameter
	call      *call        // of which it is a parameter
	position  int32        // of a parameter, from 1
	overwrite bool         // it is set even if the constructor has set it
	label     string       // for one that is neither a field nor a parameter
	receiver  *receiver    // nil unless the site is atReceiver

	// Matching sets the source, and the one of the other three that goes with it.
	source  source
	targets []target
	inner   *Input // what a Provider looks up
	compute Supplier

	value atomic.Pointer[supply.Input] // what makes its value, once it is linked
}

// A site is where an input's value goes.
type site uint8

const (
	atField     site = iota // it is set after construction, so it may close a cycle
	atParameter             // it is passed to the constructor
	atSetter                // it is passed to a method after construction
	atDecorator             // it is passed to a decorator
	atOrder                 // it goes nowhere: DependsOn only has it built first
	atCall                  // it is the call from whose results the component is picked
	atSibling               // it is the result before, which is built first unless it needs this one
	atLayer                 // a layer fetches it
	atReceiver              // it is the component itself, for a layer to call
	atLookup                // it is the result of Get, or of a Provider
)

// A source is where an input's value comes from.
type source uint8

const (
	unmatched    source = iota
	fromNothing         // there is no value, and none is needed
	fromOne             // it is the one target
	fromMany            // it is a slice or map of the targets
	fromProvider        // it is a function that looks the inner input up
	fromValue           // it is computed, and is no component
)

// A target is a node as one consumer is to see it.
type target struct {
	node     *Node
	view     *supply.View
	deferred bool             // it need not exist before the consumer does
	supplier *supply.Supplier // which dig hands over, unless it is deferred
}

// A receiver says what a layer is going to call.
type receiver struct {
	method string
	hook   *own.Hook // nil unless it is to be called once for each object
}

// A Supplier yields a value each time that one is needed.
type Supplier = func(context.Context) (any, error)

// Consumer returns the node that has the input.
func (in *Input) Consumer() *Node { return in.consumer }

// Type returns the type of the field or parameter.
func (in *Input) Type() reflect.Type { return in.typ }

// Tag returns the field's tag, or what stands for one.
func (in *Input) Tag() tags.Tag {
	if in.tag == nil {
		return tags.Tag{Key: tags.Inject}
	}
	return *in.tag
}

// asksForComponents reports whether the tag is an inject tag, rather than one with a handler.
func (in *Input) asksForComponents() bool { return in.tag == nil || in.tag.Key == tags.Inject }

// String names the input as errors do, such as shop.Checkout.Gateway.
func (in *Input) String() string {
	switch {
	case in.label != "":
		return in.label
	case in.site == atCall || in.site == atSibling:
		return in.consumer.Subject()
	case in.field != nil && in.field.Holder.Name() != "":
		return names.Type(in.field.Holder) + "." + in.field.Name
	case in.position == 0:
		return "field " + in.field.Name
	case in.field != nil:
		return fmt.Sprintf("%s, parameter %d, field %s", in.call, in.position, in.field.Name)
	}
	return fmt.Sprintf("%s, parameter %d", in.call, in.position)
}

// FieldName returns the name of the input's field, or "".
func (in *Input) FieldName() string {
	if in.field == nil {
		return ""
	}
	return in.field.Name
}

// digKey returns the tags of a field that follows dig's rules, or else nil.
func (in *Input) digKey() *shape.Key {
	if in.field == nil {
		return nil
	}
	return in.field.Key
}

func (in *Input) place() place.Place {
	if in.site == atDecorator {
		return in.call.decorator.Place
	}
	return in.consumer.Place()
}

// give answers the input with one node, without matching.
func (in *Input) give(to target) {
	in.source, in.targets = fromOne, []target{to}
}

// giveValue answers the input with something that is no component.
func (in *Input) giveValue(compute Supplier) {
	in.source, in.compute = fromValue, compute
	if compute == nil {
		in.source = fromNothing
	}
}

// form returns the way in which the value is made of the targets.
func (in *Input) form() match.Form {
	switch {
	case in.source == fromOne:
		return match.Single
	case in.source != fromMany:
		return match.None
	case in.typ.Kind() == reflect.Map:
		return match.Map
	}
	return match.Slice
}

// innermost looks through Providers to the input that has the targets.
func (in *Input) innermost() *Input {
	for in.source == fromProvider {
		in = in.inner
	}
	return in
}

// An edge leads from a consumer, through one of its inputs, to a node.
type edge struct {
	via      *Input
	node     *Node
	deferred bool
	supplier **supply.Supplier
}

func (in *Input) edges(yield func(edge) bool) {
	inner := in.innermost()
	for i := range inner.targets {
		if t := &inner.targets[i]; !yield(edge{in, t.node, t.deferred || inner != in, &t.supplier}) {
			return
		}
	}
}

// edges yields the edges of a matched node.
func (n *Node) edges(yield func(edge) bool) {
	for _, in := range n.inputs {
		if in.site == atReceiver {
			continue
		}
		for e := range in.edges {
			if !yield(e) {
				return
			}
		}
	}
}
