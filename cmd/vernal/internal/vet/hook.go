package vet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/tags"
)

// A registered is the type of a component that the package registers.
type registered struct {
	typ       *types.Named
	at        ast.Node
	unmanaged bool
}

func (c *checker) register(t types.Type, at ast.Node, options []ast.Expr) {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok && !types.IsInterface(named) {
		c.registered = append(c.registered, registered{named.Origin(), at, slices.ContainsFunc(options, func(option ast.Expr) bool {
			_, name := c.callee(option)
			return name == "lifecycle.Unmanaged"
		})})
	}
}

// checkHooks looks at the types that the package registers, and at those that it
// declares with tags, which are components wherever they are registered.
func (c *checker) checkHooks() {
	done := map[*types.Named]bool{}
	for _, r := range c.registered {
		done[r.typ] = done[r.typ] || r.unmanaged
	}
	for _, r := range c.registered {
		if !done[r.typ] && (r.typ.Obj().Pkg() == c.Pkg || c.isInModule(r.typ.Obj().Pkg()) && !hasTags(r.typ)) {
			done[r.typ] = true
			c.checkMethods(r.typ, r.at)
		}
	}
	for _, name := range c.Pkg.Scope().Names() {
		obj := c.Pkg.Scope().Lookup(name)
		if named, ok := obj.Type().(*types.Named); ok && named.Obj() == obj && !done[named] && hasTags(named) {
			c.checkMethods(named, nil)
		}
	}
}

// isInModule reports whether a package is the user's to change.
func (c *checker) isInModule(pkg *types.Package) bool {
	return pkg != nil && c.Module != nil && c.Module.Path != "" && strings.HasPrefix(pkg.Path()+"/", c.Module.Path+"/")
}

func hasTags(t types.Type) bool {
	fields, ok := t.Underlying().(*types.Struct)
	for i := 0; ok && i < fields.NumFields(); i++ {
		if tag, _ := tags.Parse(fields.Tag(i)); tag.Key == tags.Inject || tag.Key == tags.Value && strings.Contains(tag.Text, "${") {
			return true
		}
	}
	return false
}

// A shape says how a method compares with func(context.Context) error.
type shape struct {
	near         bool // it differs at most by lacking these two
	takesContext bool
	returnsError bool
}

func (s shape) fits() bool { return s.takesContext && s.returnsError }

func shapeOf(t *types.Named, name string) shape {
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	method, ok := obj.(*types.Func)
	if !ok {
		return shape{}
	}
	params, results := method.Signature().Params(), method.Signature().Results()
	s := shape{
		takesContext: params.Len() == 1 && gen.IsContext(params.At(0).Type()),
		returnsError: results.Len() == 1 && gen.IsError(results.At(0).Type()),
	}
	if s.near = (s.takesContext || params.Len() == 0) && (s.returnsError || results.Len() == 0); !s.near {
		return shape{}
	}
	return s
}

func (c *checker) checkMethods(t *types.Named, registration ast.Node) {
	start, stop, closer := shapeOf(t, "Start"), shapeOf(t, "Stop"), shapeOf(t, "Close")
	destroyed := shapeOf(t, "Destroy").fits() || shapeOf(t, "Shutdown").takesContext || closer.near && !closer.takesContext
	for method := range t.Methods() {
		if !method.Exported() {
			continue
		}
		name, s := method.Name(), shapeOf(t, method.Name())
		decl := c.declarationOf(method)
		report := func(fix *analysis.SuggestedFix, format string, args ...any) {
			at := registration
			if decl != nil {
				at = decl.Name
			}
			if at != nil && !c.isUsed(t, method) {
				c.report(at, fix, "the container never calls %s.%s: "+format, append([]any{c.show(t), name}, args...)...)
			}
		}
		switch {
		case !s.near:
		case !s.fits() && (name == "Init" || name == "Destroy" || name == "Shutdown" && !destroyed):
			report(c.completing(decl, s), "a hook is %s(context.Context) error, and this lacks %s", name, s.lack())
		case !s.fits() && (name == "Start" || name == "Stop") && start.near && stop.near:
			report(c.completing(decl, s), "a service has %s(context.Context) error, and this lacks %s", name, s.lack())
		case s.fits() && name == "Start" && !stop.near:
			report(nil, "a service also has Stop(context.Context) error; add it, or declare this method with lifecycle.OnInit or lifecycle.OnRun")
		case name == "Close" && s.takesContext && !destroyed:
			report(nil, "Close is a hook only without a context; name it Shutdown, or declare it with lifecycle.OnDestroy")
		case s.fits() && !destroyed && isMisspeltDestroy(name):
			var fix *analysis.SuggestedFix
			if decl != nil {
				fix = replacing(decl.Name, "Destroy")
			}
			report(fix, "did you mean Destroy?")
		}
	}
}

func isMisspeltDestroy(name string) bool {
	_, near := spell.Nearest(name, []string{"Destroy"})
	return near
}

func (s shape) lack() string {
	switch {
	case s.takesContext:
		return "the error result"
	case s.returnsError:
		return "the context"
	}
	return "both the context and the error result"
}

// isUsed reports whether the package calls or declares the method itself, directly or
// through an interface. It is then not meant for the container to find.
func (c *checker) isUsed(t *types.Named, method *types.Func) bool {
	for _, obj := range c.TypesInfo.Uses {
		used, ok := obj.(*types.Func)
		if !ok || used.Name() != method.Name() || used.Signature().Recv() == nil {
			continue
		}
		iface, isInterface := used.Signature().Recv().Type().Underlying().(*types.Interface)
		if used.Origin() == method || isInterface && t.TypeParams().Len() == 0 && types.Implements(types.NewPointer(t), iface) {
			return true
		}
	}
	return false
}
