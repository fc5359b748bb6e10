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
