package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

const modulePath = "github.com/vernal-go/vernal"

// A listing is the packages that the patterns lead to.
type listing struct {
	// own are those that match, and the user's other packages that they import.
	own      []string
	programs []program
	// whole is set if nothing in the module lies outside the patterns.
	whole bool
}

// A program is a main package that has an app.
type program struct {
	path, dir string
	packages  []string // the own ones that it links
}

func (c Config) loader(ctx context.Context, mode packages.LoadMode) *packages.Config {
	loader := &packages.Config{Context: ctx, Dir: c.Dir, Mode: mode | packages.NeedModule}
	if c.Tags != "" {
		loader.BuildFlags = []string{"-tags=" + c.Tags}
	}
	return loader
}

func list(ctx context.Context, config Config) (l listing, err error) {
	roots, err := packages.Load(config.loader(ctx, packages.NeedName|packages.NeedFiles|packages.NeedImports|packages.NeedDeps), config.Patterns...)
	if err != nil {
		return l, err
	}
	if len(roots) == 0 {
		return l, fmt.Errorf("no package matches %s", strings.Join(config.Patterns, " "))
	}
	isOwn := func(pkg *packages.Package) bool {
		return slices.Contains(roots, pkg) || pkg.Module != nil && pkg.Module.Main && !isVernal(pkg.Module.Path)
	}
	for _, root := range roots {
		if root.Name == "" && len(root.Errors) > 0 {
			err = errors.Join(err, errors.New(strings.TrimPrefix(root.Errors[0].Error(), "-: ")))
		}
		if root.PkgPath == "command-line-arguments" {
			return l, errors.New("vernal check takes packages, such as ./..., and not files")
		}
		p, hasApp := program{path: root.PkgPath, dir: root.Dir}, false
		for pkg := range packages.Postorder([]*packages.Package{root}) {
			hasApp = hasApp || pkg.PkgPath == modulePath
			if isOwn(pkg) {
				p.packages = append(p.packages, pkg.PkgPath)
			}
		}
		l.own = append(l.own, p.packages...)
		if root.Name == "main" && hasApp {
			l.programs = append(l.programs, p)
		}
		if m := root.Module; m != nil {
			l.whole = l.whole || slices.Contains(config.Patterns, m.Path+"/...") || m.Dir == config.Dir && slices.Contains(config.Patterns, "./...")
		}
	}
	slices.Sort(l.own)
	l.own = slices.Compact(l.own)
	return l, err
}

// isVernal recognises the library's modules, which a workspace may hold beside the user's.
func isVernal(module string) bool {
	return module == modulePath || strings.HasPrefix(module, modulePath+"/ext/")
}
