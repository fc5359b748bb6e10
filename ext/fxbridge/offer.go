package fxbridge

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
)

// Offer runs Vernal's components, with their configuration, events, services and runners, as a
// part of an fx app. It includes [Module].
//
//	fx.New(legacy.Module, fxbridge.Offer(shop.Module, fxbridge.Import[*sql.DB](), fxbridge.Export[*shop.Checkout]()))
//
// They start after the imports, and before whatever takes an export. A lifecycle.Exit or a runner
// that fails shuts the fx app down. Offer validates the components at once, so that fx.New and
// fx.ValidateApp report their faults.
//
// Each fx app gets components of its own. Apps that are built side by side need an Offer each:
// fx does not say which one has failed, and the latest that has not started is closed.
func Offer(parts inject.Registration, ports ...Port) fx.Option {
	imports, exports, err := split(ports)
	o := &offering{imports: imports, exports: exports}
	o.parts = inject.Module("", Module, parts, inject.Struct[offered](inject.Lazy(), inject.ByNameOnly(), inject.Attach(o)))
	for i, p := range imports {
		o.parts = inject.Module("", o.parts, component(p, "", func(g *guest) any { return g.imported[i] }))
	}
	if err == nil {
		first := o.newGuest()
		err = first.app.Validate()
		o.validated.Store(first)
	}
	if err != nil {
		return fx.Error(fmt.Errorf("fxbridge.Offer (%s): %w", inject.Caller(), err))
	}

	// dig would take the private values of two offers for one, and find a cycle.
	own := fmt.Sprintf(`name:"%p"`, o)
	all := []fx.Option{
		fx.Provide(fx.Private, o.open, sink(imports), fx.Annotate((*guest).build, fx.ResultTags(own))),
		fx.Invoke(fx.Annotate(func(cargo) {}, fx.ParamTags(own))),
		fx.ErrorHook(o),
	}
	for i, p := range exports {
		all = append(all, fx.Provide(fx.Annotate(source(p, func(values cargo) any { return values[i] }), fx.ParamTags(own))))
	}
	return fx.Module("vernal", all...)
}

// An offering is the arguments of Offer.
type offering struct {
	parts            inject.Registration
	imports, exports []Port

	validated atomic.Pointer[guest] // kept for the first fx app, so that a warning is logged once
	unstarted atomic.Pointer[guest]
}

// offered is the component that depends on the exports, so that validation covers them.
type offered struct{}

// A guest is a Vernal app within one fx app.
type guest struct {
	app        *vernal.App
	registry   *inject.Registry
	exports    []inject.Supplier
	imported   cargo
	shutdowner fx.Shutdowner

	mu       sync.Mutex
	failures []error
}

func (o *offering) newGuest() *guest {
	g := &guest{}
	requireExports := func(d *inject.Definition) error {
		for range inject.Attached[*offering](d) {
			d.Serves("export")
			for _, p := range o.exports {
				g.exports = append(g.exports, p.require(d))
			}
		}
		return nil
	}
	g.app = vernal.New(o.parts,
		inject.Instance(g, inject.Builtin()),
		inject.Edit(func(r *inject.Registry) error {
			g.registry = r
			r.BeforeMatch(requireExports)
			return nil
		}),
		inject.Setting(core.ModeSetting(func(m *core.Mode) { m.Launch, m.Host = true, g.exit })),
	)
	return g
}

// open runs before the imports are built, so that its hook closes the app if one of theirs
// fails to start.
func (o *offering) open(lc fx.Lifecycle, shutdowner fx.Shutdowner) *guest {
	g := o.validated.Swap(nil)
	if g == nil {
		g = o.newGuest()
	}
	g.shutdowner = shutdowner
	o.unstarted.Store(g)
	lc.Append(fx.StartStopHook(func() { o.unstarted.CompareAndSwap(g, nil) }, g.app.Stop))
	return g
}

// HandleError closes what has been built when fx.New fails, after which fx runs no hook.
func (o *offering) HandleError(error) {
	if g := o.unstarted.Swap(nil); g != nil {
		if err := g.app.Stop(context.Background()); err != nil {
			g.registry.Logger().Error("vernal: closing the components of an fx app that failed", "error", err)
		}
	}
}

// build makes the exports. The other components are built when the app starts.
func (g *guest) build(lc fx.Lifecycle, imported cargo) (cargo, error) {
	g.imported = imported
	if err := g.app.Validate(); err != nil {
		return nil, err
	}
	values, err := load(context.Background(), g.exports)
	lc.Append(fx.StartStopHook(g.app.Start, g.stop))
	return values, err
}

func (g *guest) stop(ctx context.Context) error {
	err := g.app.Stop(ctx)
	g.mu.Lock()
	defer g.mu.Unlock()
	return errors.Join(append(g.failures, err)...)
}

// exit has fx stop everything in its order. A mere exit code is no failure of the stop, for
// which fx would exit with 1.
func (g *guest) exit(cause error) {
	if _, isCode := errors.AsType[exitError](cause); cause != nil && !isCode {
		g.mu.Lock()
		g.failures = append(g.failures, cause)
		g.mu.Unlock()
	}
	_ = g.shutdowner.Shutdown(fx.ExitCode(ExitCode(cause))) // it fails only if an earlier one is yet to be read
}
