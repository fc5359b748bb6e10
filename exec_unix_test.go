//go:build unix

package vernal_test

import (
	"context"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASignalEndsTheFunctionOfExecWhileItsDependenciesStillRun(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		var d diary
		assert.ErrorIs(t, d.app().Exec(t.Context(), func(ctx context.Context, s *spool) error {
			assert.NoError(t, syscall.Kill(os.Getpid(), signal))
			<-ctx.Done()
			s.held = []int{1}
			return ctx.Err()
		}), context.Canceled)
		assert.Equal(t, "init, start, flush 1, stop, destroy", d.String())
	}
}
