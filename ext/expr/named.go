package expr

import (
	"reflect"
	"time"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
)

const plainName = "$plain"

// unwrapNamedTypes lets operators take a value of a type such as "type Status string"
// for a string. The library compares such a value by its type too, so that
// event.Status == 'paid' would never hold.
func (c *compilation) unwrapNamedTypes() {
	expr.Function(plainName, func(args ...any) (any, error) { return plain(args[0]), nil })(c.config)
	expr.Patch(visitor(func(node *ast.Node) {
		operation, ok := (*node).(*ast.BinaryNode)
		if !ok || operation.Operator == "??" {
			return
		}
		if operation.Operator != "in" {
			c.unwrap(&operation.Left)
			c.unwrap(&operation.Right)
		} else if list, ok := operation.Right.(*ast.ArrayNode); ok {
			c.unwrap(&operation.Left)
			for i := range list.Nodes {
				c.unwrap(&list.Nodes[i])
			}
		}
	}))(c.config)
}

func (c *compilation) unwrap(operand *ast.Node) {
	t := (*operand).Type()
	basic := plainType(t)
	if _, mayBeNil := (*operand).(*ast.ChainNode); mayBeNil && basic != nil {
		basic = nil // with a type, the library would take a?.b == 1 for a comparison of two ints
	} else if basic == t || basic == nil && t.Kind() != reflect.Interface {
		return
	}
	ast.Patch(operand, &ast.CallNode{Callee: &ast.IdentifierNode{Value: plainName}, Arguments: []ast.Node{*operand}})
	if basic != nil {
		(*operand).SetType(basic)
	}
}

func plain(value any) any {
	if t := reflect.TypeOf(value); t != nil && t.PkgPath() != "" {
		if basic := plainType(t); basic != nil {
			return reflect.ValueOf(value).Convert(basic).Interface()
		}
	}
	return value
}

// plainType returns the type that operators know for a number, a boolean or a string,
// and nil for anything else.
func plainType(t reflect.Type) reflect.Type {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[time.Duration]() || t.PkgPath() == "" && (kind <= reflect.Float64 || kind == reflect.String):
		return t
	case kind == reflect.Bool:
		return reflect.TypeFor[bool]()
	case kind == reflect.String:
		return reflect.TypeFor[string]()
	case kind <= reflect.Int64:
		return reflect.TypeFor[int64]()
	case kind <= reflect.Uintptr:
		return reflect.TypeFor[uint64]()
	case kind <= reflect.Float64:
		return reflect.TypeFor[float64]()
	}
	return nil
}
