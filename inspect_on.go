//go:build vernal_inspect

package vernal

import (
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/inspect"
)

// witness exists only in the program that the vernal command builds.
var witness inspect.Witness

func inspection() inject.Registration { return witness.Layer() }

// inspect answers the vernal command, and ends the program before it constructs
// anything.
func (a *App) inspect() { witness.Answer(a.manager.Container()) }
