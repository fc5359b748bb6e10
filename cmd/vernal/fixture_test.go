package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"
)

// A project is a user's module, in a workspace with this one.
type project struct {
	t   *testing.T
	dir string
}

// newProject unpacks the files of a txtar archive.
func newProject(t *testing.T, files string) project {
	t.Helper()
	root, err := filepath.Abs(filepath.Join("..", ".."))
	require.NoError(t, err)
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	p := project{t, dir}
	p.write("go.mod", "module example.com/app\n\ngo 1.26.0\n")
	p.write("go.work", fmt.Sprintf("go 1.26.0\n\nuse .\nuse %q\n", root))
	t.Setenv("GOWORK", filepath.Join(dir, "go.work"))
	for _, file := range txtar.Parse([]byte(files)).Files {
		p.write(file.Name, string(file.Data))
	}
	return p
}

func openProject(t *testing.T, name string) project {
	t.Helper()
	return newProject(t, project{t, "testdata"}.read(name+".txtar"))
}

func (p project) write(name, text string) {
	p.t.Helper()
	path := filepath.Join(p.dir, name)
	require.NoError(p.t, os.MkdirAll(filepath.Dir(path), 0o750))
	require.NoError(p.t, os.WriteFile(path, []byte(text), 0o600))
}

func (p project) read(name string) string {
	p.t.Helper()
	data, err := os.ReadFile(filepath.Clean(filepath.Join(p.dir, name)))
	require.NoError(p.t, err)
	return string(data)
}

func (p project) edit(name, from, to string) {
	p.t.Helper()
	require.Contains(p.t, p.read(name), from)
	p.write(name, strings.Replace(p.read(name), from, to, 1))
}

type outcome struct {
	code           int
	stdout, stderr string
}

func (p project) vernal(args ...string) outcome {
	var stdout, stderr strings.Builder
	code := run(p.t.Context(), environment{dir: p.dir, stdout: &stdout, stderr: &stderr}, args)
	return outcome{code, stdout.String(), stderr.String()}
}

// must returns the output of a command that succeeds.
func (p project) must(args ...string) string {
	p.t.Helper()
	got := p.vernal(args...)
	require.Equal(p.t, outcome{stdout: got.stdout}, got)
	return got.stdout
}

// complaint returns the error of a command that fails.
func (p project) complaint(args ...string) string {
	p.t.Helper()
	got := p.vernal(args...)
	require.Equal(p.t, failed, got.code, got.stderr)
	return got.stderr
}

func (p project) mustCompile() {
	p.t.Helper()
	command := exec.CommandContext(p.t.Context(), "go", "build", "./...")
	command.Dir = p.dir
	out, err := command.CombinedOutput()
	require.NoError(p.t, err, string(out))
}
