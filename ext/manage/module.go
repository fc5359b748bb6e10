package manage

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/internal/gauge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module serves the management endpoints, and registers the [*Server] and the app's
// *prometheus.Registry. These properties configure it:
//
//	manage.address         127.0.0.1
//	manage.port            8081       0 takes a free one, which is logged
//	manage.token                      without one, nothing can be changed
//	manage.shutdown-delay  0s         the wait between turning unready and stopping
//	manage.health.timeout  2s         for each check
//	manage.health.ignore              components whose checks are left out
//	manage.config.show                keys whose values are shown, such as server.*
//	manage.metrics.public  false      /metrics needs no token on any address
var Module = inject.Module("manage",
	config.Bind[settings]("manage", inject.Builtin()),
	metricsModule,
	inject.Struct[eventMeter](inject.Builtin(), events.Listen((*eventMeter).count, events.Order(math.MinInt))),
	inject.Edit(install),
)

// A layer is what one app's components have declared.
type layer struct {
	registry *inject.Registry
	health   health
	exposed  map[string]*exposed // by the component's name
	gauges   []gauge.Set
	delay    atomic.Int64 // before the shutdown; set once the server is up
}

func install(r *inject.Registry) error {
	l := &layer{registry: r, exposed: map[string]*exposed{}}
	r.Add(
		// The first service to start and the last to stop, so that probes see all of both.
		inject.Provide(l.newServer, inject.Name("manageServer"), inject.Builtin(), lifecycle.Phase(math.MinInt)),
		lifecycle.At(lifecycle.Started, l.started),
		lifecycle.At(lifecycle.Stopping, l.stopping),
	)
	r.AfterSelect(l.readIgnored)
	r.AfterSelect(func() error {
		l.gauges = inject.Settings[gauge.Set](r)
		return nil
	})
	r.BeforeMatch(func(d *inject.Definition) error { return errors.Join(l.health.equip(d), l.expose(d)) })
	return nil
}

func (l *layer) readIgnored() error {
	// The binding reports what is wrong with the settings.
	s, _ := config.Get[settings](config.EnvironmentOf(l.registry), "manage")
	l.health.ignored = s.Health.Ignore
	var known []string
	for _, d := range l.registry.Definitions() {
		known = append(known, d.Name())
	}
	var errs []error
	for _, name := range s.Health.Ignore {
		if slices.Contains(known, name) {
			continue
		}
		fault := &inject.Error{Kind: inject.ErrMissing, Subject: "manage.health.ignore", Err: fmt.Errorf("no component is named %q", name)}
		if meant, ok := spell.Nearest(name, known); ok {
			fault.Notes = []string{fmt.Sprintf("did you mean %q?", meant)}
		}
		errs = append(errs, fault)
	}
	return errors.Join(errs...)
}

func (l *layer) started(context.Context) error {
	l.health.stage.CompareAndSwap(starting, running)
	return nil
}

// stopping gives load balancers time to notice, while everything still serves.
func (l *layer) stopping(ctx context.Context) error {
	if l.health.stage.Swap(stopping) == running {
		select {
		case <-time.After(time.Duration(l.delay.Load())):
		case <-ctx.Done():
		}
	}
	return nil
}
