package vet

import (
	"go/ast"
	"path/filepath"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/syntax/directive"
)

// checkDirectives generates the package's file afresh, and compares.
func (c *checker) checkDirectives() error {
	var (
		generated *ast.File
		old       []byte
		first     *ast.Comment
	)
	for _, file := range c.Files {
		switch path, comment := c.Fset.File(file.FileStart).Name(), firstDirective(file); {
		case filepath.Base(path) == gen.FileName:
			var err error
			if old, err = c.ReadFile(path); err != nil {
				return err
			}
			generated = file
		case comment != nil && strings.HasSuffix(path, "_test.go"):
			c.report(comment, nil, "vernal gen does not read test files, so this directive has no effect: move the declaration to another file")
		case first == nil:
			first = comment
		}
	}

	result := gen.Generate(gen.Package{Fset: c.Fset, Files: c.Files, Types: c.Pkg, Info: c.TypesInfo}, gen.FilterOf(old))
	for _, fault := range result.Faults {
		var fix *analysis.SuggestedFix
		at := span{fault.Pos, fault.End}
		if fault.Fix != "" {
			fix = replacing(at, fault.Fix)
		}
		c.report(at, fix, "%s", fault.Message)
	}
	switch {
	case len(result.Faults) > 0 || len(result.Unread) > 0:
	case generated == nil && result.Source != nil:
		c.report(first, nil, "this package has directives and no %s: run vernal gen", gen.FileName)
	case generated != nil && (result.Source != nil || gen.IsGenerated(old)) && !gen.Same(old, result.Source):
		// Many drivers hide what is reported in a generated file.
		var at ast.Node = generated.Name
		if first != nil {
			at = first
		}
		c.report(at, nil, "%s is stale: run vernal gen", gen.FileName)
	}
	return nil
}

func firstDirective(file *ast.File) *ast.Comment {
	for _, group := range file.Comments {
		for _, comment := range group.List {
			if strings.HasPrefix(comment.Text, directive.Prefix) {
				return comment
			}
		}
	}
	return nil
}
