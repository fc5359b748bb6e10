package web

import (
	"errors"
	"log/slog"
	"net/http"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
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

	mux   *http.ServeMux
	views *Views
}

func install(r *inject.Registry) error {
	l := &layer{registry: r, byOwner: map[*inject.Definition][]*mount{}}
	r.Add(inject.Instance(l, inject.Builtin()))
	r.AfterSelect(l.selected)
	r.BeforeMatch(l.equip)
	return nil
}

func (l *layer) selected() error {
	l.binder = bind.BinderOf(l.registry)
	for _, d := range l.registry.Definitions() {
		for _, r := range inject.Attached[*route](d) {
			m := &mount{route: r, controller: d}
			l.mounts, l.byOwner[d] = append(l.mounts, m), append(l.byOwner[d], m)
		}
	}
	return nil
}

func (l *layer) equip(d *inject.Definition) error {
	var errs []error
	for _, m := range l.byOwner[d] {
		m.lookUp = d.Receiver("route", m.method)
		d.Remark("serves " + m.pattern)
		if m.check == nil || l.binder == nil {
			continue
		}
		if err := m.check(l.binder, m.pattern); err != nil {
			errs = append(errs, m.fault(inject.ErrInvalid, err))
		}
	}
	for _, check := range inject.Attached[check](d) {
		errs = append(errs, check())
	}
	if len(inject.Attached[theServer](d)) > 0 {
		errs = append(errs, l.equipServer(d))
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
	}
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
	middleware []Middleware      `inject:",optional"`
	log        *slog.Logger      `inject:""`
	exit       lifecycle.Exit    `inject:""`
}

func assemble(p serverParts) (*Server, error) {
	// The scopes go around everything, so that an error page may use the session too.
	middleware := slices.DeleteFunc(slices.Clone(p.middleware), func(m Middleware) bool {
		_, isScopes := m.(*scope.Middleware)
		return isScopes
	})
	server, err := NewServer(p.layer.mux, Site{
		Config: p.config, Binder: p.binder, Messages: p.messages, Views: p.layer.views,
		Formats: p.formats, ErrorMappers: p.mappers, Middleware: middleware, Logger: p.log,
	})
	if err != nil {
		return nil, err
	}
	server.handler, server.exit = p.scopes.Wrap(server.handler), p.exit
	return server, nil
}
