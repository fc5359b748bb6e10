package manage

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// A Checker is a singleton that knows whether it can do its work. The method is
// detected, and counts as a [Readiness] check unless the component declares checks.
type Checker interface {
	CheckHealth(context.Context) error
}

// Readiness declares a check of a singleton that must pass for the app to be sent
// work. Like a lifecycle hook it runs on the instance itself, without advice, and a
// lazy component is checked only once it has been built.
//
//	inject.Provide(OpenDB, manage.Readiness((*sql.DB).PingContext))
func Readiness[C any](check func(C, context.Context) error) inject.Option {
	return inject.Attach(declareCheck(readiness, check))
}

// Liveness is [Readiness] for a fault that only a restart can cure, such as a stuck
// loop. It counts for both probes.
func Liveness[C any](check func(C, context.Context) error) inject.Option {
	return inject.Attach(declareCheck(liveness, check))
}

type probeKind string

const (
	liveness  probeKind = "liveness"
	readiness probeKind = "readiness"
)

type declaredCheck struct {
	kind     probeKind
	receiver reflect.Type
	call     func(ctx context.Context, instance any) error // nil if the function was
}

func declareCheck[C any](kind probeKind, check func(C, context.Context) error) declaredCheck {
	declared := declaredCheck{kind: kind, receiver: reflect.TypeFor[C]()}
	if check != nil {
		declared.call = func(ctx context.Context, instance any) error {
			receiver, _ := instance.(C) // validation has compared the types
			return check(receiver, ctx)
		}
	}
	return declared
}

// The stages of an app, as readiness sees them.
const (
	starting int32 = iota
	running
	stopping
)

type health struct {
	stage   atomic.Int32
	ignored []string

	mu     sync.Mutex
	checks []*check // of the instances that exist
}

func (h *health) equip(d *inject.Definition) error {
	declared := inject.Attached[declaredCheck](d)
	for _, c := range declared {
		switch {
		case c.call == nil:
			return fmt.Errorf("the %s check is nil", c.kind)
		case d.Scope() != nil:
			return fmt.Errorf("only a singleton can have a %s check, and this has the scope %s", c.kind, d.Scope())
		case d.Type() != c.receiver && (c.receiver.Kind() != reflect.Interface || !d.Type().Implements(c.receiver)):
			return fmt.Errorf("the %s check takes a %s, and the component is a %s", c.kind, names.Type(c.receiver), names.Type(d.Type()))
		}
	}
	// Behind an interface, only the instance can tell whether it is a Checker.
	mayCheck := d.Type().Kind() == reflect.Interface || d.Type().Implements(reflect.TypeFor[Checker]())
	if d.Scope() != nil || slices.Contains(h.ignored, d.Name()) || len(declared) == 0 && !mayCheck {
		return nil
	}
	d.Initialize(func(_ context.Context, instance any, borrowed bool) (func(context.Context) error, error) {
		found := declared
		if _, ok := instance.(Checker); ok && len(found) == 0 && !borrowed {
			found = []declaredCheck{declareCheck(readiness, Checker.CheckHealth)}
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		// A lazy component whose build fails after this point is built anew.
		h.checks = slices.DeleteFunc(h.checks, func(c *check) bool { return c.owner == d })
		for _, c := range found {
			d.Serves(string(c.kind) + " check")
			h.checks = append(h.checks, &check{declaredCheck: c, owner: d, instance: instance})
		}
		return nil, nil
	})
	return nil
}

type report struct {
	Status string    `json:"status"`
	Checks []verdict `json:"checks,omitempty"`
}

type verdict struct {
	Component string `json:"component"`
	Status    string `json:"status"`
	Error     string `json:"error,omitempty"`
}

const up, down = "up", "down"

func (h *health) examine(life context.Context, kind probeKind, timeout time.Duration, log *slog.Logger) report {
	if kind == readiness && h.stage.Load() == starting {
		return report{Status: "starting"}
	}
	var checks []*check
	// A service that has yet to start, or has been stopped, is no reason for a restart.
	if h.stage.Load() == running {
		h.mu.Lock()
		checks = slices.DeleteFunc(slices.Clone(h.checks), func(c *check) bool { return kind == liveness && c.kind != liveness })
		h.mu.Unlock()
	}
	runs := make([]*run, len(checks))
	for i, c := range checks {
		runs[i] = c.begin(life, timeout)
	}
	result := report{Status: up}
	for i, c := range checks {
		v := verdict{Component: c.owner.Name(), Status: up}
		err := runs[i].await(timeout)
		c.note(life, log, err)
		if err != nil {
			result.Status, v.Status, v.Error = down, down, headline(err)
		}
		result.Checks = append(result.Checks, v)
	}
	if kind == readiness && h.stage.Load() == stopping {
		return report{Status: "stopping"}
	}
	slices.SortStableFunc(result.Checks, func(a, b verdict) int { return cmp.Compare(a.Component, b.Component) })
	return result
}

func (s *Server) probe(life context.Context, g *gate, kind probeKind) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		result, status := s.layer.health.examine(life, kind, s.settings.Health.Timeout, s.log), http.StatusOK
		if result.Status != up {
			status = http.StatusServiceUnavailable
		}
		if !g.mayRead(r) {
			result.Checks = nil
		}
		writeJSON(w, status, result)
	}
}
