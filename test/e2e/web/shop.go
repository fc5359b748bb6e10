// Package web drives ext/web with a real browser, real signals and generated wrappers.
package web

import (
	"context"
	"net/http"
)

//go:generate go tool vernal gen

// A Till is the advised controller of the tests.
//
//vernal:proxy
type Till interface {
	Charge(ctx context.Context, in struct{ Cents int }) (int, error)
	Receipt(w http.ResponseWriter, r *http.Request)
}
