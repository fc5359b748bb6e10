package web

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"text/template/parse"

	"github.com/vernal-go/vernal/i18n"
)

// checkMessages reports each {{t "code"}} that some reader would have no message for.
func (v *Views) checkMessages(messages *i18n.Source) error {
	if v == nil {
		return nil
	}
	codes := map[string]string{} // by place
	for _, p := range v.pages {
		for _, t := range p.set.Templates() {
			if t.Tree == nil {
				continue
			}
			walk(t.Tree.Root, func(code *parse.StringNode) {
				place, _ := t.Tree.ErrorContext(code)
				codes[place] = code.Text
			})
		}
	}
	var errs []error
	for _, place := range slices.Sorted(maps.Keys(codes)) {
		for _, locale := range messages.Locales() {
			if _, err := messages.Message(locale, codes[place]); errors.Is(err, i18n.ErrNoMessage) {
				errs = append(errs, fmt.Errorf("template %s: %w", place, err))
				break
			}
		}
	}
	return errors.Join(errs...)
}

// walk calls found with each literal code that is given to t.
func walk(node parse.Node, found func(*parse.StringNode)) {
	var children []parse.Node
	switch n := node.(type) {
	case *parse.ListNode:
		if n != nil {
			children = n.Nodes
		}
	case *parse.PipeNode:
		if n != nil {
			for _, command := range n.Cmds {
				children = append(children, command)
			}
		}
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
	case *parse.CommandNode:
		children = n.Args
		if function, ok := n.Args[0].(*parse.IdentifierNode); ok && function.Ident == "t" && len(n.Args) > 1 {
			if code, ok := n.Args[1].(*parse.StringNode); ok {
				found(code)
			}
		}
	}
	for _, child := range children {
		walk(child, found)
	}
}
