package probe

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/wiring/inspect"
)

const rootPackage = "github.com/vernal-go/vernal"

// listed is what "go list" says of a package.
type listed struct {
	Name, Dir string
	Deps      []string
	Error     *struct{ Err string }
}

func (p Program) build(ctx context.Context, binary string) error {
	flags, err := p.buildFlags(ctx)
	if err != nil {
		return err
	}
	if _, err := p.goCommand(ctx, slices.Concat([]string{"build"}, flags, []string{"-o", binary, p.Package})...); err != nil {
		cure := ""
		if text := err.Error(); strings.Contains(text, "vernal_gen.go") || strings.Contains(text, "Components") {
			cure = "\n\nif a generated file is missing or stale, run vernal gen"
		}
		return fmt.Errorf("%s does not build:\n%w%s", p.Package, err, cure)
	}
	return nil
}

func (p Program) find(ctx context.Context) (pkg listed, err error) {
	flags, err := p.buildFlags(ctx)
	if err != nil {
		return pkg, err
	}
	out, err := p.goCommand(ctx, slices.Concat([]string{"list", "-e"}, flags, []string{"-json=Name,Dir,Deps,Error", p.Package})...)
	if err != nil {
		return pkg, fmt.Errorf("%s cannot be found: %w", p.Package, err)
	}
	decoder := json.NewDecoder(bytes.NewReader(out))
	switch err := decoder.Decode(&pkg); {
	case err != nil || decoder.More():
		return pkg, fmt.Errorf("%s does not match exactly one package: name one program, such as ./cmd/shop", p.Package)
	case pkg.Name == "" && pkg.Error != nil:
		return pkg, fmt.Errorf("%s cannot be loaded: %s", p.Package, pkg.Error.Err)
	case pkg.Name != "main":
		return pkg, fmt.Errorf("%s is the package %s, and no program: name the main package that calls vernal.New", p.Package, pkg.Name)
	}
	return pkg, nil
}

// buildFlags adds the protocol's tag to the user's. A flag overrides the same in GOFLAGS,
// so it repeats the tags there, and leaves the linker's flags alone.
func (p Program) buildFlags(ctx context.Context) ([]string, error) {
	flags, err := p.goCommand(ctx, "env", "GOFLAGS")
	var standing string
	for flag := range strings.FieldsSeq(string(flags)) {
		if tags, ok := strings.CutPrefix(strings.TrimLeft(flag, "-"), "tags="); ok {
			standing = tags
		}
	}
	tags := strings.FieldsFunc(cmp.Or(p.Tags, standing), func(r rune) bool { return r == ',' || r == ' ' })
	ours := []string{"-tags=" + strings.Join(append(tags, inspect.BuildTag), ","), "-buildvcs=false"}
	if !bytes.Contains(flags, []byte("-ldflags")) {
		ours = append(ours, "-ldflags=-s -w") // debugging data takes a third of the time to link
	}
	return ours, err
}

func (p Program) goCommand(ctx context.Context, args ...string) ([]byte, error) {
	var complaints strings.Builder
	command := exec.CommandContext(ctx, "go", args...) //nolint:gosec // the user's own package and tags
	command.Dir, command.Stderr = p.Dir, &complaints
	out, err := command.Output()
	if err != nil && complaints.Len() > 0 {
		err = errors.New(strings.TrimSpace(complaints.String()))
	}
	return out, err
}
