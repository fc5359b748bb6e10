package vet

import (
	"go/ast"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/spell"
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
			old, err = c.ReadFile(path)
			if err != nil {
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
	c.checkLookalikes(result.Faults)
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

var lookalike = regexp.MustCompile(`^/[/*] *(\w+):([\w-]+.*?) *(?:\*/)?$`)

// checkLookalikes finds the comments that were meant as directives, and that the generator
// takes for text.
func (c *checker) checkLookalikes(known []gen.Fault) {
	for _, file := range c.Files {
		for _, group := range file.Comments {
			for _, comment := range group.List {
				found := lookalike.FindStringSubmatch(comment.Text)
				if found == nil || strings.HasPrefix(comment.Text, directive.Prefix) ||
					slices.ContainsFunc(known, func(f gen.Fault) bool { return f.Pos == comment.Pos() }) {
					continue
				}
				if _, near := spell.Nearest(found[1], []string{"vernal"}); (near || found[1] == "vernal") && !isSentence(found[2]) {
					meant := directive.Prefix + found[2]
					c.report(comment, replacing(comment, meant), "this is a plain comment, and has no effect: write %s", meant)
				}
			}
		}
	}
}

// isSentence reports whether the text of a directive has several plain words after its name.
func isSentence(text string) bool {
	_, args, err := directive.Parse(text)
	return err != nil || len(slices.DeleteFunc(args, func(arg string) bool { return strings.ContainsAny(arg, "=-") })) > 1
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
