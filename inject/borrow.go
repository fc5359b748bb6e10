package inject

import (
	"context"
	"slices"

	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/tags"
)

// borrow lets the container's lender answer the points that ask by type alone.
func (d *Definition) borrow() {
	lender := d.container.lender
	if lender == nil {
		return
	}
	for _, p := range d.points {
		if s := p.tag.Selector; p.tag.Key != tags.Inject || s.Skip || s.Name != "" || len(s.Qualifiers) > 0 {
			continue
		}
		if supplier := lender.Lend(d, p.typ, p.call != nil && p.call.decorator != nil); supplier != nil {
			p.tag, p.supplier, d.borrowers = skipped, supplier, append(d.borrowers, p.call)
		}
	}
	if caller := d.caller(); d.constructorBorrows() || caller != nil && caller.constructorBorrows() {
		d.container.registry.Apply(d, Attach(seam.Unowned{}))
	}
}

func (d *Definition) constructorBorrows() bool {
	return d.constructor != nil && slices.Contains(d.borrowers, d.constructor)
}

func (d *Definition) borrowsFor(decorator *processor) bool {
	return slices.ContainsFunc(d.borrowers, func(c *call) bool { return c != nil && c.decorator == decorator })
}

func (d *Definition) finish(ctx context.Context) (func(context.Context) error, error) {
	return d.container.lender.Finish(ctx, d)
}
