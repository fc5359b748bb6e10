package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// A trail is the state of one search.
type trail struct {
	*Source
	seen     map[any]bool // the variables and results that it has followed
	found    []Value
	reflects bool // a function on the way may set fields by reflection
}

func (t *trail) results(function ast.Expr, info *types.Info, index int) (known bool) {
	var f Function
	if literal, ok := ast.Unparen(function).(*ast.FuncLit); ok {
		f = Function{Body: literal.Body, Info: info, results: literal.Type.Results}
	} else if callee := typeutil.StaticCallee(info, &ast.CallExpr{Fun: function}); callee != nil {
		f, _ = t.Function(callee)
	}
	if f.Body == nil {
		return false
	}
	if !t.first([2]any{f.Body, index}) {
		return true
	}
	ast.Inspect(f.Body, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.SelectorExpr:
			t.reflects = t.reflects || slices.Contains([]string{"Autowire", "Unmarshal", "Decode"}, node.Sel.Name)
		case *ast.ReturnStmt:
			t.returned(f, node.Results, index)
		}
		_, isLiteral := node.(*ast.FuncLit)
		return !isLiteral
	})
	return true
}

func (t *trail) first(key any) bool {
	seen := t.seen[key]
	t.seen[key] = true
	return !seen
}

func (t *trail) returned(f Function, results []ast.Expr, index int) {
	if len(results) == 0 && f.results != nil {
		for _, field := range f.results.List {
			for _, name := range field.Names {
				results = append(results, name)
			}
		}
	}
	t.oneOf(f, results, index)
}

// oneOf follows the value with an index among some expressions, or among the results
// of one call.
func (t *trail) oneOf(f Function, values []ast.Expr, index int) {
	if len(values) == 0 {
		return
	}
	call, isCall := ast.Unparen(values[0]).(*ast.CallExpr)
	tuple, isTuple := f.Info.TypeOf(values[0]).(*types.Tuple)
	switch {
	case isCall && isTuple && index < tuple.Len():
		if !t.results(call.Fun, f.Info, index) {
			t.add(Value{Type: tuple.At(index).Type(), At: call})
		}
	case !isTuple && index < len(values):
		t.follow(f, values[index])
	}
}

func (t *trail) follow(f Function, e ast.Expr) {
	value := Value{Type: f.Info.TypeOf(e), At: e}
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		value.fresh, value.literal = true, e
	case *ast.UnaryExpr:
		if e.Op == token.AND {
			from := len(t.found)
			t.follow(f, e.X)
			for i := from; i < len(t.found); i++ {
				t.found[i].Type = value.Type
			}
			return
		}
	case *ast.CallExpr:
		switch fun := f.Info.Types[e.Fun]; {
		case fun.IsType() && types.IsInterface(fun.Type) && len(e.Args) == 1:
			t.follow(f, e.Args[0])
			return
		case fun.IsBuiltin():
			value.fresh = types.ExprString(e.Fun) == "new" && len(e.Args) == 1 && f.Info.Types[e.Args[0]].IsType()
		case t.results(e.Fun, f.Info, 0):
			return
		}
	case *ast.Ident:
		if v, ok := f.Info.ObjectOf(e).(*types.Var); ok && (v.Kind() == types.LocalVar || v.Kind() == types.ResultVar) && t.assignments(f, v) {
			return
		}
	}
	t.add(value)
}

// assignments follows what a function assigns to a variable, and reports whether it
// assigns anything.
func (t *trail) assignments(f Function, v *types.Var) (assigned bool) {
	if !t.first(v) {
		return true
	}
	for node := range ast.Preorder(f.Body) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			for i, target := range node.Lhs {
				if name, ok := target.(*ast.Ident); ok && f.Info.ObjectOf(name) == v {
					assigned = true
					t.oneOf(f, node.Rhs, i)
				}
			}
		case *ast.ValueSpec:
			if i := slices.IndexFunc(node.Names, func(name *ast.Ident) bool { return f.Info.Defs[name] == v }); i >= 0 && len(node.Values) > 0 {
				assigned = true
				t.oneOf(f, node.Values, i)
			}
		}
	}
	return assigned
}

func (t *trail) add(v Value) {
	if _, isBasic := v.Type.(*types.Basic); v.Type != nil && !isBasic && !types.IsInterface(v.Type) {
		t.found = append(t.found, v)
	}
}
