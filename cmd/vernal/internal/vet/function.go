package vet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
)

// This file checks the functions that the container calls: constructors, decorators,
// setters, and those given to Invoke.

// functionOf returns the signature of a call's first argument, or nil. It reports one that
// is no function, by a format that takes its type.
func (c *checker) functionOf(call *ast.CallExpr, otherwise string) *types.Signature {
	if len(call.Args) == 0 {
		return nil
	}
	given := call.Args[0]
	t := c.TypesInfo.TypeOf(given)
	if _, isTuple := t.(*types.Tuple); isUnknown(t) || isTuple || isEmptyInterface(t) {
		return nil
	}
	sig, isFunction := t.Underlying().(*types.Signature)
	if !isFunction {
		var fix *analysis.SuggestedFix
		if inner, ok := ast.Unparen(given).(*ast.CallExpr); ok && len(inner.Args) == 0 && typeutil.StaticCallee(c.TypesInfo, inner) != nil {
			fix = replacing(given, types.ExprString(inner.Fun))
		}
		c.report(given, fix, otherwise, c.show(t))
	}
	return sig
}

func isEmptyInterface(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	return ok && iface.Empty()
}

func (c *checker) checkProvide(call *ast.CallExpr) {
	sig := c.functionOf(call, "a constructor is a function, and this is a %s: pass the function without calling it, or register the value with inject.Instance")
	if sig == nil {
		return
	}
	results, err := gen.ResultsOf(sig)
	if err != nil {
		c.report(call.Args[0], nil, "%v", err)
		return
	}
	c.checkArgs(call, sig)
	r := registration{by: "inject.Provide", at: call, options: c.optionsOf(call, 1), cleansUp: results.CleanUp}
	r.selfManaged = hasLifecycle(slices.Collect(sig.Params().Variables()))
	var all []types.Type
	for i, t := range results.Values {
		if gen.IsDig(t, "Out") {
			c.checkOut(t, call)
		}
		for _, component := range gen.Components(t) {
			r.declared, r.values = component, nil
			if component == t {
				r.values = c.source.Results(call.Args[0], c.TypesInfo, i)
			}
			c.register(r)
			all = append(all, component)
		}
	}
	c.checkSetters(call.Args[1:], append(all, results.Values...))
}

// hasLifecycle reports whether some parameters, or the fields of a dig.In among them, have
// an fx.Lifecycle, by which a constructor sees to its hooks.
func hasLifecycle(all []*types.Var) bool {
	return slices.ContainsFunc(all, func(v *types.Var) bool {
		fields, isStruct := v.Type().Underlying().(*types.Struct)
		return types.Unalias(v.Type()).String() == "go.uber.org/fx.Lifecycle" ||
			isStruct && gen.IsDig(v.Type(), "In") && hasLifecycle(slices.Collect(fields.Fields()))
	})
}

// checkArgs checks the parameters of a function whose call has options after it.
func (c *checker) checkArgs(call *ast.CallExpr, sig *types.Signature) {
	for _, option := range call.Args[1:] {
		args, _ := ast.Unparen(option).(*ast.CallExpr)
		if _, name := c.callee(option); name == "inject.Args" && !args.Ellipsis.IsValid() && len(args.Args) > gen.Selectable(sig) {
			c.report(option, nil, "inject.Args has %d selectors, and the constructor has parameters for %d: a context takes none", len(args.Args), gen.Selectable(sig))
		}
	}
	c.checkParameters(sig, 0, !c.optionsOf(call, 1).mayHave("inject.Args"), call)
}

// checkParameters looks into the structs among the parameters from an index on. One with
// tags is filled only if it has no selector.
func (c *checker) checkParameters(sig *types.Signature, first int, unselected bool, at ast.Node) {
	for i := first; i < sig.Params().Len(); i++ {
		if t := sig.Params().At(i).Type(); gen.IsDig(t, "In") {
			c.checkIn(t, at)
		} else if unselected {
			c.checkParameter(t, at)
		}
	}
}

func (c *checker) checkInvoke(call *ast.CallExpr) {
	sig := c.functionOf(call, "this takes a function, and not a %s: pass the function without calling it")
	if sig == nil {
		return
	}
	if len(withoutError(sig)) > 0 {
		c.report(call.Args[0], nil, "the function may return nothing but an error, and is a %s: if it is a constructor, give it to inject.Provide", gen.FuncType(sig))
	}
	c.checkArgs(call, sig)
}

// withoutError returns the results but a final error.
func withoutError(sig *types.Signature) []*types.Var {
	results := slices.Collect(sig.Results().Variables())
	if last := len(results) - 1; last >= 0 && gen.IsError(results[last].Type()) {
		return results[:last]
	}
	return results
}

func (c *checker) checkDecorator(call *ast.CallExpr) {
	sig := c.functionOf(call, "this takes a function, and not a %s")
	if sig == nil {
		return
	}
	instance, results := 0, withoutError(sig)
	if sig.Params().Len() > 0 && gen.IsContext(sig.Params().At(0).Type()) {
		instance = 1
	}
	if instance == sig.Params().Len() || len(results) != 1 || !types.Identical(results[0].Type(), sig.Params().At(instance).Type()) {
		c.report(call.Args[0], nil, "a decorator is a func([ctx,] T, deps...) T or (T, error), and this one is a %s", gen.FuncType(sig))
		return
	}
	c.checkParameters(sig, instance+1, true, call)
}

const setterForm = "Method takes a method expression, such as (*Server).SetLogger"

// checkSetter checks what inject.Method shows by itself.
func (c *checker) checkSetter(call *ast.CallExpr) {
	c.checkTexts(from(call.Args, 1), gen.CheckArgument)
	sig := c.functionOf(call, setterForm+", and not a %s")
	if sig == nil {
		return
	}
	if sig.Params().Len() == 0 {
		c.report(call.Args[0], nil, setterForm)
		return
	}
	selectable := gen.Selectable(sig) - 1
	if given := len(call.Args) - 1; given > selectable && !call.Ellipsis.IsValid() {
		c.report(call, nil, "Method has %d selectors, and %s has parameters for %d", given, c.funcName(call.Args[0]), selectable)
	}
	c.checkParameters(sig, 1, len(call.Args) == 1, call)
}

// checkSetters compares the setters among some options with the types of their components.
func (c *checker) checkSetters(options []ast.Expr, components []types.Type) {
	for _, option := range options {
		call, _ := ast.Unparen(option).(*ast.CallExpr)
		if _, name := c.callee(option); name != "inject.Method" || len(call.Args) == 0 || slices.ContainsFunc(components, isUnknown) {
			continue
		}
		sig, _ := c.TypesInfo.TypeOf(call.Args[0]).(*types.Signature)
		if sig == nil || sig.Params().Len() == 0 {
			continue
		}
		receiver, name, results := sig.Params().At(0).Type(), c.funcName(call.Args[0]), withoutError(sig)
		at := slices.IndexFunc(components, func(t types.Type) bool { return types.AssignableTo(t, receiver) })
		if at < 0 {
			c.report(call.Args[0], nil, "%s is called on a %s, and the component is a %s", name, qualified(receiver), qualified(components[0]))
			continue
		}
		if _, isStruct := components[at].Underlying().(*types.Struct); isStruct {
			c.report(call.Args[0], nil, "%s would be called on a copy, since a %s is no pointer", name, qualified(components[at]))
		} else if len(results) > 1 || len(results) == 1 && !types.AssignableTo(components[at], results[0].Type()) {
			c.report(call.Args[0], nil, "a setter returns nothing but its receiver or an error, and %s is a %s", name, gen.FuncType(sig))
		}
	}
}

// funcName names a setter as the running app does, such as shop.(*Server).SetLogger.
func (c *checker) funcName(e ast.Expr) string {
	function := typeutil.StaticCallee(c.TypesInfo, &ast.CallExpr{Fun: e})
	if function == nil || function.Pkg() == nil {
		return "the setter"
	}
	name := function.Name()
	if receiver := function.Signature().Recv(); receiver != nil && named(receiver.Type()) != nil {
		owner := named(receiver.Type()).Obj().Name()
		if indirect(receiver.Type()) != receiver.Type() {
			owner = "(*" + owner + ")"
		}
		name = owner + "." + name
	}
	return function.Pkg().Name() + "." + name
}
