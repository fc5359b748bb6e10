package command_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

const program = `package main

import (
	"context"
	"fmt"
	"io"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/proxy"
)

//go:generate go tool vernal gen

//vernal:proxy
type Greeter interface {
	//vernal:loud
	Greet() string
}

//vernal:proxy
type Stream = io.ReadWriter

//vernal:component
type English struct{}

func (*English) Greet() string { return "hello" }

//vernal:component
type Door struct {
	Greeter Greeter ` + "`inject:\"\"`" + `
}

func (d *Door) Init(context.Context) error {
	fmt.Println(d.Greeter.Greet())
	return nil
}

func main() {
	app := vernal.New(Components, proxy.AfterReturning("directive(loud)", func(c *proxy.Call) error {
		*proxy.Result[string](c) += "!"
		return nil
	}))
	if err := app.Run(context.Background()); err != nil {
		panic(err)
	}
}
`

// A module is a user's, with no workspace, that has the command as a tool.
type module struct {
	t   *testing.T
	dir string
}

func newModule(t *testing.T) module {
	m, root := module{t, t.TempDir()}, module{t, rig.Root()}
	m.write("go.sum", root.read("go.sum"))
	m.write("go.mod", strings.Replace(root.read("go.mod"), "module github.com/vernal-go/vernal", "module example.com/door", 1)+
		fmt.Sprintf("\nrequire github.com/vernal-go/vernal v0.0.0\n\nreplace github.com/vernal-go/vernal => %q\n", root.dir))
	m.write("main.go", program)
	m.must("generate", "./...")
	return m
}

func (m module) read(name string) string {
	data, err := os.ReadFile(filepath.Clean(filepath.Join(m.dir, name)))
	require.NoError(m.t, err)
	return string(data)
}

func (m module) write(name, text string) {
	require.NoError(m.t, os.WriteFile(filepath.Join(m.dir, name), []byte(text), 0o600))
}

func (m module) goCommand(args ...string) (string, error) {
	command := exec.CommandContext(m.t.Context(), "go", args...) //nolint:gosec // the test's own arguments
	command.Dir = m.dir
	command.Env = append(command.Environ(), "GOWORK=off")
	out, err := command.CombinedOutput()
	return string(out), err
}

func (m module) must(args ...string) string {
	m.t.Helper()
	out, err := m.goCommand(args...)
	require.NoError(m.t, err, out)
	return out
}

func TestAUserGeneratesRunsAndAsks(t *testing.T) {
	m := newModule(t)
	assert.Equal(t, "hello!\n", m.must("run", "."))
	assert.Empty(t, m.must("tool", "vernal", "gen", "-check", "./..."))
	assert.Contains(t, m.must("tool", "vernal", "graph"), "Greeter → english")
	assert.Contains(t, m.must("tool", "vernal", "explain", ".", "Door.Greeter"), "is the only candidate")
}

func TestCheckPointsToTheDirectiveOfAComponentThatCannotBeWired(t *testing.T) {
	m := newModule(t)
	m.write("main.go", strings.Replace(program, `inject:""`, `inject:"french"`, 1))
	out, err := m.goCommand("tool", "vernal", "check")
	assert.ErrorContains(t, err, "exit status 3")
	assert.Regexp(t, `^main.go:28:1: main.Door.Greeter: no main.Greeter is named "french".*\n$`, out)
}

func TestOneBinaryVetsAloneAndUnderGoVet(t *testing.T) {
	m := newModule(t)
	tool := strings.TrimSpace(m.must("tool", "-n", "vernal"))
	ways := [][]string{{"tool", "vernal", "vet", "./..."}, {"tool", "vernal", "vet"}, {"vet", "-vettool=" + tool, "./..."}}
	for _, way := range ways {
		assert.Empty(t, m.must(way...))
	}

	m.write("main.go", strings.NewReplacer("inject:", "injcet:", "//vernal:loud", "//vernal:quiet").Replace(program))
	for _, way := range ways {
		out, err := m.goCommand(way...)
		assert.Error(t, err)
		assert.Contains(t, out, "main.go:30:18: the tag key injcet looks misspelt")
		assert.Contains(t, out, "vernal_gen.go is stale")
	}

	m.write("main.go", strings.Replace(program, "inject:", "injcet:", 1))
	m.must("tool", "vernal", "vet", "-fix", "./...")
	assert.Equal(t, program, m.read("main.go"))
}
