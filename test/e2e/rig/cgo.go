package rig

import (
	"runtime/debug"
	"slices"
	"testing"
)

// NeedsCgo skips a test of a library that works only with a C compiler, if there was none.
func NeedsCgo(t testing.TB) {
	t.Helper()
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "0"}) {
		absent(t, "A C compiler")
	}
}
