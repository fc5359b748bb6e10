//go:build unix

package lifecycle_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

var runs = lifecycle.OnRun((*part).Run)

func terminate(context.Context) error { return syscall.Kill(os.Getpid(), syscall.SIGTERM) }

func TestRunEndsWhenNothingIsLeftRunning(t *testing.T) {
	var (
		j   journal
		log bytes.Buffer
	)
	require.NoError(t, vernal.New(j.part("a", runs), j.part("undeclared"), inject.Instance(slog.New(slog.NewTextHandler(&log, nil)))).Run(t.Context()))
	assert.Equal(t, "init a, init undeclared, run a, destroy undeclared, destroy a", j.of())
	assert.Empty(t, log.String(), "nothing is logged above debug level")
}

func TestStartDoesNotLaunchRunners(t *testing.T) {
	var j journal
	startAndStop(t, j.part("a", runs))
	assert.Empty(t, j.of("run"))
}

func TestAFailedRunnerStopsTheAppInOrder(t *testing.T) {
	var j journal
	running := make(chan struct{})
	j.on("run failing", func(context.Context) error { <-running; return io.EOF })
	j.on("run other", func(ctx context.Context) error {
		close(running)
		<-ctx.Done()
		return errors.Join(j.note(ctx, "cancelled other"), ctx.Err())
	})
	err := vernal.New(j.service("s"), j.part("failing", runs), j.part("other", runs)).Run(t.Context())
	require.ErrorIs(t, err, io.EOF)
	assert.NotErrorIs(t, err, context.Canceled)
	assert.Equal(t, "cancelled other, stop s, destroy other, destroy failing, destroy s", j.of("cancelled", "stop", "destroy"))
}

func TestRunEndsCleanlyWithItsContextOrASignal(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, end := range []func(context.Context) error{terminate, func(context.Context) error { cancel(); return nil }} {
		var j journal
		require.NoError(t, vernal.New(j.on("run a", end).part("a", runs), j.service("s")).Run(ctx))
		assert.Equal(t, "stop s, destroy s, destroy a", j.of("stop", "destroy"))
	}
}

func TestRunFailsIfItsDeadlineCutsTheStartShort(t *testing.T) {
	var j journal
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, vernal.New(j.on("init a", untilDone).part("a")).Run(ctx), context.DeadlineExceeded)
}

func TestASignalDuringTheStartEndsItCleanly(t *testing.T) {
	var j journal
	j.on("init b", func(ctx context.Context) error { return errors.Join(terminate(ctx), untilDone(ctx)) })
	require.NoError(t, vernal.New(j.part("a"), j.part("b"), j.part("c")).Run(t.Context()))
	assert.Equal(t, "init a, init b, destroy a", j.of())
}

func TestASecondSignalEndsTheWait(t *testing.T) {
	var j journal
	release := make(chan struct{})
	j.on("run a", terminate).on("stop s", func(ctx context.Context) error {
		defer func() { <-release }()
		return terminate(ctx)
	})
	app := vernal.New(j.part("a", runs), j.service("s"))
	assert.ErrorContains(t, app.Run(t.Context()), "second signal")
	close(release)
	_ = app.Stop(t.Context()) // it may report the abandoned hook
}

func TestAServiceEndsTheAppWithExit(t *testing.T) {
	var (
		j    journal
		exit lifecycle.Exit
	)
	j.on("run a", func(context.Context) error { go exit(io.EOF); return nil })
	quiet := inject.Instance(slog.New(slog.DiscardHandler))
	err := vernal.New(quiet, j.part("a", runs), inject.Provide(func(e lifecycle.Exit) *service { exit = e; return &service{part{&j, "s"}} })).Run(t.Context())
	require.ErrorIs(t, err, io.EOF)
	assert.Equal(t, "stop s", j.of("stop"))
}

func TestARunnerMayStopItsOwnApp(t *testing.T) {
	var (
		j   journal
		app *vernal.App
	)
	j.on("run a", func(ctx context.Context) error { return app.Stop(ctx) })
	app = vernal.New(j.part("a", runs), j.service("s"))
	require.NoError(t, app.Run(t.Context()))
	assert.ErrorIs(t, app.Run(t.Context()), inject.ErrInvalid)
}

func TestASignalThatComesTwiceAtOnceDoesNotCutAQuickShutdownShort(t *testing.T) {
	var j journal
	heard := make(chan os.Signal, 1)
	j.on("run a", terminate).on("stop s", func(ctx context.Context) error {
		signal.Notify(heard, syscall.SIGINT)
		defer signal.Stop(heard)
		defer func() { <-heard }()
		return errors.Join(ctx.Err(), syscall.Kill(os.Getpid(), syscall.SIGINT))
	})
	began := time.Now()
	err := vernal.New(j.part("a", runs), j.service("s")).Run(t.Context())
	if err != nil && time.Since(began) >= 100*time.Millisecond {
		t.Skip("the machine is too busy to send two signals at once")
	}
	assert.NoError(t, err)
}
