// Package server has components that serve, and constructors written for other tools.
package server

import (
	"context"
	"net/http"
	"time"
)

//go:generate go tool vernal gen

// NewServer returns a server that blocks until a second call.
//
//vernal:component serve=ListenAndServe,Shutdown
func NewServer() *http.Server {
	return &http.Server{Addr: "127.0.0.1:0", ReadHeaderTimeout: time.Second}
}

// A Gate blocks in Start.
//
//vernal:component blocking
type Gate struct {
	Opened chan struct{} `inject:""`
	closed chan struct{}
}

// Init makes it ready to be stopped.
func (g *Gate) Init(context.Context) error {
	g.closed = make(chan struct{})
	return nil
}

// Start returns when Stop is called.
func (g *Gate) Start(context.Context) error {
	close(g.Opened)
	<-g.closed
	return nil
}

// Stop ends Start.
func (g *Gate) Stop(context.Context) error {
	close(g.closed)
	return nil
}
