package gen

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/spell"
)

// typed makes an option whose value is a type, as the directive's file would write it.
func typed(importPath, function string) func(*component, string) error {
	return func(c *component, expression string) error {
		found, err := types.Eval(c.Fset, c.Types, c.mark.comment.Pos(), expression)
		if err != nil || !found.IsType() {
			return errors.New("name a type of this package, or of one that this file imports")
		}
		if generic, ok := found.Type.(*types.Named); ok && generic.TypeParams().Len() > generic.TypeArgs().Len() {
			return errors.New("the type is generic: give its arguments")
		}
		c.add(importPath, "%s[%s]()", function, c.code(found.Type))
		return nil
	}
}

// with adds the option that a package-level variable holds.
func (c *component) with(name string) error {
	pos := c.mark.comment.Pos()
	first, member, qualified := strings.Cut(name, ".")
	var obj types.Object
	if scope := c.Types.Scope().Innermost(pos); scope != nil {
		_, obj = scope.LookupParent(first, pos)
	}
	if imported, ok := obj.(*types.PkgName); ok && ast.IsExported(member) {
		obj = imported.Imported().Scope().Lookup(member)
	} else if qualified {
		obj = nil
	}
	if v, ok := obj.(*types.Var); !ok || !isOption(v.Type()) {
		return errors.New("name a variable that holds an inject.Option, in this package or in one that this file imports")
	}
	if c.reaching[obj] {
		return fmt.Errorf("its value refers to %s, which would be an initialisation cycle: register this component by hand", Variable)
	}
	c.options = append(c.options, strings.TrimPrefix(c.qualify(obj.Pkg())+"."+obj.Name(), "."))
	return nil
}

// isOption recognises the sealed interface by its unexported method.
func isOption(t types.Type) bool {
	for method := range types.NewMethodSet(t).Methods() {
		if obj := method.Obj(); !obj.Exported() && obj.Pkg().Path() == enginePath {
			return true
		}
	}
	return false
}

// hook makes an option whose value is a method of the component, which takes so many
// parameters, a context first, and returns an error.
func hook(importPath, function string, params int) func(*component, string) error {
	return func(c *component, name string) error {
		return c.eachWith(name, func(t types.Type) error {
			code, err := c.hookMethod(t, name, params)
			c.add(importPath, "%s(%s)", function, code)
			return err
		})
	}
}

// eachWith calls add for each of the components' types that has a method. If none has, it
// calls it for the first, which then has the error.
func (c *component) eachWith(method string, add func(types.Type) error) (err error) {
	having := slices.DeleteFunc(slices.Clone(c.types), func(t types.Type) bool {
		_, err := c.findMethod(t, method)
		return err != nil
	})
	if len(having) == 0 {
		having = c.types[:1]
	}
	for _, t := range having {
		err = cmp.Or(err, add(t))
	}
	return err
}

// serve takes the method that blocks, and the one that ends it.
func (c *component) serve(pair string) error {
	blocks, ends, ok := strings.Cut(pair, ",")
	if !ok {
		return errors.New("name the method that blocks and the one that ends it, as in serve=ListenAndServe,Shutdown")
	}
	return c.eachWith(blocks, func(t types.Type) error {
		serve, err := c.hookMethod(t, blocks, 0)
		if err != nil {
			return fmt.Errorf("%s: %w", blocks, err)
		}
		stop, err := c.hookMethod(t, ends, 1)
		if err != nil {
			return fmt.Errorf("%s: %w", ends, err)
		}
		c.add(lifecyclePath, "OnServe(%s, %s)", serve, stop)
		return nil
	})
}

// hookMethod returns the code for a method that has the form of a hook.
func (c *component) hookMethod(t types.Type, name string, params int) (string, error) {
	method, err := c.findMethod(t, name)
	if err != nil {
		return "", err
	}
	sig := method.Signature()
	if sig.Params().Len() != params || sig.Variadic() || params > 0 && !IsContext(sig.Params().At(0).Type()) ||
		sig.Results().Len() != 1 || !IsError(sig.Results().At(0).Type()) {
		return "", fmt.Errorf("the method is a %s: make it a func(%s) error", c.show(sig), list([]string{"context.Context", "E"}[:params]))
	}
	return c.reference(method, c.methodCode(t, name), func() string {
		return "func(" + list(c.codes(append([]types.Type{t}, parts(sig.Params())...))) + ") error"
	}), nil
}

func (c *component) findMethod(t types.Type, name string) (*types.Func, error) {
	var known []string
	for selection := range types.NewMethodSet(t).Methods() {
		method, _ := selection.Obj().(*types.Func)
		if c.visible(method) != nil {
			continue
		}
		known = append(known, method.Name())
		if method.Name() == name {
			return method, nil
		}
	}
	if meant, ok := spell.Nearest(name, known); ok {
		return nil, fmt.Errorf("%s has no such method: did you mean %s?", c.show(t), meant)
	}
	return nil, fmt.Errorf("%s has no such method: name one that it has", c.show(t))
}

func (g *generator) codes(all []types.Type) (codes []string) {
	for _, t := range all {
		codes = append(codes, g.code(t))
	}
	return codes
}

// reference returns code for a function's value that the initialiser of Components
// may hold. If the function itself leads to Components, naming it there would be an
// initialisation cycle, although it is called only later. Go does not follow calls
// of an interface's methods when it looks for such cycles.
func (g *generator) reference(function *types.Func, code string, typ func() string) string {
	if !g.reaching[function.Origin()] {
		return code
	}
	holder := fresh(g.taken, camel(code)+"Ref")
	g.declare("// %s keeps %s, which refers to %s, out of an initialisation cycle.", holder, code, Variable)
	g.declare("type %s struct{}\n\nfunc (%[1]s) get() %s { return %s }\n", holder, typ(), code)
	return fmt.Sprintf("interface{ get() %s }(%s{}).get()", typ(), holder)
}

// findReaching finds the functions and variables that lead to Components.
func (g *generator) findReaching() {
	target := types.NewVar(0, g.Types, Variable, nil) // the real one may be missing
	users := map[types.Object][]types.Object{}
	note := func(user *ast.Ident, body ast.Node) {
		for node := range ast.Preorder(body) {
			ident, ok := node.(*ast.Ident)
			if !ok {
				continue
			}
			used := g.Info.Uses[ident]
			if function, ok := used.(*types.Func); ok {
				used = function.Origin()
			} else if ident.Name == Variable && used == g.Types.Scope().Lookup(Variable) {
				used = target
			}
			users[used] = append(users[used], g.Info.Defs[user])
		}
	}
	for _, file := range g.Files {
		for _, decl := range file.Decls {
			switch decl := decl.(type) {
			case *ast.FuncDecl:
				note(decl.Name, decl)
			case *ast.GenDecl:
				for _, spec := range decl.Specs {
					if spec, ok := spec.(*ast.ValueSpec); ok {
						for _, name := range spec.Names {
							note(name, spec)
						}
					}
				}
			}
		}
	}
	g.reaching = map[types.Object]bool{}
	for queue := users[target]; len(queue) > 0; queue = queue[1:] {
		if obj := queue[0]; obj != nil && !g.reaching[obj] {
			g.reaching[obj], queue = true, append(queue, users[obj]...)
		}
	}
}
