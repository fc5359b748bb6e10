package lifecycle_test

import (
	"context"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/vernal-go/vernal/inject"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A journal records the hooks of its parts, and lets a test say what each does.
type journal struct {
	mu      sync.Mutex
	entries []string
	actions map[string]func(context.Context) error
}

func (j *journal) on(entry string, action func(context.Context) error) *journal {
	if j.actions == nil {
		j.actions = map[string]func(context.Context) error{}
	}
	j.actions[entry] = action
	return j
}

func (j *journal) note(ctx context.Context, entry string) error {
	j.mu.Lock()
	j.entries = append(j.entries, entry)
	j.mu.Unlock()
	if action := j.actions[entry]; action != nil {
		return action(ctx)
	}
	return nil
}

// of lists the entries that begin with one of the verbs, or all of them.
func (j *journal) of(verbs ...string) string {
	j.mu.Lock()
	defer j.mu.Unlock()
	var kept []string
	for _, entry := range j.entries {
		if verb, _, _ := strings.Cut(entry, " "); len(verbs) == 0 || strings.Contains(strings.Join(verbs, " "), verb) {
			kept = append(kept, entry)
		}
	}
	return strings.Join(kept, ", ")
}

type part struct {
	journal *journal
	name    string
}

func (p *part) Init(ctx context.Context) error    { return p.journal.note(ctx, "init "+p.name) }
func (p *part) Destroy(ctx context.Context) error { return p.journal.note(ctx, "destroy "+p.name) }
func (p *part) Run(ctx context.Context) error     { return p.journal.note(ctx, "run "+p.name) }

type service struct{ part }

func (s *service) Start(ctx context.Context) error { return s.journal.note(ctx, "start "+s.name) }
func (s *service) Stop(ctx context.Context) error  { return s.journal.note(ctx, "stop "+s.name) }

func (j *journal) part(name string, opts ...inject.Option) inject.Registration {
	return inject.Provide(func() *part { return &part{j, name} }, inject.Name(name), inject.Options(opts...))
}

func (j *journal) service(name string, opts ...inject.Option) inject.Registration {
	return inject.Provide(func() *service { return &service{part{j, name}} }, inject.Name(name), inject.Options(opts...))
}

func fails(err error) func(context.Context) error { return func(context.Context) error { return err } }

func untilDone(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}
