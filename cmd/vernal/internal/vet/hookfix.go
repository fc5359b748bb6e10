package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/internal/slips"
)

func (c *checker) declarationOf(method *types.Func) *ast.FuncDecl {
	if file := c.fileAt(method.Pos()); file != nil && method.Pkg() == c.Pkg {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.Pos() == method.Pos() {
				return decl
			}
		}
	}
	return nil
}

func (c *checker) fileAt(pos token.Pos) *ast.File {
	if at := slices.IndexFunc(c.Files, func(f *ast.File) bool { return f.FileStart <= pos && pos < f.FileEnd }); at >= 0 {
		return c.Files[at]
	}
	return nil
}

// completing is the fix that gives a method the context and the error that it lacks.
func (c *checker) completing(decl *ast.FuncDecl, s slips.Method) *analysis.SuggestedFix {
	if decl == nil || decl.Body == nil || !s.ReturnsError && decl.Type.Results != nil {
		return nil
	}
	var edits []analysis.TextEdit
	if !s.TakesContext {
		var name string
		name, edits = importContext(c.fileAt(decl.Pos()))
		edits = append(edits, inserting(decl.Type.Params.Closing, name+".Context"))
	}
	if !s.ReturnsError {
		edits = append(edits, inserting(decl.Type.Params.End(), " error"))
		edits = append(edits, c.returningNil(decl.Body)...)
	}
	return &analysis.SuggestedFix{Message: "Make it a func(context.Context) error", TextEdits: edits}
}

// importContext returns a file's name for package context, and the edit that imports it.
func importContext(file *ast.File) (string, []analysis.TextEdit) {
	for _, spec := range file.Imports {
		if spec.Path.Value == `"context"` && spec.Name == nil {
			return "context", nil
		} else if spec.Path.Value == `"context"` && spec.Name.Name != "_" && spec.Name.Name != "." {
			return spec.Name.Name, nil
		}
	}
	if decl, ok := file.Decls[0].(*ast.GenDecl); ok && decl.Tok == token.IMPORT && decl.Lparen.IsValid() {
		return "context", []analysis.TextEdit{inserting(decl.Lparen+1, "\n\t\"context\"")}
	}
	return "context", []analysis.TextEdit{inserting(file.Name.End(), "\n\nimport \"context\"")}
}

func (c *checker) returningNil(body *ast.BlockStmt) (edits []analysis.TextEdit) {
	ast.Inspect(body, func(node ast.Node) bool {
		if statement, ok := node.(*ast.ReturnStmt); ok {
			edits = append(edits, inserting(statement.End(), " nil"))
		}
		_, isLiteral := node.(*ast.FuncLit)
		return !isLiteral
	})
	last := body.Lbrace
	if n := len(body.List); n > 0 {
		if _, returns := body.List[n-1].(*ast.ReturnStmt); returns {
			return edits
		}
		last = body.List[n-1].End()
	}
	text := "return nil\n"
	if c.Fset.Position(last).Line == c.Fset.Position(body.Rbrace).Line {
		text = "\n" + text
	}
	return append(edits, inserting(body.Rbrace, text))
}
