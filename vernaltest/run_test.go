package vernaltest_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func running(s *server, loop func(context.Context) error) inject.Registration {
	return inject.Provide(func() *server { return s }, lifecycle.OnRun(func(_ *server, ctx context.Context) error { return loop(ctx) }))
}

func TestRunnersRunForTheLengthOfTheTest(t *testing.T) {
	var s server
	synctest.Test(t, func(t *testing.T) {
		vernaltest.Run(t, running(&s, func(ctx context.Context) error {
			began := s.note("run")
			<-ctx.Done()
			return errors.Join(began, s.note("end"), ctx.Err())
		}))
		synctest.Wait()
		assert.Equal(t, []string{"init", "start", "run"}, s.calls)
	})
	assert.Equal(t, []string{"init", "start", "run", "end", "stop"}, s.calls[:5])
}

func TestTheAppOutlastsRunnersThatHaveReturned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := vernaltest.Run(t, inject.Struct[strings.Builder](lifecycle.OnRun(func(*strings.Builder, context.Context) error { return nil })))
		synctest.Wait()
		_, err := inject.Get[*strings.Builder](t.Context(), app)
		assert.NoError(t, err)
	})
}

func TestARunnersFailureFailsTheTestOnce(t *testing.T) {
	for name, loop := range map[string]func(context.Context) error{
		"at once":    func(context.Context) error { return io.ErrShortWrite },
		"by a panic": func(context.Context) error { panic(io.ErrShortWrite) },
		"at the end": func(ctx context.Context) error { <-ctx.Done(); return errors.Join(ctx.Err(), io.ErrShortWrite) },
	} {
		synctest.Test(t, func(t *testing.T) {
			var s server
			failure := rehearse(t, func(t testing.TB) {
				vernaltest.Run(t, running(&s, loop))
				synctest.Wait()
				assert.Equal(t, name != "at the end", len(s.calls) > 2, "the app stops with its runner")
			})
			assert.Equal(t, 1, strings.Count(failure, "Error Trace"), "%s: %s", name, failure)
			assert.Contains(t, failure, "short write", name)
		})
	}
}
