package fxbridge

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"go.uber.org/dig"
	"go.uber.org/fx"
	"go.uber.org/fx/fxevent"

	"github.com/vernal-go/vernal/inject"
)

// Host runs an fx.Option, unchanged, as a service of a Vernal app. It includes [Module].
//
//	fxbridge.Host("billing", billing.Module, fxbridge.Import[*sql.DB](), fxbridge.Export[*billing.Client]())
//
// The option is built by fx. Its hooks start after its imports, and before whatever takes one
// of its exports. The app's validation has fx check it, and its fx.Shutdowner stops the whole
// app. Its component is named "fx." and the name, which must be unique.
func Host(name string, option fx.Option, ports ...Port) inject.Registration {
	h := &hosting{option: option}
	h.imports, h.exports, h.fault = split(ports)
	if option == nil {
		h.fault = errors.Join(h.fault, errors.New("the fx.Option is nil"))
	}
	name = "fx." + name
	parts := []inject.Registration{Module, inject.Struct[hosted](inject.Name(name), inject.ByNameOnly(), inject.Attach(h))}
	for i, p := range h.exports {
		parts = append(parts, component(p, name, func(app *hosted) any { return app.exported[i] }))
	}
	return inject.Module("", parts...)
}

// A hosting is the arguments of Host.
type hosting struct {
	option           fx.Option
	imports, exports []Port
	fault            error
}

// hosted is the component at whose place the option's hooks run. fx's own Start is not used,
// since it undoes nothing once its context has ended, as it does at a signal.
type hosted struct {
	Lifecycle  fx.Lifecycle  `inject:""`
	Shutdowner fx.Shutdowner `inject:""`

	imported, exported cargo
}

// equipHost checks a hosted option, and has it built along with its component.
func (b *bridge) equipHost(d *inject.Definition) error {
	for _, h := range inject.Attached[*hosting](d) {
		var imports []inject.Supplier
		for _, p := range h.imports {
			imports = append(imports, p.require(d))
			b.noteInterface(nodeOf(d), p.one.typ())
		}
		d.Initialize(func(ctx context.Context, instance any, _ bool) (_ func(context.Context) error, err error) {
			app, _ := instance.(*hosted)
			app.imported, err = load(ctx, imports)
			if err != nil {
				return nil, err
			}
			return nil, fx.New(h.options(app, h.exports, b.registry.Logger())).Err()
		})
		if err := h.validate(); err != nil {
			return err
		}
	}
	return nil
}

func (h *hosting) options(app *hosted, exports []Port, log *slog.Logger) fx.Option {
	all := []fx.Option{
		// What fails is returned, so fx's log is only a trace. The option's own logger wins.
		fx.WithLogger(func() fxevent.Logger {
			logger := &fxevent.SlogLogger{Logger: log}
			logger.UseLogLevel(slog.LevelDebug)
			logger.UseErrorLevel(slog.LevelDebug)
			return logger
		}),
		fx.Decorate(func(fx.Shutdowner) fx.Shutdowner { return app.Shutdowner }),
		fx.Decorate(func(fx.Lifecycle) fx.Lifecycle { return app.Lifecycle }),
		fx.Supply(app),
	}
	for i, p := range h.imports {
		all = append(all, fx.Provide(source(p, func(app *hosted) any { return app.imported[i] })))
	}
	return fx.Options(append(all, h.option, fx.Provide(sink(exports)), fx.Populate(&app.exported))...)
}

// validate calls no constructor. fx stops at the first fault, so each export is checked alone.
func (h *hosting) validate() error {
	if h.fault != nil {
		return h.fault
	}
	check := func(exports ...Port) error { return fx.ValidateApp(h.options(&hosted{}, exports, nil)) }
	if check(h.exports...) == nil {
		return nil
	}
	if err := check(); err != nil {
		return refusal(fmt.Errorf("fx refuses the option: %w", err))
	}
	var errs []error
	for _, p := range h.exports {
		if err := check(p); err != nil {
			errs = append(errs, refusal(fmt.Errorf("fx cannot make %s, which is exported: %w", p.label(), dig.RootCause(err))))
		}
	}
	return errors.Join(errs...)
}

func refusal(err error) error {
	if !strings.Contains(err.Error(), "missing type") { // dig exports no error for it
		return err
	}
	return &inject.Error{Kind: inject.ErrMissing, Err: err, Notes: []string{"what is to come from the Vernal app needs an fxbridge.Import"}}
}
