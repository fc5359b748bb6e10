package inject

import (
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A consumer is whatever has injection points: a component, the target of
// Autowire, or a call of Get.
type consumer struct {
	container   *Container
	definition  *Definition // nil unless the consumer is a component
	points      []*Point
	constructor *call // nil unless it has one
	faults      faults
}

func (c *consumer) add(p *Point) *Point {
	p.consumer = c
	c.points = append(c.points, p)
	return p
}

// place returns where a component was registered. That of a lookup is found only
// when it fails.
func (c *consumer) place() Place {
	if c.definition == nil {
		return Place{}
	}
	return c.definition.Place()
}

// A role is the way in which a point's value reaches its consumer.
type role uint8

const (
	asField     role = iota // set after construction, so it may close a cycle
	asParameter             // passed to the constructor
	asSetter                // passed to a method after construction
	asRequired              // fetched by a layer during construction
	asDependsOn             // not passed at all
	asReceiver              // the component itself, for a layer to call
	asLookup                // the result of Get, or of a Provider
)

// A Point is a field or parameter that the container fills, as a [TagHandler]
// sees it.
type Point struct {
	consumer *consumer
	typ      reflect.Type
	tag      *tags.Tag

	field     *shape.Field // nil unless it is a field, of a component or of a parameter
	label     string       // for points that are neither fields nor parameters
	method    string       // what a layer will call on a receiver
	call      *call        // of which it is a parameter
	position  int32        // of a parameter, from 1
	role      role
	overwrite bool // even a field that the constructor has set

	answer
	input atomic.Pointer[supply.Input] // what makes its value, once it is linked
}

// The tags that most points share.
var (
	byType  = &tags.Tag{Key: tags.Inject}
	skipped = &tags.Tag{Key: tags.Inject, Selector: tags.Selector{Skip: true}}
)

// Type returns the type of the field or parameter.
func (p *Point) Type() reflect.Type { return p.typ }

// Text returns what stands between the quotes of the tag.
func (p *Point) Text() string { return p.tag.Text }

// String names the point as errors do, such as shop.Checkout.Gateway.
func (p *Point) String() string {
	switch {
	case p.label != "":
		return p.label
	case p.field != nil && p.field.Holder.Name() != "":
		return names.Type(p.field.Holder) + "." + p.field.Name
	case p.position == 0:
		return "field " + p.field.Name
	}
	if p.field != nil {
		return fmt.Sprintf("%s, parameter %d, field %s", p.call, p.position, p.field.Name)
	}
	return fmt.Sprintf("%s, parameter %d", p.call, p.position)
}

func (p *Point) fieldName() string {
	if p.field == nil {
		return ""
	}
	return p.field.Name
}

func (p *Point) report(err error) { p.consumer.faults.add(p.String(), p.place(), err) }

func (p *Point) place() Place {
	if p.call != nil && p.call.decorator != nil {
		return p.call.decorator.place
	}
	return p.consumer.place()
}

// failure completes an error that arose while the point was being filled.
func (p *Point) failure(f *fault.Error) error {
	if d := p.consumer.definition; d != nil {
		return d.withUsers(placed(f, p.String(), p.place()))
	}
	return placed(f, p.String(), deepCaller())
}
