package manage_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

type Database struct{ down atomic.Bool }

func (d *Database) CheckHealth(context.Context) error {
	if d.down.Load() {
		return errors.New("no connection")
	}
	return nil
}

const unavailable = http.StatusServiceUnavailable

func TestFailingCheckTurnsReadinessOffButNotLiveness(t *testing.T) {
	o := start(t, inject.Struct[Database]())
	assert.JSONEq(t, `{"status": "up", "checks": [{"component": "database", "status": "up"}]}`, o.read("/health/ready"))

	get[*Database](t, o.app).down.Store(true)
	assert.JSONEq(t, `{"status": "down", "checks": [{"component": "database", "status": "down", "error": "no connection"}]}`,
		o.expect(unavailable, "GET", "/health/ready", ""))
	o.read("/health/live")

	get[*Database](t, o.app).down.Store(false)
	o.read("/health/ready")
}

func TestLivenessCheckCountsForBothProbes(t *testing.T) {
	o := start(t, inject.Struct[Database](manage.Liveness(func(*Database, context.Context) error { panic("stuck") })))
	for _, path := range []string{"/health/live", "/health/ready"} {
		assert.JSONEq(t, `{"status": "down", "checks": [{"component": "database", "status": "down", "error": "panic: stuck"}]}`,
			o.expect(unavailable, "GET", path, ""))
	}
}

func TestHungCheckTimesOutAndIsNotCalledAgain(t *testing.T) {
	var calls atomic.Int32
	release := make(chan struct{})
	defer close(release)
	o := start(t, set("manage.health.timeout", "50ms"), inject.Struct[Database](manage.Readiness(func(*Database, context.Context) error {
		calls.Add(1)
		<-release
		return nil
	})))
	for range 5 {
		assert.Contains(t, o.expect(unavailable, "GET", "/health/ready", ""), "no answer within 50ms")
	}
	assert.EqualValues(t, 1, calls.Load())
}

func TestLazyComponentIsCheckedOnceBuilt(t *testing.T) {
	o := start(t, inject.Struct[Database](inject.Lazy()))
	assert.NotContains(t, o.read("/health/ready"), "database")
	get[*Database](t, o.app)
	assert.Contains(t, o.read("/health/ready"), "database")
}

func TestCheckerBehindAnInterfaceIsFound(t *testing.T) {
	type store any
	o := start(t, inject.Provide(func() store { return new(Database) }))
	assert.Contains(t, o.read("/health/ready"), `"store"`)
}

func TestIgnoredComponentIsNotChecked(t *testing.T) {
	o := start(t, inject.Struct[Database](), set("manage.health.ignore", "database"))
	get[*Database](t, o.app).down.Store(true)
	o.read("/health/ready")
}

// A witness is a service that reports when it starts and stops.
type witness struct{ see func(moment string) }

func (w *witness) Start(context.Context) error { w.see("start"); return nil }
func (w *witness) Stop(context.Context) error  { w.see("stop"); return nil }

func TestReadinessSpansOnlyTheTimeThatAllIsUp(t *testing.T) {
	var app *vernal.App
	seen := map[string][2]int{}
	see := func(moment string) {
		o := operator{t: t, url: get[*manage.Server](t, app).URL()}
		live, _ := o.do("GET", "/health/live", "")
		ready, _ := o.do("GET", "/health/ready", "")
		seen[moment] = [2]int{live, ready}
	}
	app = vernal.New(
		inject.Instance(&witness{see}, lifecycle.Phase(-100)),
		events.On(func(context.Context, events.Stopping) error { see("stopping"); return nil }),
		managed, set("manage.shutdown-delay", "10ms"),
	)
	require.NoError(t, app.Start(t.Context()))
	see("running")
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, map[string][2]int{"start": {200, 503}, "running": {200, 200}, "stopping": {200, 503}, "stop": {200, 503}}, seen)
}

func TestShutdownDelayKeepsServicesUpWhileUnready(t *testing.T) {
	var stopped atomic.Bool
	o := start(t, set("manage.shutdown-delay", "1h"),
		inject.Instance(&witness{func(moment string) { stopped.Store(moment == "stop") }}, lifecycle.Phase(0)))
	ctx, hurry := context.WithCancel(t.Context())
	result := make(chan error)
	go func() { result <- o.app.Stop(ctx) }()
	for status := http.StatusOK; status == http.StatusOK; {
		status, _ = o.do("GET", "/health/ready", "")
	}
	assert.JSONEq(t, `{"status": "stopping"}`, o.expect(unavailable, "GET", "/health/ready", ""))
	assert.False(t, stopped.Load())
	hurry()
	require.NoError(t, <-result)
	assert.True(t, stopped.Load())
}

func TestAddressIsLogged(t *testing.T) {
	var log bytes.Buffer
	o := start(t, inject.Instance(slog.New(slog.NewTextHandler(&log, nil))))
	assert.Contains(t, log.String(), "url="+o.url)
	assert.Contains(t, o.url, "http://127.0.0.1:")
}

func TestTakenPortFailsTheStartWithACure(t *testing.T) {
	_, port, err := net.SplitHostPort(strings.TrimPrefix(start(t).url, "http://"))
	require.NoError(t, err)
	assert.ErrorContains(t, vernal.New(manage.Module, set("manage.port", port)).Start(t.Context()), "set manage.port")
}

func TestConnectionThatABrowserOpenedInAdvanceDoesNotHoldUpTheStop(t *testing.T) {
	o := start(t)
	silent, err := net.Dial("tcp", strings.TrimPrefix(o.url, "http://"))
	require.NoError(t, err)
	defer func() { _ = silent.Close() }()
	o.read("/health/live") // connections are accepted in order

	// net/http alone would wait five seconds for it.
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Second)
	defer cancel()
	assert.NoError(t, get[*manage.Server](t, o.app).Stop(ctx))
}
