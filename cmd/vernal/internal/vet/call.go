package vet

import (
	"go/ast"
	"go/types"
	"strconv"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vernal-go/vernal/cmd/vernal/internal/flow"
	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/syntax/directive"
	"github.com/vernal-go/vernal/internal/syntax/pointcut"
	"github.com/vernal-go/vernal/tags"
)

// callee returns the function of Vernal's that an expression calls, and its name, such
// as inject.Provide.
func (c *checker) callee(e ast.Expr) (*types.Func, string) {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok {
		return nil, ""
	}
	function := typeutil.StaticCallee(c.TypesInfo, call)
	if function == nil || function.Pkg() == nil || function.Signature().Recv() != nil || !function.Exported() {
		return nil, ""
	}
	path, ours := strings.CutPrefix(function.Pkg().Path(), modulePath+"/")
	if !ours || strings.Contains(path, "internal/") || strings.HasPrefix(path, "examples/") {
		return nil, ""
	}
	return function, path + "." + function.Name()
}

func (c *checker) checkCall(call *ast.CallExpr) {
	function, name := c.callee(call)
	if function == nil {
		return
	}
	// Vernal's functions call these two parameters alike throughout.
	for i := range min(function.Signature().Params().Len(), len(call.Args)) {
		switch function.Signature().Params().At(i).Name() {
		case "pointcut":
			c.checkTexts(call.Args[i:i+1], discard(pointcut.Parse))
		case "selector":
			if name != "inject.Field" {
				c.checkSelector(call.Args[i:])
			}
		}
	}
	switch name {
	case "inject.Struct":
		c.checkStruct(call)
	case "inject.Provide":
		c.checkProvide(call)
	case "inject.Invoke":
		c.checkInvoke(call)
	case "inject.DecorateWith":
		c.checkDecorator(call)
	case "inject.Method":
		c.checkSetter(call)
	case "inject.Instance":
		c.checkInstance(call)
	case "inject.Name", "inject.DependsOn":
		c.checkTexts(call.Args, tags.CheckName)
	case "inject.Qualifier":
		c.checkTexts(call.Args, discard(tags.ParseQualifier))
	case "inject.Args":
		c.checkTexts(call.Args, gen.CheckArgument)
	case "inject.Field":
		c.checkTexts(from(call.Args, 1), gen.CheckArgument)
	case "proxy.Annotate":
		c.checkTexts(from(call.Args, 1), func(text string) error {
			_, _, err := directive.Parse(text)
			return err
		})
	}
}

func (c *checker) noteTagKey(call *ast.CallExpr) {
	if _, name := c.callee(call); name == "inject.Tag" && len(call.Args) > 0 {
		if key, ok := c.constantText(call.Args[0]); ok {
			c.tagKeys = append(c.tagKeys, key)
		}
	}
}

func (c *checker) checkInstance(call *ast.CallExpr) {
	if len(call.Args) == 0 {
		return
	}
	if t := c.TypesInfo.TypeOf(call.Args[0]); !isUnknown(t) {
		c.register(registration{by: "inject.Instance", at: call, declared: t, values: c.source.Values(call.Args[0], c.TypesInfo), options: c.optionsOf(call, 1)})
	}
}

func from(args []ast.Expr, i int) []ast.Expr { return args[min(i, len(args)):] }

func discard[T any](parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		_, err := parse(text)
		return err
	}
}

// checkTexts checks those of the arguments that are constants.
func (c *checker) checkTexts(args []ast.Expr, check func(string) error) {
	for _, arg := range args {
		if text, ok := c.constantText(arg); ok {
			if err := check(text); err != nil {
				c.report(arg, nil, "%v", err)
			}
		}
	}
}

func (c *checker) checkSelector(args []ast.Expr) {
	texts := make([]string, len(args))
	for i, arg := range args {
		var ok bool
		texts[i], ok = c.constantText(arg)
		if !ok {
			return
		}
	}
	all := span{args[0].Pos(), args[len(args)-1].End()}
	if selector, err := tags.ParseSelector(texts...); err != nil {
		c.report(all, nil, "%v", err)
	} else if mended, err := misspeltOption(selector); err != nil {
		c.report(all, replacing(all, strconv.Quote(mended)), "%v", err)
	}
}

func (c *checker) checkStruct(call *ast.CallExpr) {
	index, ok := ast.Unparen(call.Fun).(*ast.IndexExpr)
	if !ok || isUnknown(c.TypesInfo.TypeOf(index.Index)) {
		return
	}
	t := c.TypesInfo.TypeOf(index.Index)
	switch under := t.Underlying().(type) {
	case *types.Struct:
		made := flow.Zero(types.NewPointer(t), call)
		c.register(registration{by: "inject.Struct", at: call, declared: made.Type, values: []flow.Value{made}, options: c.optionsOf(call, 0)})
		c.checkSetters(call.Args, []types.Type{made.Type})
		return
	case *types.Pointer:
		if _, isStruct := under.Elem().Underlying().(*types.Struct); isStruct {
			var fix *analysis.SuggestedFix
			if star, ok := index.Index.(*ast.StarExpr); ok {
				fix = replacing(star, types.ExprString(star.X))
			}
			c.report(index.Index, fix, "inject.Struct takes a struct type, not a pointer: write inject.Struct[%s], whose component is a %s all the same",
				c.show(under.Elem()), c.show(t))
			return
		}
	}
	c.report(index.Index, nil, "inject.Struct takes a struct type, and %s is none: register a struct, or use inject.Provide or inject.Instance", c.show(t))
}

// isUnknown reports whether only the running program can tell what a type is.
func isUnknown(t types.Type) bool {
	_, isParameter := types.Unalias(t).(*types.TypeParam)
	return t == nil || isParameter || t.Underlying() == types.Typ[types.Invalid]
}
