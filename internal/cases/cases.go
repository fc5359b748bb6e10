// Package cases reads the test data that several packages' tests share the form of.
package cases

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Read returns the cases of a file that has one JSON object a line. The wanted
// results in such files are the answers of Spring Framework 4.3.30 on JDK 17, and
// for message formats those of ICU4J 72, to synthetic inputs.
func Read[T any](t testing.TB, file string) []T {
	t.Helper()
	data, err := os.ReadFile(filepath.Clean(file))
	require.NoError(t, err)
	var all []T
	for line := range bytes.Lines(data) {
		var one T
		require.NoError(t, json.Unmarshal(line, &one))
		all = append(all, one)
	}
	require.NotEmpty(t, all)
	return all
}

var (
	update = flag.Bool("update", false, "rewrite the golden files")
	lines  = regexp.MustCompile(`\.go:\d+`)
)

// Golden compares a text with testdata/name.golden, which "go test -update" rewrites.
// Line numbers of Go files are left out, so that editing a test does not outdate it.
func Golden(t testing.TB, name, text string) {
	t.Helper()
	file, text := filepath.Join("testdata", name+".golden"), lines.ReplaceAllString(text, ".go:N")+"\n"
	if *update {
		require.NoError(t, os.MkdirAll(filepath.Dir(file), 0o750))
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	}
	want, err := os.ReadFile(filepath.Clean(file))
	require.NoError(t, err)
	assert.Equal(t, string(want), text)
}

// Petclinic returns a directory with the configuration and message files of
// spring-projects/spring-petclinic (commit edf4db2, Apache-2.0), or skips the test.
// They are not part of this project: VERNAL_PETCLINIC says where a copy is.
func Petclinic(t testing.TB) string {
	t.Helper()
	dir := cmp.Or(os.Getenv("VERNAL_PETCLINIC"), filepath.Join("..", "..", "shared", "conformance", "petclinic"))
	if _, err := os.Stat(dir); err != nil { //nolint:gosec // the developer's own choice
		t.Skip("Spring Petclinic's files are absent: set VERNAL_PETCLINIC to a directory that has them")
	}
	return dir
}
