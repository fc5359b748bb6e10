package supply

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/guard"
)

// A build is one attempt to make an instance. It is also the context that the
// constructor and hooks get, so a lookup from them knows on whose behalf it
// waits.
type build struct {
	context.Context
	cancel   context.CancelFunc // for singletons only
	supplier *Supplier
	parent   *build // the build that asked for this one

	// What the attempt has done so far. Only its own goroutine touches these.
	undo   disposals
	claims []Claim
	picked []*output

	ledger *Ledger // where its objects are entered
	inRun  bool    // that is not the ledger of an app
	// gathering is set while unshared objects are made for the instance to hold, and so go into its
	// ledger. An init hook, or a function given to Invoke, may use up any number.
	gathering atomic.Bool

	finished atomic.Bool
	mu       sync.Mutex
	done     chan struct{} // made by the first to wait
	waiters  []*build      // guarded by waits
	deferred []func(context.Context) error
}

// waits orders all decisions to wait, so that of two builds which close a cycle
// at the same moment one sees the other. It is taken only when two callers meet
// at one component, and is one lock because a cycle may span containers.
var waits sync.Mutex

type buildKey struct{}

func (buildKey) CallScoped() {}

func newBuild(ctx context.Context, s *Supplier) *build {
	b := &build{Context: ctx, supplier: s, parent: buildIn(ctx), ledger: &s.container.ledger}
	b.gathering.Store(s.Producer == nil || s.Producer.Results.Values > 0)
	return b
}

// undoWith adds a step to the destruction of what is being built, unless that is never destroyed.
func (b *build) undoWith(s *Supplier, destroy Destroy) *disposal {
	if destroy == nil || s.Lifetime == Unshared {
		return nil
	}
	x := &disposal{supplier: s, destroy: destroy}
	b.undo = append(b.undo, x)
	return x
}

// made returns how to destroy what the build has made.
func (b *build) made() disposals {
	b.undo = slices.DeleteFunc(b.undo, func(x *disposal) bool { return x.withdrawn.Load() })
	return b.undo
}

// fail destroys what the build has made, gives up its claims, and returns err with what that adds.
func (b *build) fail(err error) error {
	if undone := b.undo.destroy(context.WithoutCancel(b)); undone != nil {
		err = errors.Join(err, undone)
	}
	for _, claim := range b.claims {
		claim.Release()
	}
	for _, result := range b.picked {
		result.failure = err
	}
	return err
}

func (b *build) Value(key any) any {
	if key == (buildKey{}) {
		return b
	}
	return b.Context.Value(key)
}

// buildIn returns the unfinished build on whose behalf ctx is used, or nil.
func buildIn(ctx context.Context) *build {
	b, _ := ctx.Value(buildKey{}).(*build)
	for b != nil && b.finished.Load() {
		b = b.parent
	}
	return b
}

func (b *build) caller() *build {
	parent := b.parent
	for parent != nil && parent.finished.Load() {
		parent = parent.parent
	}
	return parent
}

func (b *build) finish() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.finished.Store(true)
	if b.done != nil {
		close(b.done)
	}
}

// AfterBuild has fn run once the outermost singleton that ctx is in the middle of building
// is ready, and reports whether there is one.
func AfterBuild(ctx context.Context, fn func(context.Context) error) bool {
	var outermost *build
	for b := buildIn(ctx); b != nil; b = b.caller() {
		if b.supplier.Lifetime == Singleton {
			outermost = b
		}
	}
	if outermost == nil {
		return false
	}
	outermost.mu.Lock()
	defer outermost.mu.Unlock()
	if outermost.finished.Load() {
		return false
	}
	outermost.deferred = append(outermost.deferred, fn)
	return true
}

// runDeferred is called once the build has finished, when nothing more is added.
func (b *build) runDeferred(ctx context.Context) error {
	for _, fn := range b.deferred {
		if err := guard.Call(func() error { return fn(ctx) }); err != nil {
			return err
		}
	}
	return nil
}

// ended returns a channel that is closed once the build has finished.
func (b *build) ended() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.done == nil {
		b.done = make(chan struct{})
		if b.finished.Load() {
			close(b.done)
		}
	}
	return b.done
}

// await waits for b on behalf of a caller who wants s, unless b is itself
// waiting for that caller.
func (b *build) await(ctx context.Context, s *Supplier) error {
	if waiter := buildIn(ctx); waiter != nil {
		waits.Lock()
		if path := b.pathOfWaits(waiter); path != nil {
			waits.Unlock()
			return cycleOfBuilds(s, path)
		}
		b.waiters = append(b.waiters, waiter)
		waits.Unlock()
		defer func() {
			waits.Lock()
			defer waits.Unlock()
			at := slices.Index(b.waiters, waiter)
			b.waiters = slices.Delete(b.waiters, at, at+1)
		}()
	}
	select {
	case <-b.ended():
		return nil
	case <-s.container.closing:
		return s.stopped()
	case <-ctx.Done():
		return s.failed("gave up waiting for it to be built: %w", context.Cause(ctx))
	}
}

// pathOfWaits returns the builds through which b waits for inner, or nil if it
// does not. The caller holds waits.
func (b *build) pathOfWaits(inner *build) []*build {
	path := graph.Path(inner, b, func(held *build) []*build {
		if held.finished.Load() {
			return nil
		}
		if caller := held.caller(); caller != nil {
			return append(slices.Clip(held.waiters), caller)
		}
		return held.waiters
	})
	slices.Reverse(path)
	if b.finished.Load() {
		return nil
	}
	return path
}

func (b *build) pathTo(inner *build) []*build {
	waits.Lock()
	defer waits.Unlock()
	return b.pathOfWaits(inner)
}

func cycleOfBuilds(wanted *Supplier, path []*build) error {
	var chain []*Supplier
	for _, b := range path {
		chain = append(chain, b.supplier)
	}
	return wanted.Component.About(
		fault.New(fault.ErrCycle, "it is asked for while it is being built: %s", strings.Join(namesOf(append(chain, wanted)), " → ")).
			Note("call the Provider, or Get, after the constructor and init have returned"))
}

// awaitAll waits for builds to end, except for those that wait for the caller.
func awaitAll(ctx context.Context, running []*build) error {
	var errs []error
	for _, b := range running {
		if caller := buildIn(ctx); caller != nil && b.pathTo(caller) != nil {
			continue
		}
		select {
		case <-b.ended():
		case <-ctx.Done():
			if !b.finished.Load() {
				errs = append(errs, b.supplier.Component.About(fault.New(nil, "it is still being built: %w", context.Cause(ctx))))
			}
		}
	}
	return errors.Join(errs...)
}
