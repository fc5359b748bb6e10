package server

import (
	"context"
	"net"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
)

func TestServersBlockUntilTheAppStops(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	opened := make(chan struct{})
	app := vernal.New(Components, inject.Instance(opened))
	server, err := inject.Get[*http.Server](ctx, app)
	require.NoError(t, err)
	listening := make(chan struct{})
	server.BaseContext = func(net.Listener) context.Context { close(listening); return ctx }
	go func() {
		<-opened
		<-listening
		stop()
	}()
	require.NoError(t, app.Run(ctx))
	assert.ErrorIs(t, server.ListenAndServe(), http.ErrServerClosed)
}

func TestOtherToolsConstructorsCanBeMarked(t *testing.T) {
	app := vernal.New(Components, inject.Instance(make(chan struct{})))
	require.NoError(t, app.Start(t.Context()))
	journal, err := inject.Get[*Journal](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []string{"loaded", "announced", "cleaned up"}, journal.Lines)
}
