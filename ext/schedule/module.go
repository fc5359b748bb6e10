package schedule

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module registers the *[Scheduler] and the *[Executor]. A component that has a job
// includes it. These properties configure it:
//
//	schedule.zone              the system's  of cron specs that name none
//	schedule.single-instance   false         exclusive jobs may run without a Locker
//	schedule.lease             30s           see SQLLock
//	schedule.executor.workers  8             tasks that run at once
//	schedule.executor.queue    1024          tasks that may wait
var Module = inject.Module("schedule",
	config.Bind[settings]("schedule", inject.Builtin()),
	inject.Edit(install),
)

type settings struct {
	Zone           *time.Location
	SingleInstance bool
	Lease          time.Duration // the lock reads it
	Executor       executorSettings
}

type executorSettings struct {
	Workers int `default:"8"`
	Queue   int `default:"1024"`
}

func (s executorSettings) Validate() error {
	if s.Workers < 1 || s.Queue < 0 || s.Queue > math.MaxInt32-s.Workers {
		return fmt.Errorf("an executor needs at least 1 worker and a queue of at least 0, with fewer than 2³¹ in all, not %d and %d", s.Workers, s.Queue)
	}
	return nil
}

// A layer is the state that one container's jobs are gathered in.
type layer struct {
	registry *inject.Registry
	tasks    *stop.Queue
	owners   map[string]*inject.Definition // by the names of their jobs
	lockable bool                          // there is a Locker, or no need of one
	executor atomic.Pointer[Executor]      // once it has been built

	mu     sync.Mutex // under inject.OnDemand, any lookup may add jobs
	jobs   []*job
	linked []*inject.Definition
}

// A service starts and stops the app's jobs. It is not the Scheduler itself, which
// would be pulled into the phase of any service that holds it.
type service struct {
	scheduler *Scheduler
	layer     *layer
}

func install(r *inject.Registry) error {
	l := &layer{registry: r, owners: map[string]*inject.Definition{}}
	r.Add(
		inject.Provide(l.newScheduler, inject.Args("", ",optional", ",optional"), inject.Builtin(), lifecycle.Unmanaged()),
		inject.Provide(func(s *Scheduler) *service { return &service{s, l} }, inject.Builtin(), lifecycle.Phase(math.MaxInt32),
			inject.Attach(core.Calls(l.components))),
		inject.Provide(l.newExecutor, inject.Builtin(), inject.Lazy(), inject.Attach(core.Calls(l.usedByTasks))),
		// Whoever submits a task is destroyed before the executor, so it must drain earlier.
		lifecycle.At(lifecycle.Stopped, l.drain),
	)
	r.AfterSelect(l.selected)
	r.BeforeMatch(l.equip)
	r.AfterLink(func(linked []*inject.Definition) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.linked = append(l.linked, linked...)
	})
	return nil
}

func (l *layer) selected() error {
	single, _ := config.Get[bool](config.EnvironmentOf(l.registry), "schedule.single-instance") // the binding reports a bad value
	l.lockable = single || slices.ContainsFunc(l.registry.Definitions(), func(d *inject.Definition) bool {
		return d.Offers().Implements(reflect.TypeFor[Locker]())
	})
	return nil
}

func (l *layer) equip(d *inject.Definition) error {
	if d.Builtin() && d.Type() == reflect.TypeFor[*Executor]() {
		l.tasks = (*core.Registry)(l.registry).Container().Backlog().NewQueue("the executor", stop.Tasks)
		(*core.Component)(d).AddQueue(core.Queue{Queue: l.tasks})
	}
	if (*core.Registry)(l.registry).Mode().Only != nil {
		return nil // no service starts, and so no job
	}
	var errs []error
	for _, declared := range inject.Attached[*declaration](d) {
		j := declared.jobOf(d, config.EnvironmentOf(l.registry))
		errs = append(errs, j.fault())
		if j.schedule == nil {
			continue
		}
		for _, warning := range j.warnings() {
			d.Warn(warning)
		}
		if other := l.owners[j.name]; other != nil {
			errs = append(errs, &inject.Error{
				Kind:  inject.ErrDuplicate,
				Err:   fmt.Errorf("the name %q already belongs to a job of %s", j.name, other),
				Notes: []string{"give one of them a schedule.Name"},
			})
		}
		if j.exclusive {
			errs = append(errs, l.requireLocker(d, j))
		}
		l.mu.Lock()
		l.owners[j.name] = d
		l.jobs = append(l.jobs, j)
		l.mu.Unlock()
	}
	return errors.Join(errs...)
}

func (l *layer) requireLocker(d *inject.Definition, j *job) error {
	if l.lockable && j.catchUp && l.registry.Parent() == nil && !slices.ContainsFunc(l.registry.Definitions(), mayRemember) {
		return fmt.Errorf("job %q: %s", j.name, noHistory)
	}
	if l.lockable {
		return nil
	}
	if l.registry.Parent() != nil { // only matching can tell what a parent has
		inject.Require[inject.Provider[Locker]](d)
		return nil
	}
	return &inject.Error{
		Kind:  inject.ErrMissing,
		Err:   fmt.Errorf("job %q is exclusive, and nothing provides a schedule.Locker", j.name),
		Notes: []string{"register inject.Provide(schedule.NewSQLLock), or set schedule.single-instance=true"},
	}
}

// mayRemember leaves it to the start to see what is behind an interface.
func mayRemember(d *inject.Definition) bool {
	t := d.Offers()
	return t.Implements(reflect.TypeFor[history]()) || t.Kind() == reflect.Interface && t.Implements(reflect.TypeFor[Locker]())
}

func (l *layer) newScheduler(s *settings, locker Locker, tracer spans.Tracer) *Scheduler {
	if locker == nil && s.SingleInstance {
		locker = alone{}
	}
	scheduler := New(Config{Zone: s.Zone, Locker: locker})
	scheduler.logger, scheduler.tracer = l.registry.Logger, tracer
	return scheduler
}

// alone is the Locker of an app that has one instance.
type alone struct{}

func (alone) Do(ctx context.Context, _ string, _ time.Time, run func(context.Context) error) error {
	return run(ctx)
}

func (s *service) Start(ctx context.Context) error {
	s.layer.mu.Lock()
	defer s.layer.mu.Unlock()
	for _, j := range s.layer.jobs {
		if _, err := s.scheduler.add(j); err != nil {
			return err
		}
	}
	return s.scheduler.Start(ctx)
}

func (s *service) Stop(ctx context.Context) error { return s.scheduler.Stop(ctx) }

func (l *layer) newExecutor(s *settings) (*Executor, error) {
	e, err := NewExecutor(s.Executor.Workers, s.Executor.Queue, nil)
	if err != nil {
		return nil, err
	}
	e.logger = l.registry.Logger
	e.queue = l.tasks
	l.executor.Store(e)
	return e, nil
}

// components lists those that have jobs, and those that a job given to Add may use.
func (l *layer) components() []*core.Component {
	used := l.heldBeside(reflect.TypeFor[*Scheduler]())
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, owner := range l.owners {
		used = append(used, (*core.Component)(owner))
	}
	return used
}

func (l *layer) usedByTasks() []*core.Component { return l.heldBeside(reflect.TypeFor[*Executor]()) }

// heldBeside lists what the holders of the executor or the scheduler hold. A holder itself
// need not wait for the work that it has handed over, since its stop may be what ends that.
func (l *layer) heldBeside(t reflect.Type) (used []*core.Component) {
	isHeld := func(on inject.Dependency) bool { return on.On.Type() == t }
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, d := range l.linked {
		if all := d.Dependencies(); slices.ContainsFunc(all, isHeld) {
			for _, dependency := range all {
				used = append(used, (*core.Component)(dependency.On))
			}
		}
	}
	return used
}

func (l *layer) drain(ctx context.Context) error {
	if e := l.executor.Load(); e != nil {
		return e.Stop(ctx)
	}
	return nil
}
