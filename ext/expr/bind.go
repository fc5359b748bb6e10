package expr

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/parser"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/tags"
)

// componentName is the function for a name that is no identifier.
const componentName = "component"

// bind points each name at its component, and each quoted placeholder at its value.
func (c *compilation) bind(tree *parser.Tree, placeholders map[string]int) {
	local := map[string]bool{eventName: c.event != nil}
	settled := map[ast.Node]bool{}
	ast.Walk(&tree.Node, visitor(func(node *ast.Node) {
		switch n := (*node).(type) {
		case *ast.VariableDeclaratorNode:
			local[n.Name] = true
		case *ast.CallNode:
			c.harmless[n.Location().From] = isPath(n.Callee) && !slices.ContainsFunc(n.Arguments, carriesData)
			if c.layer.env == nil {
				return
			}
			if callee, ok := n.Callee.(*ast.IdentifierNode); ok && callee.Value == propertyName {
				c.harmless[n.Location().From], settled[callee] = false, true
			} else if ok && callee.Value == componentName {
				ast.Patch(node, &ast.IdentifierNode{Value: c.componentOf(n)})
				settled[*node] = true
			}
		}
	}))

	misplaced := maps.Clone(placeholders)
	ast.Walk(&tree.Node, visitor(func(node *ast.Node) {
		switch n := (*node).(type) {
		case *ast.StringNode:
			if c.layer.env != nil && strings.Contains(n.Value, "${") {
				ast.Patch(node, &ast.IdentifierNode{Value: c.constant(c.resolve(n.Value))})
			}
		case *ast.IdentifierNode:
			if _, ok := placeholders[n.Value]; ok {
				delete(misplaced, n.Value)
			} else if !settled[n] && !local[n.Value] {
				n.Value = c.component(n.Value, n.Location().From)
			}
		}
	}))
	for _, at := range slices.Sorted(maps.Values(misplaced)) {
		c.faults = append(c.faults, c.faultAt(at, "a placeholder stands for a value, not for a name", "for a key, write m[${key}] or {(${key}): value}"))
	}
}

// isPath reports whether a node is such as a.b.c, with nothing computed on the way.
func isPath(node ast.Node) bool {
	if member, ok := node.(*ast.MemberNode); ok {
		return !carriesData(member.Property) && isPath(member.Node)
	}
	_, ok := node.(*ast.IdentifierNode)
	return ok
}

// carriesData reports whether an argument could be more than the programmer's own text.
func carriesData(argument ast.Node) bool {
	switch n := argument.(type) {
	case *ast.StringNode:
		return strings.Contains(n.Value, "${")
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.NilNode:
		return false
	}
	return true
}

func (c *compilation) componentOf(call *ast.CallNode) (variable string) {
	if len(call.Arguments) == 1 && !carriesData(call.Arguments[0]) {
		// A comma would make a selector of the name.
		if name, ok := call.Arguments[0].(*ast.StringNode); ok && tags.CheckName(name.Value) == nil {
			return c.component(name.Value, name.Location().From)
		}
	}
	c.faults = append(c.faults, c.faultAt(call.Location().From, "component takes one name in quotes, as in component('orders-db')"))
	return ""
}

// component makes a component a dependency, and returns its variable.
func (c *compilation) component(name string, at int) (variable string) {
	if variable, ok := c.named[name]; ok {
		return variable
	}
	if c.layer.input != nil {
		c.named[name] = c.member(name, at)
		return c.named[name]
	}
	found := c.layer.components[name]
	if len(found) == 0 && !c.layer.inherits {
		c.faults, c.named[name] = append(c.faults, c.unknown(name, at)), name
		return name
	}
	var declared reflect.Type // unknown for a parent's, and where matching has to choose
	if len(found) == 1 {
		declared = found[0].Exposes()
		c.declared = append(c.declared, declared)
	}
	c.named[name], c.hasComponents = c.newVariable(declared, c.require(name)), true
	return c.named[name]
}

// findMembersByName keeps the program from finding a component's fields and methods by
// their positions in the declared type, since the instance may be a proxy.
func (c *compilation) findMembersByName(tree *parser.Tree) {
	ast.Walk(&tree.Node, visitor(func(node *ast.Node) {
		if member, ok := (*node).(*ast.MemberNode); ok && slices.Contains(c.declared, member.Node.Type()) {
			member.Node.SetType(reflect.TypeFor[any]())
		}
	}))
}

func (c *compilation) unknown(name string, at int) error {
	known := slices.Sorted(maps.Keys(c.layer.components))
	if c.event != nil {
		known = append(known, eventName)
	}
	notes := suggest(name, slices.Concat(known, builtin.Names, []string{propertyName, componentName}))
	if hint := spelNames[name]; hint != "" {
		notes = []string{hint}
	} else if slices.Contains(membersOf(c.event), name) {
		notes = []string{"for the event's, write event." + name}
	}
	fault := c.faultAt(at, "no component or function has the name "+name, notes...)
	fault.Kind = inject.ErrMissing
	return fault
}
