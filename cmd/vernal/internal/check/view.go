package check

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/spell"
)

// missingViews finds the constant names in web.View that no template has. A component's
// method must find its view in this run. Other code may be for another of the programs
// that link it, so any of their runs will do.
func (s *source) missingViews(r *run, components []component, all []*run) (findings []Finding) {
	views := r.views()
	for _, view := range s.callsIn(r, "ext/web.View") {
		if len(view.Args) != 2 {
			continue
		}
		name, isConstant := constantText(view, 0)
		if !isConstant || slices.Contains(views, name) {
			continue
		}
		owner := view.receiver()
		active := slices.ContainsFunc(components, func(c component) bool { return c.typ == owner })
		elsewhere := slices.ContainsFunc(all, func(other *run) bool {
			return slices.Contains(other.packages, view.pkg.PkgPath) && slices.Contains(other.views(), name)
		})
		switch {
		case !active && (elsewhere || views == nil || owner != nil && slices.Contains(r.LeftOut, nameOf(owner))):
		case views != nil:
			findings = append(findings, s.report(view.Args[0].Pos(), fmt.Sprintf("there is no view %q", name), nearestView(name, views))...)
		case len(r.Description.Faults) == 0 && len(s.callsIn(r, "ext/web.LoadViews")) == 0:
			findings = append(findings, s.report(view.Args[0].Pos(), fmt.Sprintf("there is no view %q, nor any other", name), "register web.Templates")...)
		}
	}
	return findings
}

func nearestView(name string, views []string) string {
	bare := strings.TrimPrefix(strings.TrimSuffix(name, ".html"), "/")
	if slices.Contains(views, bare) {
		return fmt.Sprintf("did you mean %q?", bare)
	} else if meant, ok := spell.Nearest(bare, views); ok {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	return "there are " + strings.Join(views, ", ")
}

// views reads the remark of package web, such as "views: cart, catalogue".
func (r *run) views() (names []string) {
	for _, c := range r.Description.Components {
		for _, remark := range c.Remarks {
			if list, ok := strings.CutPrefix(remark, "views: "); ok {
				names = append(names, strings.Split(list, ", ")...)
			}
		}
	}
	return names
}

// receiver returns the type of the method that a call stands in, or nil.
func (c call) receiver() *types.Named {
	if decl, ok := c.within.(*ast.FuncDecl); ok {
		if method, ok := c.pkg.TypesInfo.Defs[decl.Name].(*types.Func); ok && method.Signature().Recv() != nil {
			return named(method.Signature().Recv().Type())
		}
	}
	return nil
}
