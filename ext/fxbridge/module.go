package fxbridge

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module lets constructors, decorators and the functions given to inject.Invoke take an
// fx.Lifecycle and an fx.Shutdowner.
//
// The hooks that are appended for one component are a service at its place: they start after
// its dependencies, and stop before them. No hook is inferred for the results of a constructor
// that takes the fx.Lifecycle. A shutdown ends the app's Run, whose error has the [ExitCode].
var Module = inject.Module("fxbridge", inject.Edit(install))

var lifecycleType = reflect.TypeFor[fx.Lifecycle]()

// A bridge is the state of Module in one app.
type bridge struct {
	registry *inject.Registry
	services seam.Services[*inject.Definition]
	lends    bool // the app has no fx.Lifecycle of its own
	shutdown shutdowner

	mu        sync.Mutex
	borrowers map[*inject.Definition]*borrower
	// The interfaces that each component takes, whose method values bear the interface's name.
	interfaces map[*inject.Definition][]reflect.Type
}

func install(r *inject.Registry) error {
	b := &bridge{registry: r, borrowers: map[*inject.Definition]*borrower{}, interfaces: map[*inject.Definition][]reflect.Type{}}
	r.Add(
		inject.Setting(seam.Lender[*inject.Definition](b)),
		inject.Provide(b.shutdown.bind, inject.Builtin(), inject.Lazy()),
		// For a lookup, a Provider or the function of Exec, which have no place of their own.
		inject.Provide(func(lc fx.Lifecycle) fx.Lifecycle { return lc }, inject.Builtin(), inject.Lazy(), inject.Attach(shared{})),
		lifecycle.At(lifecycle.Started, b.shutdown.allow),
	)
	r.AfterSelect(b.survey)
	r.BeforeMatch(b.refuseScope)
	r.BeforeMatch(b.equipHost)
	return nil
}

// shared marks the bridge's own component of type fx.Lifecycle.
type shared struct{}

func has[T any](d *inject.Definition) bool { return len(inject.Attached[T](d)) > 0 }

// survey reads what the app has, before anything is matched.
func (b *bridge) survey() error {
	for _, services := range inject.Settings[seam.Services[*inject.Definition]](b.registry) {
		b.services = services
	}
	if b.services == nil {
		return errors.New("fxbridge.Module needs an app that starts and stops: build it with vernal.New")
	}
	all := b.registry.Definitions()
	b.lends = !slices.ContainsFunc(all, func(d *inject.Definition) bool { return d.Offers() == lifecycleType && !has[shared](d) })
	b.spareWarnings(all)
	return nil
}

// Lend gives each field or parameter of type fx.Lifecycle a list of hooks.
func (b *bridge) Lend(d *inject.Definition, t reflect.Type, toDecorator bool) func(context.Context) (any, error) {
	b.noteInterface(d, t)
	if t != lifecycleType || !b.lends && !has[shared](d) {
		return nil
	}
	d.Serves("service")
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.borrowers[d] == nil {
		b.borrowers[d] = &borrower{bridge: b, definition: d}
	}
	return b.borrowers[d].addList(toDecorator)
}

func (b *bridge) borrower(d *inject.Definition) *borrower {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.borrowers[d]
}

// refuseScope reports a borrower of which there would be any number.
func (b *bridge) refuseScope(d *inject.Definition) error {
	if d.Scope() == nil || b.borrower(d) == nil {
		return nil
	}
	return &inject.Error{
		Err:   fmt.Errorf("only a singleton can take an fx.Lifecycle, and this has the scope %s", d.Scope()),
		Notes: []string{"make it a singleton, or use lifecycle.OnInit and lifecycle.OnDestroy"},
	}
}

// Finish makes a service of the hooks of a component that has been built.
func (b *bridge) Finish(ctx context.Context, d *inject.Definition) (func(context.Context) error, error) {
	service := &hookService{lists: b.borrower(d).current()}
	var hooks []hook
	var claims []claim
	for _, l := range service.lists {
		for _, h := range l.all() {
			hooks, claims = append(hooks, h), append(claims, h.claims...)
		}
	}
	checkClaims(d, claims)
	if has[seam.Invoked](d) {
		b.settleDoubts(d, hooks)
	}
	return b.services.Enrol(ctx, d, service.start, service.stop)
}
