package inject

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/seam"
)

// Autowire fills the tagged fields of the struct that target points to, as if it
// were a component. The struct does not become one: it gets no hooks. If there
// is an error, no field has been changed.
func Autowire(ctx context.Context, r Resolver, target any) error {
	c, err := containerOf(r)
	if err != nil {
		return err
	}
	if outside, ok := target.(*seam.Call); ok {
		return c.prepareCall(outside)
	}
	if shape.IsNil(target) || !shape.IsStructPointer(reflect.TypeOf(target)) {
		return placed(fault.Invalid("the target must be a non-nil pointer to a struct, and this is a %T", target), "inject.Autowire", deepCaller())
	}
	holder := reflect.ValueOf(target).Elem()
	asker, err := c.planFields(holder.Type())
	if err != nil {
		return err
	}
	values := make([]reflect.Value, len(asker.points))
	for i, p := range asker.points {
		if p.role != asField {
			continue
		}
		values[i], err = p.lookUp(ctx)
		if err != nil {
			return err
		}
	}
	for i, p := range asker.points {
		if p.role == asField {
			p.field.Set(holder, values[i])
		}
	}
	asker.warnOfFields(holder, nil)
	return nil
}

func (c *Container) planFields(holder reflect.Type) (*consumer, error) {
	known, _ := c.autowired.Load(holder)
	if asker, ok := known.(*consumer); ok {
		return asker, nil
	}
	asker := &consumer{container: c}
	if err := c.matchOutsider(asker, func() { asker.scanFields(holder) }); err != nil {
		return nil, err
	}
	c.autowired.Store(holder, asker)
	return asker, nil
}
