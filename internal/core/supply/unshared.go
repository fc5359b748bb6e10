package supply

import "context"

func (s *Supplier) supplyUnshared(ctx context.Context) (Instance, error) {
	if !s.UsesContext {
		return s.assemble(ctx, nil)
	}
	b := newBuild(ctx, s)
	defer b.finish()
	for outer := b.parent; outer != nil; outer = outer.caller() {
		if outer.supplier == s {
			return Instance{}, cycleOfBuilds(s, outer.pathTo(b.parent))
		}
	}
	return s.assemble(b, nil)
}
