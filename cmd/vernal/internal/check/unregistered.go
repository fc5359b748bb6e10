package check

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/syntax/directive"
)

// unregistered finds the components with directives whose generated Components the app lacks.
func (s *source) unregistered(r *run, components []component) (findings []Finding) {
	type pair struct {
		component int
		annotated *types.Named
	}
	done := map[pair]bool{}
	for _, annotate := range s.callsIn(r, "proxy.Annotate") {
		index, isIndexed := annotate.Fun.(*ast.IndexExpr)
		if !isIndexed || !s.isGenerated(annotate) || len(annotate.Args) != 2 {
			continue
		}
		annotated := annotate.pkg.TypesInfo.TypeOf(index.Index)
		text, _ := constantText(annotate, 1)
		name, _, _ := directive.Parse(text)
		if named(annotated) == nil || slices.Contains(r.Annotated, nameOf(named(annotated))) || slices.Contains(r.Ignored, name) {
			continue
		}
		for _, c := range components {
			if key := (pair{c.ID, named(annotated)}); !done[key] && concerns(annotated, c.typ) {
				done[key] = true
				cause, notes := directive.Unregistered(name, show(types.Unalias(annotated)), annotate.pkg.Name)
				findings = append(findings, newFinding(c.at, strings.TrimPrefix(c.Type, "*"), cause, notes...))
			}
		}
	}
	return findings
}

func concerns(annotated types.Type, t *types.Named) bool {
	if iface, ok := annotated.Underlying().(*types.Interface); ok {
		return iface.NumMethods() > 0 && t.TypeParams().Len() == 0 && types.Implements(types.NewPointer(t), iface)
	}
	return named(annotated) == t
}

func (s *source) isGenerated(c call) bool {
	return filepath.Base(s.fset.File(c.Pos()).Name()) == gen.FileName
}

func constantText(c call, argument int) (string, bool) {
	if value := c.pkg.TypesInfo.Types[c.Args[argument]].Value; value != nil && value.Kind() == constant.String {
		return constant.StringVal(value), true
	}
	return "", false
}

// unusedComponents finds the packages that mark components, where nothing refers to the
// generated variable. It keeps to those that no other module is likely to register.
func (s *source) unusedComponents(l listing, runs []*run) (findings []Finding) {
	inCode, inTests := s.usersOfComponents()
	for _, path := range l.own {
		pkg := s.packages[path]
		if pkg == nil || inCode[path] || pkg.Types.Scope().Lookup(gen.Variable) == nil {
			continue
		}
		linked := slices.ContainsFunc(runs, func(r *run) bool { return slices.Contains(r.packages, path) })
		hidden := strings.Contains(path+"/", "/internal/") && !inTests[path] && len(runs) > 0
		if first := firstComponent(pkg.Syntax); first != nil && (pkg.Name == "main" || l.whole && (linked || hidden)) {
			findings = append(findings, s.report(first.Pos(),
				fmt.Sprintf("the components that this package marks are in no app, because nothing registers %s.%s", pkg.Name, gen.Variable),
				"give it to vernal.New, or to a module that it has")...)
		}
	}
	return findings
}

// usersOfComponents returns the paths of the packages whose variable is referred to.
func (s *source) usersOfComponents() (inCode, inTests map[string]bool) {
	inCode, inTests = map[string]bool{}, map[string]bool{}
	for _, pkg := range s.variants {
		if pkg.TypesInfo == nil {
			continue
		}
		for name, obj := range pkg.TypesInfo.Uses {
			if name.Name != gen.Variable || obj.Pkg() == nil || obj.Parent() != obj.Pkg().Scope() {
				continue
			}
			if pkg.ForTest == "" {
				inCode[obj.Pkg().Path()] = true
			}
			inTests[obj.Pkg().Path()] = true
		}
	}
	return inCode, inTests
}

func firstComponent(files []*ast.File) *ast.Comment {
	for _, file := range files {
		for _, group := range file.Comments {
			for _, comment := range group.List {
				if strings.HasPrefix(comment.Text+" ", directive.Prefix+"component ") {
					return comment
				}
			}
		}
	}
	return nil
}
