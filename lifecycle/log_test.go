package lifecycle_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// A logbook keeps an app's log, with times in seconds.
type logbook struct {
	level slog.Level
	mu    sync.Mutex
	text  strings.Builder
}

func (l *logbook) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logbook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.TrimSpace(l.text.String())
}

func (l *logbook) logger() inject.Registration {
	return inject.Instance(slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: l.level, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Int("second", a.Value.Time().Second())
		}
		return a
	}})))
}

func (j *journal) taking(d time.Duration, entries ...string) *journal {
	for _, entry := range entries {
		j.on(entry, func(context.Context) error { time.Sleep(d); return nil })
	}
	return j
}

func TestEachConstructorAndHookIsLoggedWithItsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := logbook{level: slog.LevelDebug}
		j := new(journal).taking(time.Second, "init s", "start s", "stop s", "destroy s").on("run s", untilDone)
		app := vernaltest.Run(t, log.logger(),
			inject.Provide(func() *service { time.Sleep(2 * time.Second); return &service{part{j, "s"}} }, lifecycle.OnRun((*service).Run)))
		require.NoError(t, app.Stop(t.Context()))
		cases.Golden(t, "debug", log.String())
	})
}

func TestWhatIsStillRunningAfterFiveSecondsIsNamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log logbook
		j := new(journal).taking(6*time.Second, "init slow", "start slow", "stop slow", "destroy slow")
		j.taking(4*time.Second, "init brisk", "start brisk")
		j.on("run slow", func(ctx context.Context) error { <-ctx.Done(); time.Sleep(6 * time.Second); return nil })
		app := vernaltest.Run(t, log.logger(), j.service("brisk"),
			inject.Provide(func() *service { time.Sleep(6 * time.Second); return &service{part{j, "slow"}} }, inject.Name("slow"), lifecycle.OnRun((*service).Run)))
		time.Sleep(time.Minute) // a runner may take as long as it likes
		require.NoError(t, app.Stop(t.Context()))
		cases.Golden(t, "slow", log.String())
	})
}

func TestAConstructorThatHangsIsNamedWhileItDoes(t *testing.T) {
	for name, c := range map[string]struct {
		with  inject.Option
		named bool
	}{"singleton": {inject.Options(), true}, "lazy": {inject.Lazy(), true}, "request": {scope.Request, true}, "prototype": {scope.Prototype, false}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var log logbook
				release := make(chan struct{})
				// The logger comes later, and is used all the same.
				app := vernal.New(inject.Provide(func() *closer { <-release; return &closer{} }, c.with), log.logger())
				var user sync.WaitGroup
				user.Go(func() {
					assert.NoError(t, app.Start(t.Context()))
					ctx, end := scope.Request.Begin(t.Context())
					_, err := inject.Get[*closer](ctx, app)
					assert.NoError(t, err)
					assert.NoError(t, end())
				})
				time.Sleep(6 * time.Second)
				if c.named {
					assert.Regexp(t, `^second=5 level=WARN .* component=closer place=\S*log_test.go:\d+ after=5s$`, log.String())
				} else {
					assert.Empty(t, log.String())
				}
				close(release)
				user.Wait()
				assert.NoError(t, app.Stop(t.Context()))
			})
		})
	}
}

func TestAnInferredStartThatBlocksGetsItsCure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log logbook
		release := make(chan struct{})
		defer close(release)
		j := new(journal).on("start s", func(context.Context) error { <-release; return nil })
		err := vernal.New(log.logger(), j.service("s")).Start(t.Context())
		require.Error(t, err)
		cases.Golden(t, "blocking-start", log.String()+"\n\n"+err.Error())
	})
}
