//go:build unix

package tutorial_test

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// session matches a command in the tutorial, with what it prints.
var session = regexp.MustCompile("(?m)^\\$ (.*)\n((?:[^$`].*\n)*)")

func TestEachCommandPrintsWhatTheTutorialSays(t *testing.T) {
	page, err := os.ReadFile("../../docs/tutorial.md")
	require.NoError(t, err)
	sessions := session.FindAllStringSubmatch(string(page), -1)
	require.Len(t, sessions, 5)
	for _, s := range sessions {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", s[1]) //nolint:gosec // the tutorial's own commands
		cmd.Dir = "../.."
		output, err := cmd.Output()
		assert.Equal(t, s[2], string(output), s[1])
		if strings.Contains(s[1], "vernal check") {
			assert.Equal(t, 3, cmd.ProcessState.ExitCode())
		} else {
			assert.NoError(t, err, s[1])
		}
	}
}

func TestTheServerAnswersAndStopsCleanly(t *testing.T) {
	program := filepath.Join(t.TempDir(), "step5")
	output, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, "./step5").CombinedOutput() //nolint:gosec // the test's own path
	require.NoError(t, err, string(output))
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	serve := func() *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), program)
		cmd.Env = append(os.Environ(), "ADDR="+taken.Addr().String())
		return cmd
	}
	output, err = serve().CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(output), "address already in use")
	require.NoError(t, taken.Close())

	server := serve()
	require.NoError(t, server.Start())
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		response, err := http.Get("http://" + taken.Addr().String() + "/quote?kilos=2")
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, errors.Join(err, response.Body.Close()))
		assert.Equal(t, "2 kg: 500 cents, or 1400 by express\n", string(body))
	}, time.Minute, 10*time.Millisecond)
	require.NoError(t, server.Process.Signal(os.Interrupt))
	assert.NoError(t, server.Wait())
}
