package supply

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/guard"
)

// A disposal destroys one instance, whether its scope or its container ends first.
type disposal struct {
	supplier  *Supplier
	destroy   Destroy
	rank      int
	once      sync.Once
	withdrawn atomic.Bool // there is nothing left for it to do
}

// disposals are in the order in which the instances were initialised.
type disposals []*disposal

// destroy goes backward, and on past errors.
func (list disposals) destroy(ctx context.Context) error {
	var errs []error
	for _, x := range slices.Backward(list) {
		x.once.Do(func() {
			defer x.supplier.container.forget(x)
			if x.withdrawn.Load() {
				return
			}
			if err := guard.Call(func() error { return x.destroy(ctx) }); err != nil {
				errs = append(errs, x.supplier.Component.About(fault.New(nil, "destroy failed: %w", err)))
			}
		})
	}
	return errors.Join(errs...)
}

// dependenciesFirst sorts the disposals of one instance each. The order of building
// is not enough: a Provider's target may have been built after its holder.
func (list disposals) dependenciesFirst() disposals {
	if len(list) < 2 {
		return list
	}
	var built []*Supplier
	of := map[*Supplier]disposals{}
	for _, x := range list {
		of[x.supplier] = append(of[x.supplier], x)
		if len(of[x.supplier]) == 1 {
			built = append(built, x.supplier)
		}
	}
	uses := func(s *Supplier) []*Supplier {
		return slices.DeleteFunc(s.Component.Uses(), func(other *Supplier) bool { return other.container != s.container })
	}
	sorted := make(disposals, 0, len(list))
	for _, s := range graph.Sort(built, uses, func(s *Supplier) int { return of[s][0].rank }) {
		sorted = append(sorted, of[s]...)
	}
	return sorted
}
