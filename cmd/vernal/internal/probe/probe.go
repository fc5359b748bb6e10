// Package probe builds a user's program and asks it for its wiring, by the protocol
// of package inspect.
package probe

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/internal/wiring/inspect"
)

// A Program is a main package, and how to build and run it.
type Program struct {
	Dir     string // where it is resolved and run
	Package string
	Args    []string
	Tags    string
	Timeout time.Duration // for running it; building has no limit
}

// An Answer is a program's report.
type Answer struct {
	Program string // its name
	inspect.Report
}

// Ask builds the program, and runs it until its first app answers. Unless explain is
// empty, the answer explains that field or component too.
func (p Program) Ask(ctx context.Context, explain string) (answer Answer, err error) {
	pkg, err := p.find(ctx)
	if err != nil {
		return answer, cmp.Or(context.Cause(ctx), err)
	}
	answer.Program = filepath.Base(pkg.Dir)
	err = p.WithBinary(ctx, answer.Program, func(binary Binary) (err error) {
		if !slices.Contains(pkg.Deps, rootPackage) { // it could never answer, and would run for real
			return fmt.Errorf("%s has no app to ask, because it does not import %s: name the program that calls vernal.New", p.Package, rootPackage)
		}
		answer.Report, err = binary.Ask(ctx, Question{Explain: explain})
		return err
	})
	return answer, err
}

// A Binary is a program that has been built to answer.
type Binary struct {
	program    Program
	path, file string // the latter takes the answer
}

// WithBinary builds the program under a name, and keeps it while use runs.
func (p Program) WithBinary(ctx context.Context, name string, use func(Binary) error) (err error) {
	scratch, err := os.MkdirTemp("", "vernal-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()

	binary := Binary{p, filepath.Join(scratch, "bin", name), filepath.Join(scratch, "report.json")}
	if runtime.GOOS == "windows" {
		binary.path += ".exe"
	}
	if err := p.build(ctx, binary.path); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return use(binary)
}

// A Question says more about what is asked. The zero Question asks for the wiring.
type Question struct {
	Explain  string // a field or a component
	Profiles string // a value for vernal.profiles
}

const answerRule = "an app answers when its Validate, Start, Run or Exec is called"

// Ask runs the program until its first app answers.
func (b Binary) Ask(ctx context.Context, q Question) (report inspect.Report, err error) {
	p, file := b.program, b.file
	if err := os.RemoveAll(file); err != nil { // an earlier answer
		return report, err
	}
	limited, cancel := context.WithTimeout(ctx, p.Timeout)
	defer cancel()
	var output tail
	command := exec.CommandContext(limited, b.path, p.Args...) //nolint:gosec // running the user's program is the purpose
	command.Dir, command.Stdout, command.Stderr = p.Dir, &output, &output
	command.Env = append(command.Environ(), inspect.FileVariable+"="+file, inspect.ExplainVariable+"="+q.Explain, inspect.ProfilesVariable+"="+q.Profiles)
	command.WaitDelay = time.Second // a process that it has started may hold the output open
	ended := command.Run()

	data, err := os.ReadFile(file) //nolint:gosec // in the scratch directory
	switch {
	case ctx.Err() != nil:
		return report, context.Cause(ctx)
	case err == nil:
		if err := json.Unmarshal(data, &report); err != nil {
			return report, fmt.Errorf("the answer of %s cannot be read: %w\n    run the vernal command of the version that it is built with: go tool vernal", p.Package, err)
		}
		return report, nil
	case limited.Err() != nil:
		return report, fmt.Errorf("%s was stopped, because no app had answered after %s\n    %s: see what main waits for before that, or raise -timeout%s",
			p.Package, p.Timeout, answerRule, &output)
	case ended != nil && !errors.Is(ended, exec.ErrWaitDelay):
		return report, fmt.Errorf("%s failed before an app answered: %w\n    if it needs arguments, put them after --%s", p.Package, ended, &output)
	}
	return report, fmt.Errorf("%s ended before an app answered\n    %s: if that takes arguments, put them after --%s", p.Package, answerRule, &output)
}

// maxOutput is how much of a program's output is kept, for an error to show.
const maxOutput = 8 << 10

// A tail keeps the end of what is written to it.
type tail struct {
	kept []byte
	cut  bool
}

func (t *tail) Write(data []byte) (int, error) {
	t.kept = append(t.kept, data...)
	if len(t.kept) > maxOutput {
		t.kept, t.cut = t.kept[len(t.kept)-maxOutput:], true
	}
	return len(data), nil
}

func (t *tail) String() string {
	switch text := strings.TrimSpace(strings.ToValidUTF8(string(t.kept), "")); {
	case text == "":
		return ""
	case t.cut:
		return "\n\nthe end of its output:\n" + text
	default:
		return "\n\nits output:\n" + text
	}
}
