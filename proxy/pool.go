package proxy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/jackc/puddle/v2"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
)

const (
	poolOption  = "proxy.Pooled"
	maxPoolSize = math.MaxInt32
)

// Pooled keeps up to size instances, built when they are needed, and lends one to
// each call through an interface with a wrapper. It suits a component that is not
// safe for concurrent use. When all are lent, a call waits for as long as its context
// lasts. The instances are destroyed when the app stops.
func Pooled(size int) inject.Option {
	return inject.Options(inject.InScope(pooled{}), targeted(&targeting{what: poolOption, exclusive: true, poolSize: size}))
}

// pooled makes each instance of a pool a run of a scope, so that the container
// destroys it in its turn.
type pooled struct{}

type memberKey struct{}

func (memberKey) CallScoped() {}

func (pooled) String() string            { return "pool" }
func (pooled) Shared() bool              { return true }
func (pooled) HeldBy(inject.Scope) error { return inject.ErrInvalid }

func (pooled) Store(ctx context.Context) (*inject.Store, error) {
	if store, ok := ctx.Value(memberKey{}).(*inject.Store); ok {
		return store, nil
	}
	return nil, errors.New("a pooled component can be reached only through its proxy")
}

type pool struct {
	members *puddle.Pool[any]
	supply  atomic.Pointer[inject.Supplier]
}

func (w *weaver) newPool(size int) *pool {
	p := &pool{}
	// The only error is for a size below 1, which validation has refused.
	p.members, _ = puddle.NewPool(&puddle.Config[any]{Constructor: p.build, Destructor: func(any) {}, MaxSize: int32(size)}) //nolint:gosec // as above
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pools = append(w.pools, p)
	return p
}

// build makes an instance, which outlives the call that happens to need it first.
func (p *pool) build(ctx context.Context) (any, error) {
	ctx = context.WithValue(appctx.Merge(ctx, appctx.Values(ctx)), memberKey{}, new(inject.Store))
	return (*p.supply.Load())(ctx)
}

func (p *pool) lender(supply inject.Supplier) func(context.Context) (any, func(), error) {
	p.supply.Store(&supply)
	return func(ctx context.Context) (any, func(), error) {
		member, err := p.members.Acquire(ctx)
		switch {
		case errors.Is(err, puddle.ErrClosedPool):
			return nil, nil, inject.ErrStopped
		case err != nil:
			return nil, nil, fmt.Errorf("the pool lent no instance: %w", err)
		}
		return member.Value(), member.Release, nil
	}
}

// closePools waits for the calls that are under way.
func (w *weaver) closePools(context.Context) error {
	w.mu.Lock()
	pools := slices.Clone(w.pools)
	w.mu.Unlock()
	for _, p := range pools {
		p.members.Close()
	}
	return nil
}
