package check

import (
	"context"
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vernal-go/vernal/cmd/vernal/internal/flow"
	"github.com/vernal-go/vernal/cmd/vernal/internal/vet"
)

// A source is the user's packages, with their syntax and types.
type source struct {
	fset     *token.FileSet
	variants []*packages.Package          // with those that hold tests
	packages map[string]*packages.Package // by path, as programs link them
	calls    map[string][]call            // of Vernal's functions, by a name such as inject.Provide
	flow     *flow.Source
}

// A call is a call of one of Vernal's functions.
type call struct {
	*ast.CallExpr
	pkg    *packages.Package
	within ast.Decl
}

func load(ctx context.Context, config Config, l listing) (*source, error) {
	s := &source{fset: token.NewFileSet(), packages: map[string]*packages.Package{}, calls: map[string][]call{}}
	loader := config.loader(ctx, packages.LoadSyntax|packages.NeedForTest)
	loader.Fset, loader.Tests = s.fset, config.Tests
	loaded, err := packages.Load(loader, l.own...)
	if err != nil {
		return nil, err
	}
	for _, pkg := range loaded {
		if strings.HasSuffix(pkg.ID, ".test") && pkg.Name == "main" {
			continue
		}
		s.variants = append(s.variants, pkg)
		if pkg.ForTest == "" && pkg.TypesInfo != nil {
			s.packages[pkg.PkgPath] = pkg
			s.flow = s.flow.With(pkg.Types, pkg.Syntax, pkg.TypesInfo)
			s.gatherCalls(pkg)
		}
	}
	return s, nil
}

func (s *source) gatherCalls(pkg *packages.Package) {
	for _, file := range pkg.Syntax {
		for _, decl := range file.Decls {
			for node := range ast.Preorder(decl) {
				e, ok := node.(*ast.CallExpr)
				if !ok {
					continue
				}
				if callee := typeutil.StaticCallee(pkg.TypesInfo, e); callee != nil && callee.Pkg() != nil && callee.Signature().Recv() == nil {
					if path, ok := strings.CutPrefix(callee.Pkg().Path(), modulePath+"/"); ok {
						name := path + "." + callee.Name()
						s.calls[name] = append(s.calls[name], call{e, pkg, decl})
					}
				}
			}
		}
	}
}

// callsIn returns the calls of a function in the packages that a program links.
func (s *source) callsIn(r *run, function string) []call {
	return slices.DeleteFunc(slices.Clone(s.calls[function]), func(c call) bool { return !slices.Contains(r.packages, c.pkg.PkgPath) })
}

func (s *source) isBroken(path string) bool {
	pkg := s.packages[path]
	return pkg != nil && slices.ContainsFunc(pkg.Errors, isCompileError)
}

func isCompileError(err packages.Error) bool {
	return err.Kind == packages.TypeError || err.Kind == packages.ParseError
}

// vet returns what the compiler and the analyzer find. The latter includes a generated
// file that is missing or stale.
func (s *source) vet() (findings []Finding, err error) {
	add := func(at token.Position, message string) { // a package and its test variant share files
		if f := newFinding(at, "", message); !slices.ContainsFunc(findings, f.repeats) {
			findings = append(findings, f)
		}
	}
	var unloaded []error
	for _, pkg := range s.variants {
		for _, fault := range pkg.Errors {
			if isCompileError(fault) {
				add(parsePosition(fault.Pos), fault.Msg)
			} else {
				unloaded = append(unloaded, errors.New(strings.TrimPrefix(fault.Error(), "-: ")))
			}
		}
	}
	if len(findings) == 0 { // the go command repeats compile errors in its own words
		err = errors.Join(unloaded...)
	}
	graph, failure := checker.Analyze([]*analysis.Analyzer{vet.New(s.flow)}, s.variants, nil)
	if failure != nil {
		return findings, failure
	}
	for _, action := range graph.Roots {
		err = errors.Join(err, action.Err)
		for _, found := range action.Diagnostics {
			add(s.fset.Position(found.Pos), found.Message)
		}
	}
	return findings, err
}

// parsePosition reads file:line:column or file:line.
func parsePosition(text string) (at token.Position) {
	for range 2 {
		colon := strings.LastIndex(text, ":")
		n, err := strconv.Atoi(text[colon+1:])
		if colon < 0 || err != nil {
			break
		}
		text, at.Line, at.Column = text[:colon], n, at.Line
	}
	at.Filename = text
	return at
}

// report returns a finding in the source, unless a comment there waives it.
func (s *source) report(pos token.Pos, cause string, notes ...string) []Finding {
	for _, pkg := range s.packages {
		if vet.IsWaived(s.fset, pkg.Syntax, pos) {
			return nil
		}
	}
	return []Finding{newFinding(s.fset.Position(pos), "", cause, append(notes, vet.IfMeant)...)}
}

// named returns the declared type behind any pointer and instantiation, or nil.
func named(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if found, ok := types.Unalias(t).(*types.Named); ok && found.Obj().Pkg() != nil {
		return found.Origin()
	}
	return nil
}

// nameOf returns a type's name as a program reports it.
func nameOf(t *types.Named) string {
	if t.Obj().Pkg().Name() == "main" {
		return "main." + t.Obj().Name()
	}
	return t.Obj().Pkg().Path() + "." + t.Obj().Name()
}

func show(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }
