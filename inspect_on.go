//go:build vernal_inspect

package vernal

import "github.com/vernal-go/vernal/internal/wiring/inspect"

// inspect answers the vernal command, and ends the program before it constructs
// anything.
func (a *App) inspect() { inspect.Answer(a.manager.Container()) }
