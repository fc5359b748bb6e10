package web

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

// Module registers the [*Server] and its [*Config], with binding and the request and
// session scopes. Each of this package's registrations and options brings it along.
//
// The server is a service of phase 1000, so that it starts after the others and
// drains while they still run.
var Module = inject.Module("web", scope.HTTP, bind.Module, inject.Edit(install),
	config.Bind[Config]("server", inject.Name("webConfig")),
	inject.Provide(assemble, inject.Name("webServer"), inject.Attach(theServer{}), lifecycle.Phase(1000)),
)

// theServer marks the definition of the Server.
type theServer struct{}

// A check finds the faults in the arguments of a registration.
type check func() error

// A layer is the state of one container.
type layer struct {
	registry *inject.Registry
	mounts   []*mount
	byOwner  map[*inject.Definition][]*mount
	binder   *bind.Binder // only to check with

	declared      []*inject.Definition // with those that conditions leave out
	uses          map[*inject.Definition][]use
	claims        []claim
	allMiddleware *inject.Definition
	parent        *layer

	mux   *http.ServeMux
	views *Views
}

func install(r *inject.Registry) error {
	l := &layer{registry: r, byOwner: map[*inject.Definition][]*mount{}, uses: map[*inject.Definition][]use{}}
	r.Add(inject.Instance(l, inject.Builtin()), inject.Struct[allMiddleware](inject.Builtin()))
	l.declared = r.Definitions()
	l.noteUses(l.declared)
	r.AfterSelect(l.selected)
	r.BeforeMatch(l.equip)
	return nil
}

func (l *layer) selected() error {
	l.binder = bind.BinderOf(l.registry)
	active := l.registry.Definitions()
	l.noteUses(active)
	l.stakeClaims(active)
	for _, d := range active {
		for _, r := range inject.Attached[*route](d) {
			m := &mount{route: r, pattern: prefixOf(d).before(r.pattern), controller: d}
			l.mounts, l.byOwner[d] = append(l.mounts, m), append(l.byOwner[d], m)
		}
	}
	return nil
}

func (l *layer) equip(d *inject.Definition) error {
	errs := []error{l.equipController(d)}
	if d.Type() == reflect.TypeFor[*allMiddleware]() {
		l.allMiddleware = d
	}
	for _, check := range inject.Attached[check](d) {
		errs = append(errs, check())
	}
	if len(inject.Attached[theServer](d)) > 0 {
		errs = append(errs, l.equipServer(d))
	}
	return errors.Join(errs...)
}

func (l *layer) equipController(d *inject.Definition) error {
	if len(l.byOwner[d]) == 0 {
		if len(inject.Attached[use](d))+len(inject.Attached[prefix](d)) > 0 {
			return errors.New("web.Use and web.Prefix apply to a component's own routes, and this one has none\ngive them to the component that has the web.Route")
		}
		return nil
	}
	chain, err := l.requireChain(d)
	errs := []error{err, prefixOf(d).check()}
	for _, m := range l.byOwner[d] {
		m.lookUp, m.chain = d.Receiver("route", m.method), chain
		d.Remark("serves " + m.pattern)
		if m.input == nil || l.binder == nil {
			continue
		}
		warn := func(warning *inject.Error) {
			warning.Place = m.place
			l.registry.Warn(warning)
		}
		if err := m.input().check(l.binder, m.pattern, warn); err != nil {
			errs = append(errs, m.fault(inject.ErrInvalid, err))
		}
	}
	return errors.Join(errs...)
}

// equipServer does the work that concerns all routes, so that a test of one
// controller does not pay for it.
func (l *layer) equipServer(server *inject.Definition) error {
	for _, m := range l.mounts {
		if l.byOwner[m.controller][0] == m {
			server.Calls(m.controller, "controller")
		}
	}
	var routesErr, viewsErr error
	l.mux, routesErr = newMux(l.mounts)
	if dirs := inject.Settings[*templates](l.registry); len(dirs) > 0 {
		l.views, viewsErr = loadViews(dirs)
		warnOfVainReload(l.registry, dirs)
	}
	if l.views != nil {
		server.Remark("views: " + strings.Join(l.views.names(), ", "))
	}
	l.warnOfMissingCodes(l.previewMessages())
	return errors.Join(routesErr, viewsErr)
}

type serverParts struct {
	layer      *layer            `inject:""`
	config     *Config           `inject:""`
	binder     *bind.Binder      `inject:""`
	scopes     *scope.Middleware `inject:""`
	messages   *i18n.Source      `inject:",optional"`
	formats    []Format          `inject:",optional"`
	mappers    []ErrorMapper     `inject:",optional"`
	middleware *allMiddleware    `inject:""`
	log        *slog.Logger      `inject:""`
	exit       lifecycle.Exit    `inject:""`
	tracer     spans.Tracer      `inject:",optional"`
}

func assemble(ctx context.Context, p serverParts) (_ *Server, err error) {
	l := p.layer
	if parent := l.registry.Parent(); parent != nil {
		l.parent, err = inject.Get[*layer](ctx, parent, ",optional")
		if err != nil {
			return nil, err
		}
	}
	for _, m := range l.mounts {
		if err := m.build(ctx); err != nil {
			return nil, err
		}
	}
	server, err := NewServer(newTable(l.mux, l.mounts), Site{
		Config: p.config, Binder: p.binder, Messages: p.messages, Views: l.views,
		Formats: p.formats, ErrorMappers: p.mappers, Middleware: l.global(p.middleware), Logger: p.log,
	})
	if err != nil {
		return nil, err
	}
	l.warnOfIdleMiddleware(ctx)
	l.warnOfMissingCodes(p.messages) // there may have been no preview
	server.handler, server.exit = traced(p.tracer, server.site.edge(server.site.within(p.scopes))), p.exit
	return server, nil
}
