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
	b.chooseLedger()
	made, err := s.assemble(b, b)
	if err != nil {
		return Instance{}, b.fail(err)
	}
	return made, nil
}

// chooseLedger has an unshared object entered in the ledger of whatever is to hold it. One that
// is only looked up gets a ledger of its own, which ends with the lookup.
func (b *build) chooseLedger() {
	app, holder := b.ledger, b.parent
	if holder != nil && holder.gathering.Load() {
		b.ledger, b.inRun = holder.ledger, holder.inRun
	} else {
		b.ledger, b.inRun = new(Ledger), true
	}
	if b.inRun {
		b.ledger.Follow(app)
	}
}
