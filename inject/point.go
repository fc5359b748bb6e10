package inject

import (
	"context"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A consumer is whatever has injection points: a component, the target of
// Autowire, or a call of Get.
type consumer struct {
	container  *Container
	definition *Definition // nil unless the consumer is a component
	place      Place
	points     []*Point
	faults     faults
}

// A role is the way in which a point's value reaches its consumer.
type role uint8

const (
	asField     role = iota // set after construction, so it may close a cycle
	asParameter             // passed to the constructor
	asRequired              // fetched by a layer during construction
	asEarlier               // not passed at all: DependsOn
	asReceiver              // the component itself, for a layer to call
	asLookup                // the result of Get
)

// A shape is the way in which a point's value is made from its targets.
type shape uint8

const (
	absent shape = iota // optional and not found, or skipped
	single
	slice
	byName
	provider
	supplied
)

// A Point is a field or parameter that the container fills, as a [TagHandler]
// sees it.
type Point struct {
	consumer *consumer
	typ      reflect.Type
	tag      *tags.Tag

	holder     reflect.Type // the struct, for a field
	field      string       // or else the method that a layer will call on a receiver
	path       []int
	label      string // for points that are neither fields nor parameters
	position   int32  // of a parameter, from 1
	role       role
	overwrite  bool // even a field that the constructor has set
	mayBeEmpty bool

	// What matching finds.
	shape   shape
	targets []target
	inner   *Point // what a Provider provides
	supply  Supplier

	// A point that a singleton fills always gets the same value.
	settled atomic.Pointer[settled]
}

// The tags that most points share.
var (
	byType  = &tags.Tag{Key: tags.Inject}
	skipped = &tags.Tag{Key: tags.Inject, Selector: tags.Selector{Skip: true}}
)

type target struct {
	*Definition
	view *View
}

// A Supplier yields a value each time that one is needed. It must be safe for
// concurrent use.
type Supplier func(context.Context) (any, error)

// Type returns the type of the field or parameter.
func (p *Point) Type() reflect.Type { return p.typ }

// Text returns what stands between the quotes of the tag.
func (p *Point) Text() string { return p.tag.Text }

// String names the point as errors do, such as shop.Checkout.Gateway.
func (p *Point) String() string {
	switch {
	case p.label != "":
		return p.label
	case p.holder != nil && p.holder.Name() != "":
		return names.Type(p.holder) + "." + p.field
	case p.position == 0:
		return "field " + p.field
	}
	d := p.consumer.definition
	ctor := names.Func(d.ctor.Interface())
	if ctor == "" {
		ctor = "the constructor of " + d.subject()
	}
	if p.field != "" {
		return fmt.Sprintf("%s, parameter %d, field %s", ctor, p.position, p.field)
	}
	return fmt.Sprintf("%s, parameter %d", ctor, p.position)
}

func (p *Point) report(err error) { p.consumer.faults.add(p.String(), p.consumer.place, err) }

func (d *Definition) report(err error) {
	if err != nil {
		d.faults.add(d.subject(), d.place, err)
	}
}

func (c *consumer) add(p *Point) *Point {
	p.consumer = c
	c.points = append(c.points, p)
	return p
}

// An edge leads from a consumer, through one of its points, to a component.
type edge struct {
	via      *Point
	to       *Definition
	deferred bool
}

// edges yields the edges of a matched consumer.
func (c *consumer) edges(yield func(edge) bool) {
	for _, via := range c.points {
		p := via.innermost()
		if p.role == asReceiver {
			continue
		}
		for _, t := range p.targets {
			if !yield(edge{via, t.Definition, p != via || t.view.standsIn()}) {
				return
			}
		}
	}
}

// innermost looks through Providers to the point that has the targets.
func (p *Point) innermost() *Point {
	for p.inner != nil {
		p = p.inner
	}
	return p
}
