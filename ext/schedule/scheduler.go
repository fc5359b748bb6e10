package schedule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/spans"
)

var errSchedulerStopped = fmt.Errorf("the scheduler takes no more jobs: %w", inject.ErrStopped)

// A Config sets up a [Scheduler] that has no container. Each field may be left out.
type Config struct {
	// Zone is that of cron specs that name none. The default is time.Local.
	Zone *time.Location
	// Locker decides which instance runs an [Exclusive] job.
	Locker Locker
	// Logger gets failures and skipped firings. The default is slog.Default.
	Logger *slog.Logger
}

// A Scheduler runs jobs between Start and Stop, each in a goroutine of its own, so
// that no job delays another. It is safe for concurrent use.
//
// The one that [Module] registers is started and stopped by the app.
type Scheduler struct {
	zone   *time.Location
	locker Locker
	logger func() *slog.Logger
	tracer spans.Tracer // nil without tracing

	mu      sync.Mutex
	entries map[string]*entry
	runs    context.Context // of all runs; nil before the start
	abort   context.CancelCauseFunc
	stopped bool
}

// New returns a scheduler with no jobs. The caller starts and stops it.
func New(c Config) *Scheduler {
	return &Scheduler{zone: cmp.Or(c.Zone, time.Local), locker: c.Locker, logger: orDefault(c.Logger), entries: map[string]*entry{}}
}

func orDefault(logger *slog.Logger) func() *slog.Logger {
	return func() *slog.Logger { return cmp.Or(logger, slog.Default()) }
}

// Add schedules a job, before the start or after it. Its name must be unlike those of
// the other jobs.
//
// Calling remove ends the job's firings, and does not wait: a run that is under way
// goes on, and the name is free again once it has ended.
func (s *Scheduler) Add(name string, when Schedule, run func(context.Context) error, opts ...Option) (remove func(), err error) {
	j := newJob(name, when, run, opts)
	if when == nil || run == nil {
		j.reject("a job needs a schedule and a function")
	}
	for _, warning := range j.warnings() {
		s.logger().Warn("vernal: " + warning.Error())
	}
	return s.add(j)
}

func (s *Scheduler) add(j *job) (remove func(), err error) {
	if j.exclusive && s.locker == nil {
		j.reject("it is exclusive, and the scheduler has no Locker")
	} else if _, remembers := s.locker.(history); j.exclusive && j.catchUp && !remembers {
		j.reject(noHistory)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopped {
		j.reject("%w", errSchedulerStopped)
	} else if s.entries[j.name] != nil {
		j.reject("another job has that name")
	}
	if err := j.fault(); err != nil {
		return nil, err
	}
	e := &entry{job: j, scheduler: s, done: make(chan struct{})}
	e.wanted, e.retire = context.WithCancel(context.Background())
	s.entries[j.name] = e
	if s.runs != nil {
		go e.work(s.runs)
	}
	return func() { s.remove(e) }, nil
}

func (s *Scheduler) remove(e *entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e.retire()
	if e.active == 0 && s.entries[e.name] == e {
		delete(s.entries, e.name)
	}
}

// Start lets the jobs fire, and returns at once. Their contexts have the values of
// ctx, but not its end. A scheduler starts only once.
func (s *Scheduler) Start(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.stopped:
		return errSchedulerStopped
	case s.runs != nil:
		return errors.New("the scheduler has already started")
	}
	s.runs, s.abort = context.WithCancelCause(appctx.Values(ctx))
	for _, e := range s.entries {
		go e.work(s.runs)
	}
	return nil
}

// Stop ends all firings, and waits for the runs that are under way. If ctx ends first,
// it ends their contexts too, and returns an error that names them. From then on, Add
// and Start fail with [inject.ErrStopped].
func (s *Scheduler) Stop(ctx context.Context) error {
	s.mu.Lock()
	s.stopped = true
	entries, abort := slices.Collect(maps.Values(s.entries)), s.abort
	for _, e := range entries {
		e.retire()
	}
	s.mu.Unlock()
	if abort == nil {
		return nil
	}
	defer abort(inject.ErrStopped)

	var late []string
	for _, e := range entries {
		select {
		case <-e.done:
		case <-ctx.Done():
			if e.isRunning() {
				late = append(late, e.name)
			}
		}
	}
	if len(late) == 0 {
		return nil
	}
	slices.Sort(late)
	return fmt.Errorf("gave up waiting for the jobs %s: %w", strings.Join(late, ", "), context.Cause(ctx))
}
