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
	"github.com/vernal-go/vernal/internal/core"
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
	registry  *inject.Registry
	lifecycle core.Lifecycle
	lends     bool // the app has no fx.Lifecycle of its own
	shutdown  shutdowner

	mu        sync.Mutex
	borrowers map[*core.Node]*borrower
	// The interfaces that each component takes, whose method values bear the interface's name.
	interfaces map[*core.Node][]reflect.Type
}

func install(r *inject.Registry) error {
	b := &bridge{registry: r, borrowers: map[*core.Node]*borrower{}, interfaces: map[*core.Node][]reflect.Type{}}
	(*core.Registry)(r).SetLender(b)
	r.Add(
		inject.Provide(b.shutdown.bind, inject.Builtin(), inject.Lazy()),
		// For a lookup, a Provider or the function of Exec, which have no place of their own.
		inject.Provide(func(lc fx.Lifecycle) fx.Lifecycle { return lc }, inject.Builtin(), inject.Lazy(), inject.Attach(shared{})),
		lifecycle.At(lifecycle.Started, b.shutdown.allow),
	)
	r.AfterSelect(b.survey)
	r.BeforeMatch(b.equipHost)
	return nil
}

// shared marks the bridge's own component of type fx.Lifecycle.
type shared struct{}

func has[T any](n *core.Node) bool { return len(core.Attached[T](n)) > 0 }

func nodeOf(d *inject.Definition) *core.Node { return (*core.Component)(d).Node() }

// survey reads what the app has, before anything is matched.
func (b *bridge) survey() error {
	b.lifecycle = (*core.Registry)(b.registry).Container().Lifecycle()
	if b.lifecycle == nil {
		return errors.New("fxbridge.Module needs an app that starts and stops: build it with vernal.New")
	}
	all := b.registry.Definitions()
	b.lends = !slices.ContainsFunc(all, func(d *inject.Definition) bool { return d.Offers() == lifecycleType && !has[shared](nodeOf(d)) })
	b.spareWarnings(all)
	return nil
}

// Lend gives each field or parameter of type fx.Lifecycle a list of hooks.
func (b *bridge) Lend(n *core.Node, t reflect.Type, toDecorator bool) core.Supplier {
	b.noteInterface(n, t)
	if t != lifecycleType || !b.lends && !has[shared](n) {
		return nil
	}
	if outputs := n.Outputs(); len(outputs) > 0 {
		outputs[0].Serves("service")
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.borrowers[n] == nil {
		b.borrowers[n] = &borrower{bridge: b, node: n}
		refuseScope(n)
	}
	return b.borrowers[n].addList(toDecorator)
}

// refuseScope reports a borrower of which there would be any number.
func refuseScope(n *core.Node) {
	if scope := n.Declared().Scope; scope != nil {
		n.Report(&inject.Error{
			Err:   fmt.Errorf("only a singleton can take an fx.Lifecycle, and this has the scope %s", scope),
			Notes: []string{"make it a singleton, or use lifecycle.OnInit and lifecycle.OnDestroy"},
		})
	}
}

// Finish makes a service of the hooks of a component that has been built.
func (b *bridge) Finish(ctx context.Context, n *core.Node) (func(context.Context) error, error) {
	service := &hookService{lists: b.listsOf(n)}
	var hooks []hook
	var claims []claim
	for _, l := range service.lists {
		for _, h := range l.all() {
			hooks, claims = append(hooks, h), append(claims, h.claims...)
		}
	}
	checkClaims(n, claims)
	if n.Declared().Invoked {
		b.settleDoubts(n, hooks)
	}
	return b.lifecycle.AddService(ctx, n, service.start, service.stop)
}
