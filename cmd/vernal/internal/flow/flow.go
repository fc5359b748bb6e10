// Package flow finds out from its source what a constructor returns, where its
// signature says only "an interface". It follows local variables and calls, and says
// nothing where it cannot be sure.
package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// A Source is the packages whose function bodies are at hand. The zero Source has none.
type Source struct {
	functions map[*types.Func]Function
	written   map[*types.Var]bool
}

// A Function is the declaration of a function or method, or a function literal.
type Function struct {
	Receiver types.Object // nil if there is none with a name
	Body     *ast.BlockStmt
	Info     *types.Info
	results  *ast.FieldList
}

// Add reads one package.
func (s *Source) Add(files []*ast.File, info *types.Info) {
	if s.functions == nil {
		s.functions, s.written = map[*types.Func]Function{}, map[*types.Var]bool{}
	}
	write := func(e ast.Expr) {
		if selector, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
			if field, ok := info.Uses[selector.Sel].(*types.Var); ok {
				s.written[field.Origin()] = true
			}
		}
	}
	for _, file := range files {
		for node := range ast.Preorder(file) {
			switch node := node.(type) {
			case *ast.FuncDecl:
				s.declare(node, info)
			case *ast.AssignStmt:
				for _, target := range node.Lhs {
					write(target)
				}
			case *ast.UnaryExpr:
				if node.Op == token.AND {
					write(node.X)
				}
			}
		}
	}
}

func (s *Source) declare(decl *ast.FuncDecl, info *types.Info) {
	function, ok := info.Defs[decl.Name].(*types.Func)
	if !ok || decl.Body == nil {
		return
	}
	f := Function{Body: decl.Body, Info: info, results: decl.Type.Results}
	if decl.Recv != nil && len(decl.Recv.List) == 1 && len(decl.Recv.List[0].Names) == 1 {
		f.Receiver = info.Defs[decl.Recv.List[0].Names[0]]
	}
	s.functions[function] = f
}

// Function returns a function's declaration, if it is in the source.
func (s *Source) Function(function *types.Func) (Function, bool) {
	f, ok := s.functions[function.Origin()]
	return f, ok
}

// A Value is something that a constructor may return.
type Value struct {
	Type types.Type // never an interface
	At   ast.Node   // where it is made, or where the trail ends
	// fresh is set where the value is made at At, with only the fields of literal.
	fresh   bool
	literal *ast.CompositeLit
}

// Leaves reports whether the field with an index is sure to be zero in a struct value.
func (s *Source) Leaves(v Value, index int, field *types.Var) bool {
	if !v.fresh || s.written[field.Origin()] {
		return false
	}
	return v.literal == nil || !slices.ContainsFunc(v.literal.Elts, func(element ast.Expr) bool {
		pair, keyed := element.(*ast.KeyValueExpr)
		return !keyed && index < len(v.literal.Elts) || keyed && types.ExprString(pair.Key) == field.Name()
	})
}

// Results returns what the function that an expression names, or is, may give as the
// result with an index.
func (s *Source) Results(function ast.Expr, info *types.Info, index int) []Value {
	t := &trail{Source: s, seen: map[any]bool{}}
	t.results(function, info, index)
	for i := range t.found {
		t.found[i].fresh = t.found[i].fresh && !t.autowires
	}
	return t.found
}

// A trail is the state of one call of Results.
type trail struct {
	*Source
	seen      map[any]bool // the variables and results that it has followed
	found     []Value
	autowires bool // a function on the way fills tags itself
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
			t.autowires = t.autowires || node.Sel.Name == "Autowire"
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
