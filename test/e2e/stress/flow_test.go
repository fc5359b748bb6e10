package stress

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// TestMain sees to it that no goroutine is left.
func TestRandomFlowsLoseNoItemAndNoFailure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := &flowRun{flow: drawFlow(t)}
		ended := make(chan error, 1)
		go func() { ended <- r.live() }()
		var err error
		select {
		case err = <-ended:
		case <-time.After(20 * time.Second): // before any of the container's own timeouts
			require.FailNow(t, "the app hangs")
		}

		r.mu.Lock()
		defer r.mu.Unlock()
		if len(r.failures) == 0 {
			assert.NoError(t, err)
		}
		for _, failure := range r.failures {
			assert.ErrorIs(t, err, failure)
		}
		if r.Tangled {
			return
		}
		assert.Empty(t, r.complaints)
		assert.GreaterOrEqual(t, len(r.arrivals), r.Items)
		for item, arrivals := range r.arrivals {
			assert.Equal(t, 1, arrivals, "the arrivals of item %d", item)
		}
	})
}

// A flowRun is one run of a flow, and what its stations have seen.
type flowRun struct {
	flow
	app      *vernal.App
	cancel   context.CancelFunc
	stopping sync.WaitGroup

	mu         sync.Mutex
	arrivals   []int // by item
	failures   []error
	complaints []string
}

func (r *flowRun) accept() (item int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.arrivals = append(r.arrivals, 0)
	return len(r.arrivals) - 1
}

func (r *flowRun) arrive(item int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.arrivals[item]++
}

func (r *flowRun) complain(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.complaints = append(r.complaints, fmt.Sprintf(format, args...))
}

// expect notes an error that has to be part of the app's result.
func (r *flowRun) expect(err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failures = append(r.failures, err)
	return err
}

func (r *flowRun) fail(number int, moment string) error {
	if r.Stages[number].Fault != moment {
		return nil
	}
	return r.expect(fmt.Errorf("%s fails: %s", name(number), moment))
}

func (r *flowRun) isJob() bool { return strings.HasSuffix(r.Ending, "exec") }

func (r *flowRun) drives() inject.Option {
	if r.isJob() {
		return inject.Qualifier("source")
	}
	return lifecycle.OnRun(func(source *station, ctx context.Context) error { return r.drive(ctx, source) })
}

// drive ends the app halfway, so that the rest of the items meet the stop.
func (r *flowRun) drive(ctx context.Context, source *station) error {
	produce := func(count int) {
		for range count {
			source.Take(ctx, r.accept())
		}
	}
	produce(r.Items / 2)
	switch r.Ending {
	case "cancel", "interrupted exec":
		r.cancel()
	case "stop":
		r.stopping.Go(func() { _ = r.app.Stop(context.Background()) })
	case "exit":
		exit, err := inject.Get[lifecycle.Exit](context.WithoutCancel(ctx), r.app)
		if err != nil {
			return err
		}
		exit(r.expect(errors.New("exit")))
	}
	if r.Ending != "exec" && r.Ending != "failure" {
		<-ctx.Done()
	}
	produce(r.Items - r.Items/2)
	switch r.Ending {
	case "failure":
		return r.expect(errors.New("the source fails"))
	case "interrupted exec":
		return r.expect(ctx.Err())
	}
	return nil
}

type jobNeeds struct {
	Source *station `inject:",source"`
}

func (r *flowRun) live() error {
	parts := []inject.Registration{inject.Instance(slog.New(slog.DiscardHandler)),
		events.OnAsyncError(func(_ context.Context, event any, err error) { r.complain("%v was not heard: %v", event, err) })}
	for _, number := range r.Registered {
		parts = append(parts, r.register(number))
	}
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(context.Background())
	defer r.cancel()
	defer r.stopping.Wait()
	r.app = vernal.New(parts...)
	if !r.isJob() {
		return r.app.Run(ctx)
	}
	return r.app.Exec(ctx, func(ctx context.Context, needs jobNeeds) error {
		return r.drive(ctx, needs.Source)
	})
}
