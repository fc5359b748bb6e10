package lifecycle_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

var errFlush = errors.New("the flush failed")

// A list has the shape of Kubernetes' Aggregate: it is each of its errors, and unwraps to none.
type list []error

func (l list) Error() string        { return fmt.Sprint([]error(l)) }
func (l list) Errors() []error      { return l }
func (l list) Is(target error) bool { return errors.Is(errors.Join(l...), target) }

// A chain has the shape of HashiCorp's multierror.
type chain struct{ all list }

func (c chain) Error() string          { return c.all.Error() }
func (c chain) WrappedErrors() []error { return c.all }
func (c chain) Unwrap() error          { return c.all }

type causelessError struct{}

func (causelessError) Error() string   { return errFlush.Error() }
func (causelessError) Unwrap() []error { return nil }

// endWith runs an app whose runner returns err once it has been cancelled.
func endWith(t *testing.T, err error) error {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j := new(journal).on("run r", func(ctx context.Context) error { cancel(); <-ctx.Done(); return err })
	return vernal.New(j.part("r", lifecycle.OnRun((*part).Run))).Run(ctx)
}

func TestAFailureBesideARunnersCancellationReachesRun(t *testing.T) {
	cancelled := context.Canceled
	for name, err := range map[string]error{
		"alone":           errFlush,
		"joined":          errors.Join(cancelled, errFlush),
		"joined first":    errors.Join(errFlush, cancelled),
		"joined deep":     fmt.Errorf("loop: %w", errors.Join(cancelled, errors.Join(cancelled, errFlush))),
		"formatted":       fmt.Errorf("%w after %w", errFlush, cancelled),
		"listed":          list{cancelled, errFlush},
		"chained":         chain{list{cancelled, errFlush}},
		"with no causes":  causelessError{},
		"with a deadline": fmt.Errorf("%v: %w", errFlush.Error(), context.DeadlineExceeded),
	} {
		assert.ErrorContains(t, endWith(t, err), errFlush.Error(), name)
	}
	err := endWith(t, errors.Join(cancelled, errFlush))
	assert.ErrorIs(t, err, errFlush)
	assert.NotErrorIs(t, err, cancelled, "a caller who ignores cancellation must not miss it")
}

func TestARunnersCancellationIsNoFailure(t *testing.T) {
	cancelled := context.Canceled
	for _, err := range []error{nil, cancelled, fmt.Errorf("read: %w", cancelled), errors.Join(cancelled, fmt.Errorf("poll: %w", cancelled)), list{cancelled}, chain{list{cancelled}}} {
		assert.NoError(t, endWith(t, err))
	}
	assert.NoError(t, endWith(t, errors.Join(cancelled, http.ErrServerClosed)))
	assert.ErrorIs(t, endWith(t, errors.Join(cancelled, net.ErrClosed)), net.ErrClosed, "its last write may have failed")
}

func TestACancellationThatTheAppDidNotAskForIsAFailure(t *testing.T) {
	j := new(journal).on("run r", fails(context.Canceled))
	assert.ErrorIs(t, vernal.New(j.part("r", lifecycle.OnRun((*part).Run))).Run(t.Context()), context.Canceled)
}

func TestAFailureBesideTheCancellationOfTheStartReachesRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j := new(journal).on("init a", func(ctx context.Context) error { cancel(); return errors.Join(untilDone(ctx), errFlush) })
	assert.ErrorIs(t, vernal.New(j.part("a")).Run(ctx), errFlush)
}

func listen(t *testing.T) net.Listener {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func TestAnInferredCloseOfWhatIsClosedIsNoFailure(t *testing.T) {
	listener := listen(t)
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String())
	require.NoError(t, err)
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	for _, c := range []io.Closer{listener, conn, file} {
		require.NoError(t, c.Close())
		startAndStop(t, inject.Provide(func() io.Closer { return c }))
	}
	for _, err := range []error{fmt.Errorf("pool: %w", net.ErrClosed), errors.New("db: already closed"), errors.New("redis: client is closed")} {
		startAndStop(t, inject.Provide(func() io.Closer { return closeFunc(func() error { return err }) }))
	}
}

func TestAnyOtherFailureToCloseIsReported(t *testing.T) {
	closed, lost := &fs.PathError{Op: "close", Path: "log", Err: fs.ErrClosed}, &fs.PathError{Op: "write", Path: "log", Err: fs.ErrClosed}
	unsent := &net.OpError{Op: "write", Net: "tcp", Err: net.ErrClosed}
	for _, c := range []struct{ err, want error }{
		{errFlush, errFlush}, {errors.Join(closed, errFlush), errFlush},
		{lost, lost}, {errors.Join(lost, closed), lost}, {errors.Join(closed, lost), lost}, {fmt.Errorf("flush: %w", unsent), unsent},
	} {
		app := vernaltest.New(t, inject.Provide(func() io.Closer { return closeFunc(func() error { return c.err }) }))
		assert.ErrorIs(t, app.Stop(t.Context()), c.want)
	}
	declared := lifecycle.OnDestroy(func(*closer, context.Context) error { return closed })
	assert.ErrorIs(t, vernaltest.New(t, inject.Struct[closer](declared)).Stop(t.Context()), closed)
}
