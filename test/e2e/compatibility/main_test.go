// Package compatibility_test holds today's code to what the releases stored and sent.
//
// Each directory in testdata was written by the release of its name, running these same tests.
// So a test uses only the API of the release that brought its format. To record a further
// format, add its test, and run it in a clone that is at that release:
//
//	git clone . ../release && git -C ../release checkout 00dccd7
//	rm -r ../release/internal/e2e/compatibility
//	cp -r test/e2e/compatibility ../release/internal/e2e/
//	sed -i s,vernal/test/e2e,vernal/internal/e2e, ../release/internal/e2e/compatibility/*.go
//	go -C ../release/internal/e2e test ./compatibility -record -run TestName
//	cp -r ../release/internal/e2e/compatibility/testdata test/e2e/compatibility/
//
// For 90f887b, leave out the files that do not compile there.
//
// Each format is tested both ways: today's code writes what the release wrote, and reads it.
package compatibility_test

import (
	"encoding/json"
	"flag"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

var record = flag.Bool("record", false, "write testdata; works only in a checkout of a release")

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	rig.Main(m)
}

// patience is how long a test waits for what must happen.
const patience = time.Minute

// sameAsReleased compares what this code wrote with the recording, and returns the
// recording. The patterns match what differs from run to run, such as a random ID.
func sameAsReleased[T any](t *testing.T, name string, written T, varying ...string) T {
	t.Helper()
	got, err := json.MarshalIndent(written, "", "\t")
	require.NoError(t, err)
	if *record {
		head, err := exec.CommandContext(t.Context(), "git", "rev-parse", "HEAD").Output()
		require.NoError(t, err)
		dir := filepath.Join("testdata", string(head[:7]))
		require.DirExists(t, dir, "only a release may record")
		require.NoError(t, os.WriteFile(filepath.Join(dir, name+".json"), append(got, '\n'), 0o600))
	}
	released := recording[T](t, name)
	want, err := json.MarshalIndent(released, "", "\t")
	require.NoError(t, err)
	for _, pattern := range varying {
		mask := regexp.MustCompile(pattern)
		require.Regexp(t, mask, string(want))
		got, want = mask.ReplaceAll(got, []byte("…")), mask.ReplaceAll(want, []byte("…"))
	}
	assert.Equal(t, string(want), string(got))
	return released
}

func recording[T any](t *testing.T, name string) (released T) {
	t.Helper()
	files, err := filepath.Glob(filepath.Join("testdata", "*", name+".json"))
	require.NoError(t, err)
	require.Len(t, files, 1, "the release that brought a format records it")
	data, err := os.ReadFile(files[0])
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &released))
	return released
}

// What differs from run to run, in several formats.
const (
	randomID  = `\b[A-Z2-7]{26}\b`
	reference = `\b[A-Z2-7]{12}\b`
	timeLeft  = `\b\d+ms\b`
	moment    = `\b2\d{3}-\d\d-\d\dT[\d:.]+Z|\b\d{16}\b` // as text, or in microseconds since 1970
)

func get[T any](t *testing.T, r inject.Resolver) T {
	t.Helper()
	component, err := inject.Get[T](t.Context(), r)
	require.NoError(t, err)
	return component
}

func receive[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		require.FailNow(t, "nothing arrived")
		panic("unreachable")
	}
}
