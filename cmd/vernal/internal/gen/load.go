package gen

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// An Output is the generated file that one package should have.
type Output struct {
	Path string
	// Source is nil if the package has no directives, and should have no such file.
	Source []byte
}

// Config says which packages to load, and how.
type Config struct {
	Dir      string // where the patterns are resolved
	Patterns []string
	Tags     string
	Filter   Filter
}

// Load generates the files of the packages that have directives or an old file. It
// writes nothing. The error joins every fault, each with its file and line.
func Load(ctx context.Context, config Config) ([]Output, error) {
	loader := &packages.Config{Context: ctx, Dir: config.Dir, Mode: packages.NeedName | packages.NeedFiles}
	if config.Tags != "" {
		loader.BuildFlags = []string{"-tags=" + config.Tags}
	}
	listed, err := packages.Load(loader, config.Patterns...)
	if err != nil {
		return nil, err
	}
	if len(listed) == 0 {
		return nil, fmt.Errorf("no package matches %s", strings.Join(config.Patterns, " "))
	}
	outputs, stubs, err := survey(listed)
	if err != nil || len(stubs) == 0 {
		return outputs, err
	}

	// Everything is checked from source, so that no package has to compile.
	loader.Mode, loader.Overlay, loader.ParseFile = packages.LoadAllSyntax, stubs, parserFor(stubs)
	var dirs []string
	for path := range stubs {
		dirs = append(dirs, filepath.Dir(path))
	}
	loaded, err := packages.Load(loader, dirs...)
	if err != nil {
		return nil, err
	}
	var errs []error
	slices.SortFunc(loaded, func(a, b *packages.Package) int { return strings.Compare(a.ID, b.ID) })
	for _, pkg := range loaded {
		source, err := generate(pkg, config.Filter)
		outputs, errs = append(outputs, Output{filepath.Join(pkg.Dir, FileName), source}), append(errs, err)
	}
	return outputs, errors.Join(errs...)
}

// survey returns a stand-in for the generated file of each package that seems to have
// directives, and the old files of the others.
func survey(listed []*packages.Package) (orphans []Output, stubs map[string][]byte, err error) {
	stubs = map[string][]byte{}
	var errs []error
	for _, pkg := range listed {
		if pkg.Dir == "" || len(pkg.GoFiles) == 0 {
			errs = append(errs, errorsOf(pkg, packages.ListError))
			continue
		}
		name, err := markedPackage(pkg.GoFiles)
		path := filepath.Join(pkg.Dir, FileName)
		errs = append(errs, err)
		if name != "" {
			stubs[path] = fmt.Appendf(nil, "package %s\n\nimport vernalInject %q\n\nvar %s vernalInject.Registration\n", name, injectPath, Variable)
		} else if _, err := os.Stat(path); err == nil {
			orphans = append(orphans, Output{Path: path})
		}
	}
	return orphans, stubs, errors.Join(errs...)
}

// markedPackage returns the name of the package, if a file mentions a directive. The
// go command's answer could be the name in a stale generated file.
func markedPackage(files []string) (string, error) {
	for _, path := range files {
		data, err := os.ReadFile(path) //nolint:gosec // the go command lists the files
		if err != nil {
			return "", err
		}
		if filepath.Base(path) != FileName && (bytes.Contains(data, []byte("//vernal:")) || bytes.Contains(data, []byte("// vernal:"))) {
			file, err := parser.ParseFile(token.NewFileSet(), path, data, parser.PackageClauseOnly)
			if err != nil {
				return "", err
			}
			return file.Name.Name, nil
		}
	}
	return "", nil
}

// parserFor drops the function bodies of dependencies, which would take most of the time.
func parserFor(stubs map[string][]byte) func(*token.FileSet, string, []byte) (*ast.File, error) {
	return func(fset *token.FileSet, path string, source []byte) (*ast.File, error) {
		file, err := parser.ParseFile(fset, path, source, parser.ParseComments|parser.SkipObjectResolution)
		// A file that cgo has rewritten lies elsewhere, and says where it comes from.
		if dir := filepath.Dir(fset.Position(file.Package).Filename); stubs[filepath.Join(dir, FileName)] == nil {
			for _, decl := range file.Decls {
				if function, ok := decl.(*ast.FuncDecl); ok {
					function.Body = nil
				}
			}
		}
		return file, err
	}
}

// generate puts up with type errors, unless they touch what it has to write.
func generate(pkg *packages.Package, filter Filter) ([]byte, error) {
	if err := errorsOf(pkg, packages.ParseError); err != nil {
		return nil, err
	}
	if len(pkg.Syntax) == 0 {
		return nil, errors.Join(fmt.Errorf("%s cannot be loaded", pkg.ID), errorsOf(pkg, packages.ListError))
	}
	result := Generate(Package{Fset: pkg.Fset, Files: pkg.Syntax, Types: pkg.Types, Info: pkg.TypesInfo}, filter)
	var errs []error
	for _, fault := range result.Faults {
		errs = append(errs, fmt.Errorf("%s: %s", pkg.Fset.Position(fault.Pos), fault.Message))
	}
	if result.Untyped {
		errs = append(errs, errorsOf(pkg, packages.TypeError))
	}
	for _, path := range result.Unread {
		errs = append(errs, fmt.Errorf("%s: cannot read it, to look for the directives that %s inherits", path, pkg.ID))
	}
	return result.Source, errors.Join(errs...)
}

func errorsOf(pkg *packages.Package, kind packages.ErrorKind) error {
	var errs []error
	for _, err := range pkg.Errors {
		if err.Kind == kind {
			errs = append(errs, errors.New(strings.TrimPrefix(err.Error(), "-: ")))
		}
	}
	return errors.Join(errs...)
}
