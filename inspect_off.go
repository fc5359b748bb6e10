//go:build !vernal_inspect

package vernal

import "github.com/vernal-go/vernal/inject"

// These do something only in the program that the vernal command builds.

func inspection() inject.Registration { return inject.Module("") }

func (*App) inspect() {}
