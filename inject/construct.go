package inject

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/guard"
)

// assemble takes one instance through its steps: construct, inject, init and
// post-process. It appends to undo what has to be destroyed, even if it fails.
func (d *Definition) assemble(ctx context.Context, undo *disposals) (instance, error) {
	made, err := d.construct(ctx)
	if err == nil {
		err = d.inject(ctx, made, nil)
	}
	if err == nil && len(d.initializers)+len(d.processors) > 0 {
		err = d.finish(ctx, &made, undo)
	}
	return made, err
}

// assembleCycle takes the members of a field cycle through each step together.
func assembleCycle(ctx context.Context, members []*Definition, undo *disposals) (map[*Definition]instance, error) {
	cycle := make(map[*Definition]instance, len(members))
	for _, d := range members {
		made, err := d.construct(ctx)
		if err != nil {
			return nil, err
		}
		cycle[d] = made
	}
	for _, d := range members {
		if err := d.inject(ctx, cycle[d], cycle); err != nil {
			return nil, err
		}
	}
	for _, d := range members {
		made := cycle[d]
		if err := d.finish(ctx, &made, undo); err != nil {
			return nil, err
		}
	}
	return cycle, nil
}

func (d *Definition) construct(ctx context.Context) (made instance, err error) {
	for _, p := range d.points[:d.earlier] {
		if _, err := p.targets[0].instance(ctx); err != nil {
			return made, err
		}
	}
	switch d.origin {
	case FromStruct:
		made.raw = reflect.New(d.typ.Elem()).Interface()
	case FromConstructor:
		made.raw, made.borrowed, err = d.callConstructor(ctx)
	default:
		made.raw = d.value
	}
	if d.interceptor != nil && d.isShared() {
		made.wrappers = &wrappers{byView: map[*View]any{}}
	}
	made.value = made.raw
	return made, err
}

func (d *Definition) callConstructor(ctx context.Context) (result any, borrowed bool, err error) {
	var few [8]reflect.Value // most argument lists stay on the stack
	args := few[:0]
	for i := range d.parameters {
		arg, err := d.parameters[i].argument(ctx)
		if err != nil {
			return nil, false, err
		}
		args = append(args, arg)
	}
	value, err := d.call(args)
	if err != nil {
		return nil, false, d.failure(nil, "the constructor failed: %w", err)
	}
	if result = value.Interface(); isNil(result) {
		return nil, false, d.failure(ErrInvalid, "the constructor returned nil").
			note("return an error, or leave the component out with a condition")
	}
	return result, d.mayBorrow && d.borrows(value, args) || len(d.initializers) > 0 && d.container.owns(result), nil
}

func (d *Definition) call(args []reflect.Value) (result reflect.Value, err error) {
	defer guard.Recover(&err)
	var results []reflect.Value
	switch {
	case d.direct != nil:
		return d.direct.call(args)
	case d.ctor.Type().IsVariadic():
		results = d.ctor.CallSlice(args)
	default:
		results = d.ctor.Call(args)
	}
	if len(results) == 2 && !results[1].IsNil() {
		err, _ = reflect.TypeAssert[error](results[1])
	}
	return results[0], err
}

func (param *parameter) argument(ctx context.Context) (reflect.Value, error) {
	switch {
	case param.point != nil:
		value, err := param.point.resolve(ctx, nil)
		if !value.IsValid() {
			value = reflect.Zero(param.typ)
		}
		return value, err
	case param.typ == contextType:
		return reflect.ValueOf(ctx), nil
	}
	holder := reflect.New(param.typ).Elem()
	return holder, fill(ctx, holder, param.fields, nil)
}

// borrows reports whether the constructor's result is another component: one
// of its arguments, a part of one, or a singleton that it looked up.
func (d *Definition) borrows(result reflect.Value, args []reflect.Value) bool {
	for i, param := range d.parameters {
		if param.point != nil && param.point.holds(args[i], result) {
			return true
		}
		for _, p := range param.fields {
			if field, ok := p.existingField(args[i]); ok && p.holds(field, result) {
				return true
			}
		}
	}
	return slices.ContainsFunc(d.Dependencies(), func(on Dependency) bool {
		made := on.On.singleton.Load()
		return made != nil && sameObject(reflect.ValueOf(made.value), result)
	})
}

// owns reports whether an instance is a singleton that has had its hooks, here or in a
// parent. A constructor can get hold of one by way of any of its arguments.
func (c *Container) owns(instance any) bool {
	if !hasAddress(instance) {
		return false
	}
	_, known := c.initialised.Load(instance)
	return known || c.parent != nil && c.parent.owns(instance)
}

// hasAddress is false for pointers to nothing, which may all be equal.
func hasAddress(instance any) bool {
	t := reflect.TypeOf(instance)
	return t.Kind() == reflect.Pointer && t.Elem().Size() > 0
}

// holds reports whether object is among the components in the point's value.
func (p *Point) holds(value, object reflect.Value) bool {
	if p.shape != slice && p.shape != byName {
		return p.shape == single && sameObject(value, object)
	}
	for _, member := range value.Seq2() {
		if sameObject(member, object) {
			return true
		}
	}
	return false
}

// canBorrow reports whether the constructor can get hold of a component that
// it could return, so that most constructors are spared the comparison.
func (d *Definition) canBorrow() bool {
	for e := range d.edges {
		if t := e.to.offers; t.Kind() == reflect.Interface || d.typ.Kind() == reflect.Interface || t == d.typ {
			return true
		}
	}
	return false
}

func (d *Definition) inject(ctx context.Context, made instance, cycle map[*Definition]instance) error {
	if len(d.fields) == 0 || made.borrowed {
		return nil
	}
	return fill(ctx, reflect.ValueOf(made.raw).Elem(), d.fields, cycle)
}

// fill sets the fields of holder, but not those that a constructor has set.
func fill(ctx context.Context, holder reflect.Value, points []*Point, cycle map[*Definition]instance) error {
	for _, p := range points {
		if p.role == asField && p.consumer.definition.origin == FromConstructor && !p.overwrite {
			if field, ok := p.existingField(holder); ok && !field.IsZero() {
				continue
			}
		}
		value, err := p.resolve(ctx, cycle)
		if err != nil {
			return err
		}
		p.assign(holder, value)
	}
	return nil
}

// existingField returns the point's field, unless it lies behind a nil pointer.
func (p *Point) existingField(holder reflect.Value) (reflect.Value, bool) {
	field, err := holder.FieldByIndexErr(p.path)
	if err != nil {
		return field, false
	}
	return writable(field), true
}

// assign sets the point's field, and allocates the embedded structs on the way
// to it. The zero Value leaves all as it is.
func (p *Point) assign(holder, value reflect.Value) {
	if !value.IsValid() {
		return
	}
	for _, i := range p.path {
		if holder.Kind() == reflect.Pointer {
			if holder.IsNil() {
				holder.Set(reflect.New(holder.Type().Elem()))
			}
			holder = holder.Elem()
		}
		holder = writable(holder.Field(i))
	}
	holder.Set(value)
}

// finish runs the initializers between the two kinds of post-processor.
func (d *Definition) finish(ctx context.Context, made *instance, undo *disposals) error {
	if err := d.process(ctx, made, true); err != nil {
		return err
	}
	for _, initialize := range d.initializers {
		var destroy func(context.Context) error
		err := guard.Call(func() (err error) {
			destroy, err = initialize(ctx, made.raw, made.borrowed)
			return err
		})
		if err != nil {
			return d.failure(nil, "init failed: %w", err)
		}
		if destroy != nil && undo != nil {
			*undo = append(*undo, &disposal{definition: d, destroy: destroy})
		}
	}
	return d.process(ctx, made, false)
}
