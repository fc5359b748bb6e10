//go:build !vernal_inspect

package vernal

// inspect does something only in the program that the vernal command builds.
func (*App) inspect() {}
