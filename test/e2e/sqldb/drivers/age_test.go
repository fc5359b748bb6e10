package drivers_test

import (
	"os"
	osexec "os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

// A program can link only one version of a module, so the old one is played by another program's.
func TestModerncWithNoCommitHookIsRefused(t *testing.T) {
	old, err := filepath.Abs("testdata/old")
	require.NoError(t, err)
	workspace := filepath.Join(t.TempDir(), "go.work")
	require.NoError(t, os.WriteFile(workspace, []byte("go 1.26.0\nuse "+strconv.Quote(rig.Root())+"\nuse "+strconv.Quote(old)+"\n"), 0o600))
	cmd := osexec.CommandContext(t.Context(), "go", "run", "./try") //nolint:gosec // the test's own command
	cmd.Dir, cmd.Env = old, append(os.Environ(), "GOWORK="+workspace)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, 2, strings.Count(string(output), "this modernc.org/sqlite is older than v1.40.0"), "%s", output)
}
