package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/internal/wiring/routes"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

// Module registers the [*Server] and its [*Config], with binding and the request and
// session scopes. Each of this package's registrations and options brings it along.
//
// The server is a service of phase 1000, so that it starts after the others and
// drains while they still run.
var Module = inject.Module("web", scope.HTTP, bind.Module, inject.Edit(install),
	config.Bind[Config]("server", inject.Name("webConfig"), inject.Attach(laterKeys{})),
	inject.Provide(assemble, inject.Name("webServer"), inject.Attach(theServer{}), lifecycle.Phase(1000)),
)

// theServer marks the definition of the Server.
type theServer struct{}

// A check finds the faults in the arguments of a registration.
type check func() error

// A layer is the state of one container.
type layer struct {
	registry *inject.Registry
	parent   *layer // nil unless the parent app has one
	mounts   []*mount
	byOwner  map[*inject.Definition][]*mount
	binder   *bind.Binder // only to check with

	declared []*inject.Definition // with those that conditions leave out
	active   []*inject.Definition
	server   *inject.Definition // once it is equipped
	// controllers are all that have routes, even if they are left out or replaced later.
	controllers []declaration

	// What the app says about middleware, of which the plan is made.
	claims     []claim
	guards     []*inject.Definition
	inherited  []*selection // the guards of the parents
	global     *selection
	selections map[*inject.Definition][]*selection // of each controller and guard
	questions  map[*inject.Definition]int          // how many each has asked
	review     review

	// What the server is built from.
	plan  *plan
	mux   *http.ServeMux
	views *Views
}

func install(r *inject.Registry) error {
	l := &layer{
		registry: r, byOwner: map[*inject.Definition][]*mount{},
		selections: map[*inject.Definition][]*selection{}, questions: map[*inject.Definition]int{},
	}
	l.review.layer = l
	r.Add(
		inject.Instance(l, inject.Builtin()),
		inject.Instance(fence{}, inject.Builtin()),
		inject.Instance(&l.review, inject.Builtin(), inject.Lazy()),
		inject.Setting(routes.Source(l.describe)),
	)
	l.declared = r.Definitions()
	l.noteControllers(l.declared)
	r.AfterSelect(l.selected)
	r.BeforeMatch(l.equip)
	r.AfterLink(l.linked)
	return l.meetParents()
}

func (l *layer) selected() error {
	l.binder = bind.BinderOf(l.registry)
	l.active = l.registry.Definitions()
	l.noteControllers(l.active)
	for _, d := range l.active {
		if isGuard(d) {
			l.guards = append(l.guards, d)
		}
		if mounts := mountsOf(d); len(mounts) > 0 {
			l.mounts, l.byOwner[d] = append(l.mounts, mounts...), mounts
		}
	}
	l.stakeClaims()
	return nil
}

func (l *layer) equip(d *inject.Definition) error {
	var errs []error
	switch {
	case isGuard(d):
		errs = append(errs, l.selectMiddleware(d))
	case d.Type() == reflect.TypeFor[*webGuards]():
		l.callGuards(d)
	case d.Type() == reflect.TypeFor[*review]():
		l.review.prepare(d)
	default:
		errs = append(errs, l.equipController(d))
	}
	for _, check := range inject.Attached[check](d) {
		errs = append(errs, check())
	}
	if len(inject.Attached[theServer](d)) > 0 {
		errs = append(errs, l.equipServer(d))
	}
	return errors.Join(errs...)
}

// linked decides the chains as soon as the container has matched all that the server needs.
func (l *layer) linked(definitions []*inject.Definition) {
	if slices.Contains(definitions, l.server) {
		l.plan = l.decide()
		l.review.judge(l.plan)
		warnOfVainReload(l.registry) // only now, or its look at the key would count as the program's
	}
}

func (l *layer) equipController(d *inject.Definition) error {
	if len(l.byOwner[d]) == 0 {
		if len(inject.Attached[use](d))+len(inject.Attached[prefix](d)) > 0 {
			return errors.New("web.Use and web.Prefix apply to a component's own routes, and this one has none\ngive them to the component that has the web.Route")
		}
		return nil
	}
	errs := []error{prefixOf(d).check()}
	if !l.inUnitTest() {
		errs = slices.Insert(errs, 0, l.selectMiddleware(d))
	}
	for _, m := range l.byOwner[d] {
		m.lookUp = d.Receiver("route", m.method)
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

// inUnitTest reports whether a controller's methods are called by a test and not by the server,
// so that its middleware is not needed.
func (l *layer) inUnitTest() bool { return (*core.Registry)(l.registry).Mode().Isolated }

// equipServer does the work that concerns all routes, so that a test of one
// controller does not pay for it.
func (l *layer) equipServer(server *inject.Definition) error {
	for _, m := range l.mounts {
		if l.inUnitTest() && len(inject.Attached[use](m.controller)) > 0 {
			return fmt.Errorf("vernaltest.Unit leaves out the middleware of %s, so its routes cannot be served\nask for the server with vernaltest.Autowire", m.controller)
		}
		if l.byOwner[m.controller][0] == m {
			server.Calls(m.controller, "controller")
		}
	}
	l.server, l.global = server, l.selectAll(server)
	if len(l.guards) > 0 {
		inject.Require[*webGuards](server)
	}
	var routesErr, viewsErr error
	l.mux, routesErr = newMux(l.mounts)
	if dirs := inject.Settings[*templates](l.registry); len(dirs) > 0 {
		l.views, viewsErr = loadViews(dirs)
	}
	if l.views != nil {
		server.Remark("views: " + strings.Join(l.views.names(), ", "))
	}
	l.warnOfMissingCodes(l.previewMessages())
	return errors.Join(routesErr, l.markPublic(), viewsErr)
}

type serverParts struct {
	layer    *layer            `inject:""`
	config   *Config           `inject:""`
	binder   *bind.Binder      `inject:""`
	scopes   *scope.Middleware `inject:""`
	messages *i18n.Source      `inject:",optional"`
	formats  []Format          `inject:",optional"`
	mappers  []ErrorMapper     `inject:",optional"`
	log      *slog.Logger      `inject:""`
	exit     lifecycle.Exit    `inject:""`
	tracer   spans.Tracer      `inject:",optional"`
}

func assemble(ctx context.Context, p serverParts) (*Server, error) {
	l := p.layer
	if err := errors.Join(l.review.refusals...); err != nil { // under inject.OnDemand, validation was over by then
		return nil, err
	}
	global, err := l.plan.globalMiddleware(ctx)
	if err != nil {
		return nil, err
	}
	table, err := newTable(ctx, l.mux, l.plan)
	if err != nil {
		return nil, err
	}
	server, err := NewServer(table, Site{
		Config: p.config, Binder: p.binder, Messages: p.messages, Views: l.views,
		Formats: p.formats, ErrorMappers: p.mappers, Middleware: global, Logger: p.log,
	})
	if err != nil {
		return nil, err
	}
	l.warnOfMissingCodes(p.messages) // there may have been no preview
	server.handler, server.exit = traced(p.tracer, server.site.edge(server.site.within(p.scopes, l.needsScopes()))), p.exit
	return server, nil
}
