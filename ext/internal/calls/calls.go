// Package calls finds the names that a template has as constants, so that they can be
// checked before it is executed.
package calls

import "text/template/parse"

// A Call is that of a function whose first argument is a constant string, as in
// {{t "title"}}. The action {{template "name"}} counts as one too.
type Call struct {
	Function, Argument string
	Place              string // file:line:column
}

// In returns the calls of a template, in the order of its text. The tree may be nil.
func In(tree *parse.Tree) (found []Call) {
	if tree == nil {
		return nil
	}
	walk(tree.Root, func(node parse.Node) {
		if function, argument := constantCall(node); function != "" {
			place, _ := tree.ErrorContext(node)
			found = append(found, Call{function, argument, place})
		}
	})
	return found
}

func constantCall(node parse.Node) (function, argument string) {
	switch n := node.(type) {
	case *parse.TemplateNode:
		return "template", n.Name
	case *parse.CommandNode:
		if called, ok := n.Args[0].(*parse.IdentifierNode); ok && len(n.Args) > 1 {
			if text, ok := n.Args[1].(*parse.StringNode); ok {
				return called.Ident, text.Text
			}
		}
	}
	return "", ""
}

func walk(node parse.Node, visit func(parse.Node)) {
	var children []parse.Node
	switch n := node.(type) {
	case *parse.ListNode:
		if n == nil {
			return
		}
		children = n.Nodes
	case *parse.PipeNode:
		if n == nil {
			return
		}
		for _, command := range n.Cmds {
			children = append(children, command)
		}
	case *parse.CommandNode:
		children = n.Args
	case *parse.ActionNode:
		children = []parse.Node{n.Pipe}
	case *parse.TemplateNode:
		children = []parse.Node{n.Pipe}
	case *parse.IfNode:
		children = []parse.Node{n.Pipe, n.List, n.ElseList}
	case *parse.RangeNode:
		children = []parse.Node{n.Pipe, n.List, n.ElseList}
	case *parse.WithNode:
		children = []parse.Node{n.Pipe, n.List, n.ElseList}
	}
	visit(node)
	for _, child := range children {
		walk(child, visit)
	}
}
