package vet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/cmd/vernal/internal/flow"
)

// A registration is one component that the package registers.
type registration struct {
	by       string     // inject.Struct, inject.Provide or inject.Instance
	at       ast.Node   // the call
	declared types.Type // the component's
	// values are what the instance may be. There is one unless declared is an interface.
	values   []flow.Value
	options  options
	cleansUp bool // the constructor returns a clean-up function
	// selfManaged is set where the constructor sees to the hooks.
	selfManaged bool
}

// options are the names of a registration's options, such as inject.Lazy and scope.Request.
type options []string

// unknown stands for an option that only the running program can tell.
const unknown = "?"

// mayHave reports whether one of the options is, or could be, one of those named.
func (o options) mayHave(names ...string) bool {
	return slices.ContainsFunc(o, func(name string) bool { return name == unknown || slices.Contains(names, name) })
}

// optionsOf reads the arguments of a call from an index on.
func (c *checker) optionsOf(call *ast.CallExpr, first int) (found options) {
	if call.Ellipsis.IsValid() {
		return options{unknown}
	}
	for _, e := range from(call.Args, first) {
		found = append(found, c.option(e)...)
	}
	return found
}

func (c *checker) option(e ast.Expr) options {
	if _, name := c.callee(e); name == "inject.Options" {
		call, _ := ast.Unparen(e).(*ast.CallExpr)
		return c.optionsOf(call, 0)
	} else if name != "" {
		return options{name}
	}
	name, _ := ast.Unparen(e).(*ast.Ident)
	if selector, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
		name = selector.Sel
	}
	v, ok := c.TypesInfo.Uses[name].(*types.Var)
	if !ok || v.Kind() != types.PackageVar {
		return options{unknown}
	}
	if v.Pkg().Path() == modulePath+"/scope" {
		return options{"scope." + v.Name()}
	}
	for _, initializer := range c.TypesInfo.InitOrder { // which has no cycle
		if len(initializer.Lhs) == 1 && initializer.Lhs[0] == v && !c.hasTypeErrors() {
			return c.option(initializer.Rhs)
		}
	}
	return options{unknown}
}

func (c *checker) hasTypeErrors() bool { return len(c.TypeErrors) > 0 }

// scope returns the name of the scope that the options give, if it is one of Vernal's.
func (o options) scope() string {
	for _, name := range slices.Backward(o) {
		if slices.Contains([]string{"scope.Request", "scope.Session", "scope.Prototype"}, name) {
			return strings.ToLower(strings.TrimPrefix(name, "scope."))
		}
	}
	return ""
}

// register notes a component. Where the source does not show its instance, that has the
// declared type.
func (c *checker) register(r registration) {
	if len(r.values) == 0 && !types.IsInterface(r.declared) {
		r.values = []flow.Value{{Type: r.declared, At: r.at}}
	}
	c.registered = append(c.registered, r)
}

// named returns the declared type behind any pointer, or nil.
func named(t types.Type) *types.Named {
	found, _ := types.Unalias(indirect(t)).(*types.Named)
	return found
}

func indirect(t types.Type) types.Type {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		return pointer.Elem()
	}
	return t
}

// qualified writes a type as the running app does.
func qualified(t types.Type) string {
	return types.TypeString(types.Unalias(t), (*types.Package).Name)
}

// nearest returns a node if it is in this package's source, and else the registration.
func (c *checker) nearest(node ast.Node, r registration) ast.Node {
	if node != nil && c.fileAt(node.Pos()) != nil {
		return node
	}
	return r.at
}
