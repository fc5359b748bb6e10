// Package compatibility_test holds today's code to what release 90f887b stored and sent.
//
// The files in testdata were written by the release, running these same tests. So the tests
// use only its API. To record a further format, add its test and run:
//
//	git worktree add --detach ../release 90f887b
//	cp -r test/e2e/compatibility ../release/test/e2e/
//	go -C ../release/test/e2e get github.com/mattn/go-sqlite3@v1.14.53
//	go -C ../release/test/e2e test ./compatibility -record -run TestName
//	cp ../release/test/e2e/compatibility/testdata/* test/e2e/compatibility/testdata/
//	git worktree remove --force ../release
//
// Each format is tested both ways: today's code writes what the release wrote, and reads it.
package compatibility_test

import (
	"encoding/json"
	"flag"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

var record = flag.Bool("record", false, "write testdata; works only in a checkout of the release")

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
		require.NoFileExists(t, filepath.Join(rig.Root(), ".ci", "api"), "only the release may record")
		require.NoError(t, os.WriteFile(filepath.Join("testdata", name+".json"), append(got, '\n'), 0o600))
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
	data, err := fs.ReadFile(os.DirFS("testdata"), name+".json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &released))
	return released
}

// What differs from run to run, in several formats.
const (
	randomID  = `\b[A-Z2-7]{26}\b`
	reference = `\b[A-Z2-7]{12}\b`
	timeLeft  = `\b\d+ms\b`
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
