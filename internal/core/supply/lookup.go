package supply

import (
	"context"
	"reflect"
)

// Kept returns a pointer to the input's value, if a lookup may take that as it is, or
// else nil. It takes no lock.
func (c *Container) Kept(in *Input) any {
	if k := in.kept.Load(); k != nil && c.busy.Load() == 0 {
		return k.pointer
	}
	return nil
}

// LookUp returns the input's value for a caller outside the graph, or the zero Value if
// it has none.
func (c *Container) LookUp(ctx context.Context, in *Input) (reflect.Value, error) {
	for _, from := range in.Sources {
		if from.Supplier != nil {
			c.noteLookup(ctx, from.Supplier)
		}
	}
	return in.resolve(ctx, nil)
}

// Demand is [Supplier.Instance] for a caller outside the graph.
func (s *Supplier) Demand(ctx context.Context) (Instance, error) {
	s.container.noteLookup(ctx, s)
	return s.Instance(ctx)
}

// noteLookup records that a component has looked another up while a singleton was being
// built, which makes that its dependency.
func (c *Container) noteLookup(ctx context.Context, wanted *Supplier) {
	if c.busy.Load() == 0 {
		return
	}
	if b := buildIn(ctx); b != nil && b.supplier.container == c {
		b.supplier.noteUse(wanted)
	}
}
