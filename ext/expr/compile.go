package expr

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

const maxLength = 64 << 10

// The variables that an expression has besides its own.
const (
	eventName    = "event"
	propertyName = "property"
	contextName  = "$context"
)

// An expression is compiled for one point or listener. It is safe for concurrent use.
type expression struct {
	text          string
	program       *vm.Program
	result        reflect.Type // nil or an interface where only running can tell
	variables     []variable
	hasComponents bool
	harmless      map[int]bool // the positions of the calls that are given no data
}

type variable struct {
	name   string
	supply inject.Supplier
	read   func(input any) (any, error) // in place of supply, where there is no app
}

// A compilation turns each name and placeholder of a text into a variable.
type compilation struct {
	*expression
	layer    *layer
	config   *conf.Config
	event    reflect.Type // nil in a value tag
	require  func(component string) inject.Supplier
	named    map[string]string // the variables of components
	declared []reflect.Type    // the types of components
	faults   []error
}

// compile takes the steps of expr.Compile one by one, since the variables are known
// only once the text is parsed. It leaves out the optimiser, which would let all
// instances share the slice of a list literal.
func (l *layer) compile(text string, event reflect.Type, require func(string) inject.Supplier) (*expression, error) {
	if len(text) > maxLength {
		return nil, fmt.Errorf("an expression may have %d bytes, and this one has %d", maxLength, len(text))
	}
	c := &compilation{
		expression: &expression{text: text, harmless: map[int]bool{}},
		layer:      l,
		config:     conf.New(map[string]any{}),
		event:      event,
		require:    require,
		named:      map[string]string{},
	}
	source, placeholders := c.blankPlaceholders()
	tree, err := parser.Parse(source)
	if err != nil {
		return nil, errors.Join(append(c.faults, c.misspelt(err))...)
	}
	c.bind(tree, placeholders)
	if len(c.faults) > 0 {
		return nil, errors.Join(c.faults...)
	}

	c.declare(contextName, reflect.TypeFor[context.Context](), nil)
	if event != nil {
		c.declare(eventName, event, nil)
	}
	if l.env != nil {
		expr.Function(propertyName, property(l.env), new(func(string) any))(c.config)
	}
	expr.WithContext(contextName)(c.config)
	c.unwrapNamedTypes()
	c.result, err = new(checker.Checker).PatchAndCheck(tree, c.config)
	if err != nil {
		return nil, c.mistyped(tree, err)
	}
	c.findMembersByName(tree)
	c.program, err = compiler.Compile(tree, c.config)
	if err != nil {
		return nil, c.fault("%v", err)
	}
	return c.expression, nil
}

func (c *compilation) declare(name string, t reflect.Type, supply inject.Supplier) {
	c.config.Env.Fields[name] = c.config.NtCache.FromType(t)
	if supply != nil {
		c.variables = append(c.variables, variable{name: name, supply: supply})
	}
}

// newVariable returns a name that no component or function has.
func (c *compilation) newVariable(t reflect.Type, supply inject.Supplier) string {
	name := fmt.Sprintf("$%d", len(c.variables))
	c.declare(name, t, supply)
	return name
}

func property(env *config.Environment) func(...any) (any, error) {
	return func(args ...any) (any, error) {
		key := fmt.Sprint(args[0])
		if _, ok := env.Lookup(key); !ok {
			return nil, nil
		}
		return config.Get[string](env, key)
	}
}

func (e *expression) evaluate(ctx context.Context, event any) (result any, err error) {
	values := make(map[string]any, len(e.variables)+2)
	values[contextName], values[eventName] = ctx, event
	for _, v := range e.variables {
		if v.read != nil {
			values[v.name], err = v.read(event)
		} else {
			values[v.name], err = v.supply(ctx)
		}
		if err != nil {
			return nil, err
		}
	}
	result, err = vm.Run(e.program, values)
	if err != nil {
		return nil, e.failed(err)
	}
	return result, nil
}

type visitor func(*ast.Node)

func (v visitor) Visit(node *ast.Node) { v(node) }
