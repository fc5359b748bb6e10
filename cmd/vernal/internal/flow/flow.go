// Package flow finds out from its source what a constructor returns, where its
// signature says only "an interface". It follows local variables and calls, and says
// nothing where it cannot be sure.
package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A Source is the packages whose function bodies are at hand. It does not change, and a
// nil Source has none.
type Source struct {
	pkg       *types.Package
	functions map[*types.Func]Function
	written   map[*types.Var]bool
	others    *Source
}

// A Function is the declaration of a function or method, or a function literal.
type Function struct {
	Receiver types.Object // nil if there is none with a name
	Body     *ast.BlockStmt
	Info     *types.Info
	results  *ast.FieldList
}

// With returns a Source that has one more package.
func (s *Source) With(pkg *types.Package, files []*ast.File, info *types.Info) *Source {
	s = &Source{pkg, map[*types.Func]Function{}, map[*types.Var]bool{}, s}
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
	return s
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
	for ; s != nil; s = s.others {
		if f, ok := s.functions[function.Origin()]; ok {
			return f, true
		}
	}
	return Function{}, false
}

// NeverSets reports whether the source has the package of a field, and neither assigns to
// the field nor takes its address.
func (s *Source) NeverSets(field *types.Var) (known bool) {
	for ; s != nil; s = s.others {
		if s.written[field.Origin()] {
			return false
		}
		known = known || s.pkg == field.Pkg()
	}
	return known
}

// A Value is something that a constructor may return.
type Value struct {
	Type types.Type // never an interface
	At   ast.Node   // where it is made, or where the trail ends
	// fresh is set where the value is made at At, with only the fields of literal.
	fresh   bool
	literal *ast.CompositeLit
}

// Zero returns a new value with no field set.
func Zero(t types.Type, at ast.Node) Value { return Value{Type: t, At: at, fresh: true} }

// Leaves reports whether the field with an index is sure to be zero in a struct value.
func (s *Source) Leaves(v Value, index int, field *types.Var) bool {
	if !v.fresh || !s.NeverSets(field) {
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
	return t.end()
}

// Values returns what an expression may be. It does not follow that one's variables.
func (s *Source) Values(e ast.Expr, info *types.Info) []Value {
	t := &trail{Source: s, seen: map[any]bool{}}
	t.follow(Function{Body: &ast.BlockStmt{}, Info: info}, e)
	return t.end()
}

func (t *trail) end() []Value {
	for i := range t.found {
		t.found[i].fresh = t.found[i].fresh && !t.reflects
	}
	return t.found
}
