package check

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/cmd/vernal/internal/flow"
)

// selfCalls finds the methods that call an advised method of their own receiver.
func (s *source) selfCalls(components []component) (findings []Finding) {
	for _, c := range components {
		advised := c.advisedMethods()
		if len(advised) == 0 {
			continue
		}
		for _, caller := range methodsWithin(c.typ, nil) {
			f, known := s.flow.Function(caller)
			if !known || f.Receiver == nil {
				continue
			}
			for _, use := range usesOfReceiver(f) {
				callee, _ := f.Info.Uses[use.Sel].(*types.Func)
				if callee == nil || advised[callee.Origin()] == "" {
					continue
				}
				findings = append(findings, s.report(use.Pos(),
					fmt.Sprintf("%s.%s calls %s on its own receiver, which bypasses the advice %s", named(f.Receiver.Type()).Obj().Name(), caller.Name(), callee.Name(), advised[callee.Origin()]),
					"inject the component into itself by its interface and call that, or move the work to an unexported method")...)
			}
		}
	}
	return findings
}

// advisedMethods reads the remarks of package proxy, such as "advice on Get, Put: within(shop.*)".
func (c component) advisedMethods() map[*types.Func]string {
	advised := map[*types.Func]string{}
	for _, remark := range c.Remarks {
		rest, isAdvice := strings.CutPrefix(remark, "advice on ")
		if !isAdvice {
			continue
		}
		methods, advice, _ := strings.Cut(rest, ": ")
		for name := range strings.SplitSeq(methods, ", ") {
			obj, _, _ := types.LookupFieldOrMethod(c.typ, true, c.typ.Obj().Pkg(), name)
			if method, ok := obj.(*types.Func); ok {
				advised[method.Origin()] = strings.TrimPrefix(advised[method.Origin()]+" and "+strings.TrimSuffix(advice, " (built in)"), " and ")
			}
		}
	}
	return advised
}

// methodsWithin returns the methods of a type, and of the structs that it embeds. One
// that the container injects is another component, with advice of its own.
func methodsWithin(t *types.Named, around []*types.Named) []*types.Func {
	methods := slices.Collect(t.Methods())
	fields, _ := t.Underlying().(*types.Struct)
	for i := 0; fields != nil && i < fields.NumFields(); i++ {
		inner := named(fields.Field(i).Type())
		if fields.Field(i).Embedded() && inner != nil && !slices.Contains(around, inner) && !strings.Contains(fields.Tag(i), `inject:"`) {
			methods = append(methods, methodsWithin(inner, append(slices.Clip(around), t))...)
		}
	}
	return methods
}

// usesOfReceiver returns each selection from the receiver itself: a call, or a method value.
func usesOfReceiver(f flow.Function) (uses []*ast.SelectorExpr) {
	for node := range ast.Preorder(f.Body) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if name, ok := ast.Unparen(selector.X).(*ast.Ident); ok && f.Info.Uses[name] == f.Receiver {
				uses = append(uses, selector)
			}
		}
	}
	return uses
}
