package lifecycle_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

var servesHTTP = lifecycle.OnServe((*http.Server).ListenAndServe, (*http.Server).Shutdown)

func TestARequestInFlightFinishesAndReachesItsWriter(t *testing.T) {
	var b batcher
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	address, draining, ended := make(chan net.Addr), make(chan struct{}), make(chan error)
	app := vernal.New(inject.Instance(&b, lifecycle.OnRun((*batcher).Loop)), inject.Provide(func(b *batcher) *http.Server {
		server := &http.Server{
			Addr: "127.0.0.1:0", ReadHeaderTimeout: time.Minute,
			BaseContext: func(l net.Listener) context.Context { address <- l.Addr(); return t.Context() },
			Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				cancel()
				<-draining
				b.held = append(b.held, 1)
				_, _ = io.WriteString(w, "done")
			}),
		}
		server.RegisterOnShutdown(func() { close(draining) }) // a second Shutdown would panic
		return server
	}, servesHTTP))
	go func() { ended <- app.Run(ctx) }()

	response, err := http.Get(fmt.Sprint("http://", <-address))
	require.NoError(t, err)
	body, err := io.ReadAll(response.Body)
	require.NoError(t, errors.Join(err, response.Body.Close()))
	assert.Equal(t, "done", string(body))
	require.NoError(t, <-ended)
	assert.Equal(t, []int{1}, b.written)
}

func TestAPortInUseFailsTheApp(t *testing.T) {
	var j journal
	taken := &http.Server{Addr: listen(t).Addr().String(), ReadHeaderTimeout: time.Minute}
	failure, ok := errors.AsType[*net.OpError](vernal.New(j.service("s"), inject.Instance(taken, servesHTTP)).Run(t.Context()))
	require.True(t, ok)
	assert.Equal(t, "listen", failure.Op)
	assert.Equal(t, "stop s, destroy s", j.of("stop", "destroy"))
}

type site struct {
	Listener net.Listener `inject:""`
	server   http.Server
}

func (s *site) Serve() error                   { return s.server.Serve(s.Listener) }
func (s *site) Quit(ctx context.Context) error { return s.server.Shutdown(ctx) }

func TestAServerMayBeStoppedAtOnceAndCloseItsListener(t *testing.T) {
	for range 20 {
		app := vernaltest.Run(t, inject.Provide(func() net.Listener { return listen(t) }), inject.Struct[site](lifecycle.OnServe((*site).Serve, (*site).Quit)))
		require.NoError(t, app.Stop(t.Context()))
	}
}

// serving makes a service of the journal a server, whose first call waits for the second.
func serving(served, stopped error) inject.Option {
	quit := make(chan struct{})
	return lifecycle.OnServe(func(*service) error { <-quit; return served }, func(*service, context.Context) error { close(quit); return stopped })
}

func TestWhatAServerSaysOfItsEndIsNoFailure(t *testing.T) {
	for _, err := range []error{
		nil, http.ErrServerClosed, context.Canceled, &net.OpError{Op: "accept", Err: net.ErrClosed}, fmt.Errorf("serve: %w", http.ErrServerClosed),
		errors.New("grpc: the server has been stopped"), errors.New("mux: listener closed"), errors.New("smtp: server already closed"),
	} {
		assert.NoError(t, vernaltest.Run(t, new(journal).service("s", serving(err, nil))).Stop(t.Context()))
	}
}

func TestAServersOtherErrorsReachRun(t *testing.T) {
	run := func(opt inject.Option) error {
		var j journal
		j.on("run last", fails(io.EOF))
		return vernal.New(j.service("s", opt), j.part("last", lifecycle.OnRun((*part).Run))).Run(t.Context())
	}
	assert.ErrorIs(t, run(serving(errors.Join(http.ErrServerClosed, errFlush), nil)), errFlush)
	assert.ErrorIs(t, run(serving(http.ErrServerClosed, errFlush)), errFlush)
	assert.ErrorIs(t, run(serving(nil, context.DeadlineExceeded)), context.DeadlineExceeded)
	assert.ErrorContains(t, run(serving(errors.New("the server closed the journal too soon"), nil)), "too soon")

	early := lifecycle.OnServe(func(*part) error { return http.ErrServerClosed }, func(*part, context.Context) error { return nil })
	assert.ErrorIs(t, vernal.New(new(journal).part("p", early)).Run(t.Context()), http.ErrServerClosed, "before the stop it is a failure")
}

func TestTheAppWaitsForBothCallsOfAServer(t *testing.T) {
	for _, slow := range []string{"served s", "quit s"} {
		synctest.Test(t, func(t *testing.T) {
			j, quit := new(journal).taking(time.Second, slow), make(chan struct{})
			app := vernaltest.Run(t, j.service("s", lifecycle.OnServe(
				func(*service) error { <-quit; return j.note(t.Context(), "served s") },
				func(_ *service, ctx context.Context) error { close(quit); return j.note(ctx, "quit s") })))
			began := time.Now()
			require.NoError(t, app.Stop(t.Context()))
			assert.Equal(t, time.Second, time.Since(began))
		})
	}
}

func TestOnlyInitIsInferredForAServer(t *testing.T) {
	var j journal
	require.NoError(t, vernaltest.Run(t, j.service("s", serving(nil, nil))).Stop(t.Context()))
	assert.Equal(t, "init s", j.of())
}

func TestABlockingStartIsEndedByStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		quit := make(chan struct{})
		j.on("start s", func(ctx context.Context) error { <-quit; return j.note(ctx, "end s") })
		j.on("stop s", func(context.Context) error { close(quit); return nil })
		app := vernaltest.Run(t, j.service("db"), j.service("s", lifecycle.Blocking(), inject.DependsOn("db")))
		time.Sleep(time.Hour)
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, "init db, init s, start db, start s, stop s, end s, stop db, destroy db", j.of())
	})
}

func TestServersThatCannotWorkFailValidation(t *testing.T) {
	var j journal
	err := vernal.New(
		j.part("noServe", lifecycle.OnServe(nil, (*part).Run)),
		j.part("noStop", lifecycle.OnServe(func(*part) error { return nil }, nil)),
		j.part("otherType", servesHTTP),
		j.part("noService", lifecycle.Blocking()),
		j.service("phased", lifecycle.Blocking(), lifecycle.Phase(1)),
	).Validate()
	require.Error(t, err)
	cases.Golden(t, "servers", err.Error())
}
