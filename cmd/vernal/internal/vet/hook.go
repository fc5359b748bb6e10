package vet

import (
	"go/ast"
	"go/types"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// checkHooks looks at the types that the package registers, and at those that it
// declares with tags, which are components wherever they are registered.
func (c *checker) checkHooks() {
	done := map[*types.Named]bool{}
	for _, r := range c.registered {
		for _, v := range r.values {
			t := named(v.Type)
			if t == nil {
				continue
			}
			done[t.Origin()] = true
			if !r.selfManaged && !r.options.mayHave("lifecycle.Unmanaged") && (t.Obj().Pkg() == c.Pkg || c.isInModule(t.Obj().Pkg())) {
				c.checkMethods(v.Type, r)
			}
		}
	}
	for _, name := range c.Pkg.Scope().Names() {
		obj := c.Pkg.Scope().Lookup(name)
		if t, ok := obj.Type().(*types.Named); ok && t.Obj() == obj && !done[t] && hasTags(t) {
			c.checkMethods(types.NewPointer(t), registration{})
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

func methodOf(t *types.Named, name string) slips.Method {
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	method, ok := obj.(*types.Func)
	if !ok {
		return slips.Method{}
	}
	params, results := method.Signature().Params(), method.Signature().Results()
	takes, returns := params.Len() == 1 && gen.IsContext(params.At(0).Type()), results.Len() == 1 && gen.IsError(results.At(0).Type())
	if (takes || params.Len() == 0) && (returns || results.Len() == 0) {
		return slips.Method{Near: true, TakesContext: takes, ReturnsError: returns}
	}
	return slips.Method{}
}

func (c *checker) checkMethods(instance types.Type, r registration) {
	t := named(instance)
	seen := slips.Component{
		Type: qualified(t), Method: func(name string) slips.Method { return methodOf(t, name) },
		Inits:    r.options.mayHave("lifecycle.OnInit", "lifecycle.ReplaceInit"),
		Destroys: r.cleansUp || r.options.mayHave("lifecycle.OnDestroy", "lifecycle.ReplaceDestroy"),
		Runs:     r.options.mayHave("lifecycle.OnRun", "lifecycle.OnServe", "lifecycle.Blocking"),
		Instance: r.by == "inject.Instance", Scope: r.options.scope(), Unshared: r.options.scope() == "prototype",
		Has: func(name string) bool { return types.NewMethodSet(instance).Lookup(nil, name) != nil },
	}
	for method := range t.Origin().Methods() {
		name := method.Name()
		if !method.Exported() || !slips.MayBeHook(name) {
			continue
		}
		slip, found := seen.PassedBy(name)
		decl := c.declarationOf(method)
		switch _, byShape := seen.Hook(name); {
		case !found || c.isUsed(t.Origin(), method):
		case decl != nil && byShape:
			c.report(decl.Name, c.mending(decl, seen), "%s", slip)
		case r.at != nil && (!byShape || !hasTags(t)): // or else its own package has said so
			c.report(r.at, nil, "%s", slip)
		}
	}
}

// mending is the fix for a method that nearly is a hook, if there is one.
func (c *checker) mending(decl *ast.FuncDecl, seen slips.Component) *analysis.SuggestedFix {
	switch name := decl.Name.Name; name {
	case "Close":
		return nil
	case "Init", "Destroy", "Shutdown", "Start", "Stop":
		if m := seen.Method(name); !m.Fits() && (name != "Stop" || seen.Method("Start").Near) {
			return c.completing(decl, m)
		}
		return nil
	}
	if slips.IsOtherInit(decl.Name.Name) {
		return nil
	}
	return replacing(decl.Name, "Destroy")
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
