package vet

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/tags"
)

// mockKey is the key of the tag that makes a mock of a field of a test's target. Other libraries
// have a tag of that name, so it is judged on targets alone.
const mockKey = "mock"

// noteTarget notes the fields of a struct that is given to a function that reads the mock tag.
func (c *checker) noteTarget(call *ast.CallExpr) {
	if _, name := c.callee(call); (name == "vernaltest.Unit" || name == "vernaltest.Autowire") && len(call.Args) > 1 {
		c.noteTargetFields(c.TypesInfo.TypeOf(call.Args[1]))
	}
}

func (c *checker) noteTargetFields(t types.Type) {
	for field := range structBehind(t).Fields() {
		if slices.Contains(c.targetFields, field.Pos()) {
			continue
		}
		c.targetFields = append(c.targetFields, field.Pos())
		if field.Embedded() {
			c.noteTargetFields(field.Type())
		}
	}
}

// structBehind returns the struct that a type is or points to, or else one with no fields.
func structBehind(t types.Type) *types.Struct {
	if t == nil {
		return &types.Struct{}
	}
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if found, ok := t.Underlying().(*types.Struct); ok {
		return found
	}
	return &types.Struct{}
}

func (c *checker) isOfTarget(field *ast.Field) bool {
	return slices.ContainsFunc(c.targetFields, func(pos token.Pos) bool {
		return slices.ContainsFunc(field.Names, func(name *ast.Ident) bool { return name.Pos() == pos }) ||
			field.Names == nil && field.Pos() <= pos && pos < field.End()
	})
}

// checkMockSelector checks the text of a mock tag.
func checkMockSelector(text string) error {
	selector, err := tags.ParseSelector(text)
	if err == nil && selector.Skip {
		err = errors.New(`the selector "-" skips a field, and has no meaning here`)
	}
	if err != nil {
		return fmt.Errorf("%s:%q: %w", mockKey, text, err)
	}
	return nil
}

// checkMock reports a mock that cannot be allocated, and that nothing sets.
func (c *checker) checkMock(field *ast.Field) {
	t := c.TypesInfo.TypeOf(field.Type)
	switch types.Unalias(t).(type) {
	case nil, *types.TypeParam:
		return
	}
	switch t.Underlying().(type) {
	case *types.Interface, *types.Signature, *types.Chan:
	default:
		return
	}
	// Another package may set a field of a struct that is not declared in a test.
	inTest := strings.HasSuffix(c.Fset.File(field.Pos()).Name(), "_test.go")
	for _, name := range field.Names {
		if (inTest || !name.IsExported()) && !c.maySet(name.Pos()) {
			c.report(name, nil, "the mock %s is nil, and a %s cannot be allocated: set the field, or give it the type of a pointer to the mock; %s", name.Name, c.show(t), IfMeant)
		}
	}
}

// maySet reports whether the package assigns to the field that is declared at a position, takes
// its address, or gives it a value in a literal.
func (c *checker) maySet(declared token.Pos) (found bool) {
	isField := func(e ast.Expr) bool {
		name, _ := ast.Unparen(e).(*ast.Ident)
		if selected, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
			name = selected.Sel
		}
		used := c.TypesInfo.Uses[name]
		return used != nil && used.Pos() == declared
	}
	each(c, func(node ast.Node) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			found = found || slices.ContainsFunc(node.Lhs, isField)
		case *ast.UnaryExpr:
			found = found || node.Op == token.AND && isField(node.X)
		case *ast.CompositeLit:
			holder := structBehind(c.TypesInfo.TypeOf(node))
			for i, element := range node.Elts {
				if pair, keyed := element.(*ast.KeyValueExpr); keyed {
					found = found || isField(pair.Key)
				} else {
					found = found || i < holder.NumFields() && holder.Field(i).Pos() == declared
				}
			}
		}
	})
	return found
}
