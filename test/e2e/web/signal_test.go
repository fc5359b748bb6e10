//go:build unix

package web_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

// TestMain makes the test binary a server where the variable asks for that.
func TestMain(m *testing.M) {
	if os.Getenv("E2E_WEB_SERVE") == "" {
		os.Exit(m.Run())
	}
	app := vernal.New(config.Args(os.Args[1:]), inject.Instance(http.HandlerFunc(slow), web.Handle("/", http.HandlerFunc.ServeHTTP)))
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// slow sends its header, and its body once standard input has ended.
func slow(w http.ResponseWriter, _ *http.Request) {
	_ = http.NewResponseController(w).Flush()
	_, _ = io.Copy(io.Discard, os.Stdin)
	_, _ = io.WriteString(w, "done")
}

func TestSIGTERMDrainsTheRequestUnderWay(t *testing.T) {
	port := rig.FreePort(t)
	address := fmt.Sprintf("127.0.0.1:%d", port)
	program := exec.CommandContext(t.Context(), os.Args[0], fmt.Sprintf("--server.port=%d", port)) //nolint:gosec // this very binary
	program.Env = append(os.Environ(), "E2E_WEB_SERVE=1")
	stdin, err := program.StdinPipe()
	require.NoError(t, err)
	stderr, err := program.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, program.Start())
	lines := bufio.NewScanner(stderr)
	for !strings.Contains(lines.Text(), "url=http://"+address) {
		require.True(t, lines.Scan(), "the server ended with: %s", lines.Text())
	}

	silent, err := net.Dial("tcp", address)
	require.NoError(t, err)
	defer func() { _ = silent.Close() }()
	response, err := http.Get("http://" + address)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()

	require.NoError(t, program.Process.Signal(syscall.SIGTERM))
	_, _ = io.ReadAll(silent) // it ends once the drain has begun
	require.NoError(t, stdin.Close())
	body, err := io.ReadAll(response.Body)
	assert.NoError(t, err)
	assert.Equal(t, "done", string(body))
	assert.NoError(t, program.Wait())
}
