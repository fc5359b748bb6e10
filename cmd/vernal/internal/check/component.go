package check

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/inspect"
)

// A component is one of a run's components, with a type of the user's own that its
// instance has. One whose constructor returns an interface may have several.
type component struct {
	inject.Component
	typ *types.Named
	at  token.Position // of its registration
}

func (s *source) componentsOf(r *run) (all []component) {
	for _, reported := range r.Components {
		c := component{Component: r.Description.Components[reported.ID]}
		add := func(t *types.Named) {
			if t != nil && s.packages[t.Obj().Pkg().Path()] != nil {
				c.typ, c.at = t, s.locate(r, reported.Place)
				all = append(all, c)
			}
		}
		if !reported.IsInterface {
			add(s.lookUp(r, reported.Type))
			continue
		}
		for _, provide := range s.callsAt(r, "inject.Provide", reported.Place) {
			sig, _ := provide.pkg.TypesInfo.TypeOf(provide.Args[0]).Underlying().(*types.Signature)
			for i := 0; sig != nil && i < sig.Results().Len(); i++ {
				if declared := named(sig.Results().At(i).Type()); declared == nil || nameOf(declared) != reported.Type {
					continue
				}
				for _, value := range s.flow.Results(provide.Args[0], provide.pkg.TypesInfo, i) {
					add(named(value.Type))
				}
			}
		}
	}
	return all
}

// lookUp finds a type by the name that a program reports.
func (s *source) lookUp(r *run, name string) *types.Named {
	dot := strings.LastIndex(name, ".")
	pkg := s.packages[name[:dot]]
	if name[:dot] == "main" {
		pkg = s.packages[r.path]
	}
	if pkg == nil {
		return nil
	}
	if obj, ok := pkg.Types.Scope().Lookup(name[dot+1:]).(*types.TypeName); ok {
		return named(obj.Type())
	}
	return nil
}

// callsAt returns the calls of a function with arguments that stand at a place.
func (s *source) callsAt(r *run, function string, place inspect.Place) []call {
	return slices.DeleteFunc(s.callsIn(r, function), func(c call) bool { return len(c.Args) == 0 || !s.isAt(c, place) })
}

// isAt compares a call's line with one that the compiler has recorded. That has a full
// path, an import path under -trimpath, or in a generated file a relative one.
func (s *source) isAt(c call, place inspect.Place) bool {
	at := s.fset.Position(c.Lparen)
	name := filepath.Base(at.Filename)
	return at.Line == place.Line && slices.Contains([]string{
		filepath.ToSlash(at.Filename), path.Join(c.pkg.PkgPath, name), path.Join("..", filepath.Base(c.pkg.Dir), name), name,
	}, path.Clean(place.File))
}

// locate returns the position of a place that a program reports. What has none is put
// at the program's call of vernal.New.
func (s *source) locate(r *run, place inspect.Place) token.Position {
	if place.File == "" {
		return s.home(r)
	}
	var first token.Position
	for function := range s.calls {
		for _, c := range s.calls[function] {
			at := s.fset.Position(c.Pos())
			if at.Line <= place.Line && s.isAt(c, place) && slices.Contains(r.packages, c.pkg.PkgPath) &&
				(!first.IsValid() || cmp.Or(cmp.Compare(at.Filename, first.Filename), cmp.Compare(at.Column, first.Column)) < 0) {
				first = at
			}
		}
	}
	if !first.IsValid() {
		first = token.Position{Filename: filepath.FromSlash(place.File), Line: place.Line}
	}
	return first
}

func (s *source) home(r *run) token.Position {
	pkg := s.packages[r.path]
	if pkg == nil {
		return token.Position{Filename: r.dir, Line: 1}
	}
	for _, file := range pkg.Syntax {
		for node := range ast.Preorder(file) {
			if name, ok := node.(*ast.SelectorExpr); ok && name.Sel.Name == "New" {
				if used := pkg.TypesInfo.Uses[name.Sel]; used != nil && used.Pkg() != nil && used.Pkg().Path() == modulePath {
					return s.fset.Position(name.Pos())
				}
			}
		}
	}
	if main := pkg.Types.Scope().Lookup("main"); main != nil {
		return s.fset.Position(main.Pos())
	}
	return token.Position{Filename: r.dir, Line: 1}
}
