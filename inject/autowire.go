package inject

import (
	"context"
	"reflect"
)

// Autowire fills the tagged fields of the struct that target points to, as if it
// were a component. The struct does not become one: it gets no hooks. If there
// is an error, no field has been changed.
func Autowire(ctx context.Context, r Resolver, target any) error {
	c, err := containerOf(r)
	if err != nil {
		return err
	}
	pointer := reflect.ValueOf(target)
	if pointer.Kind() != reflect.Pointer || pointer.Type().Elem().Kind() != reflect.Struct || pointer.IsNil() {
		fault := problem(ErrInvalid, "the target must be a non-nil pointer to a struct, and this is a %T", target)
		fault.Subject, fault.Place = "inject.Autowire", deepCaller()
		return fault
	}
	holder := pointer.Elem()
	fields, err := c.planFields(holder.Type())
	if err != nil {
		return err
	}
	values := make([]reflect.Value, len(fields))
	for i, p := range fields {
		if values[i], err = p.lookUp(ctx); err != nil {
			return err
		}
	}
	for i, p := range fields {
		p.assign(holder, values[i])
	}
	return nil
}

func (c *Container) planFields(holder reflect.Type) ([]*Point, error) {
	known, _ := c.targets.Load(holder)
	if fields, ok := known.([]*Point); ok {
		return fields, nil
	}
	var fields []*Point
	asker := &consumer{container: c}
	if err := c.plan(asker, func() { fields = asker.scanFields(holder, asField, 0) }); err != nil {
		return nil, err
	}
	c.targets.Store(holder, fields)
	return fields, nil
}
