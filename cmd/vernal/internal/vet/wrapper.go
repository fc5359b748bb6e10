package vet

import (
	"go/ast"
	"go/types"
	"slices"
)

// checkWrappers reports each decorator whose wrapper passes its Close on, since the container
// closes the original too.
func (c *checker) checkWrappers(call *ast.CallExpr) {
	if _, name := c.callee(call); name != "inject.Decorate" && name != "inject.DecorateWith" || len(call.Args) == 0 {
		return
	}
	sig, ok := c.TypesInfo.TypeOf(call.Args[0]).Underlying().(*types.Signature)
	if !ok || sig.Results().Len() == 0 {
		return
	}
	decorated := sig.Results().At(0).Type()
	if c.leavesToWrappers(decorated) {
		return
	}
	for _, wrapper := range c.source.Results(call.Args[0], c.TypesInfo, 0) {
		if method := c.passedOn(wrapper.Type, decorated); method != "" {
			c.report(call.Args[0], nil, "the %s of the wrapper %s calls that of the component, which the container calls too: "+
				"register the component with lifecycle.ClosedByWrapper(), or take the call out; %s", method, c.show(wrapper.Type), IfMeant)
		}
	}
}

// leavesToWrappers reports whether the package registers components of a type, and none that is
// closed both by the container and by its wrapper.
func (c *checker) leavesToWrappers(decorated types.Type) bool {
	fitting := slices.DeleteFunc(slices.Clone(c.registered), func(r registration) bool { return !types.AssignableTo(r.declared, decorated) })
	return len(fitting) > 0 && !slices.ContainsFunc(fitting, func(r registration) bool {
		return r.by != "inject.Instance" && !r.selfManaged && !r.options.mayHave("lifecycle.ClosedByWrapper", "lifecycle.Unmanaged", "scope.Prototype")
	})
}

// passedOn returns the destroy method of a wrapper, if that calls the same method of a field that
// can hold the decorated component.
func (c *checker) passedOn(wrapper, decorated types.Type) string {
	for _, name := range []string{"Destroy", "Shutdown", "Close"} {
		found, _, _ := types.LookupFieldOrMethod(wrapper, false, nil, name)
		method, ok := found.(*types.Func)
		if !ok {
			continue
		}
		declared, ok := c.source.Function(method)
		if !ok || declared.Receiver == nil {
			return ""
		}
		for node := range ast.Preorder(declared.Body) {
			called, _ := node.(*ast.SelectorExpr)
			if called == nil || called.Sel.Name != name {
				continue
			}
			field, _ := ast.Unparen(called.X).(*ast.SelectorExpr)
			if field == nil || !types.AssignableTo(decorated, declared.Info.TypeOf(field)) {
				continue
			}
			if receiver, ok := ast.Unparen(field.X).(*ast.Ident); ok && declared.Info.Uses[receiver] == declared.Receiver {
				return name
			}
		}
		return ""
	}
	return ""
}
