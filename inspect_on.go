//go:build vernal_inspect

package vernal

import (
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/inspect"
)

// witness exists only in the program that the vernal command builds.
var witness inspect.Witness

// Each app has config.Layer, so the witness reaches it without a line in other builds.
func init() { config.Layer = inject.Module("", config.Layer, witness.Layer()) }

// inspect answers the vernal command, and ends the program before it constructs
// anything.
func (a *App) inspect() { witness.Answer(a.manager.Container()) }
