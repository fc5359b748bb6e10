// Package rig starts the real parts that the end-to-end tests run against, each
// on loopback and for one test binary alone.
package rig

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

// Need returns the path of a program, and skips the test if it is not installed.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		absent(t, program)
	}
	return path
}

// absent skips a test for want of a program, or fails it where the variable
// VERNAL_NO_SKIP is set, as it is in CI.
func absent(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("VERNAL_NO_SKIP") != "" {
		t.Fatalf("%s is not installed, and VERNAL_NO_SKIP is set", what)
	}
	t.Skipf("%s is not installed", what)
}

// FreePort returns a port of 127.0.0.1 that nothing is listening on.
func FreePort(t testing.TB) int {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, listener.Close())
	address, ok := listener.Addr().(*net.TCPAddr)
	require.True(t, ok)
	return address.Port
}

// Root returns the directory of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}
