// Package vet is the analyzer of "vernal vet". It reads tags, selectors, placeholders,
// pointcuts and directives with the parsers that the container uses, so that it
// agrees with validation, and it has no opinions on style.
package vet

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/cmd/vernal/internal/flow"
)

// Analyzer finds mistakes in the use of Vernal.
var Analyzer = New(nil)

// New returns the analyzer. With the source of further packages, it can follow a
// constructor into those.
func New(others *flow.Source) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name: "vernal",
		Doc: `check the use of the Vernal container

It reports malformed tags, selectors, placeholders, pointcuts and directives,
misspelt tag keys and options, tags that nothing fills, constructors of the wrong
shape, hooks that would be passed by, and a vernal_gen.go that is missing or stale.`,
		URL: "https://github.com/vernal-go/vernal/blob/main/docs/command.md",
		Run: func(pass *analysis.Pass) (any, error) {
			return nil, (&checker{Pass: pass, source: others.With(pass.Pkg, pass.Files, pass.TypesInfo)}).run()
		},
		// A stale generated file is itself a cause of type errors.
		RunDespiteErrors: true,
	}
}

const modulePath = "github.com/vernal-go/vernal"

// A checker is the state of one pass.
type checker struct {
	*analysis.Pass
	source       *flow.Source
	tagKeys      []string    // that the package gives to inject.Tag
	targetFields []token.Pos // of the structs that tests give to vernaltest
	registered   []registration
	reported     []analysis.Diagnostic
}

func (c *checker) run() error {
	each(c, c.noteTagKey)
	each(c, c.noteTarget)
	each(c, c.checkCall)
	each(c, c.checkField)
	for _, r := range c.registered {
		c.checkUnfilled(r)
	}
	c.checkHooks()
	each(c, c.checkWrappers)
	return c.checkDirectives()
}

// each visits the nodes of one type.
func each[N ast.Node](c *checker, visit func(N)) {
	for _, file := range c.Files {
		for node := range ast.Preorder(file) {
			if node, ok := node.(N); ok {
				visit(node)
			}
		}
	}
}

func (c *checker) report(at analysis.Range, fix *analysis.SuggestedFix, format string, args ...any) {
	if IsWaived(c.Fset, c.Files, at.Pos()) {
		return
	}
	diagnostic := analysis.Diagnostic{Pos: at.Pos(), End: at.End(), Message: fmt.Sprintf(format, args...)}
	if slices.ContainsFunc(c.reported, func(d analysis.Diagnostic) bool { return d.Pos == diagnostic.Pos && d.Message == diagnostic.Message }) {
		return // a type may be registered twice
	}
	c.reported = append(c.reported, diagnostic)
	if fix != nil {
		diagnostic.SuggestedFixes = []analysis.SuggestedFix{*fix}
	}
	c.Report(diagnostic)
}

// replacing is the fix that puts other text in the place of a node.
func replacing(node analysis.Range, text string) *analysis.SuggestedFix {
	return &analysis.SuggestedFix{Message: "Write " + text, TextEdits: []analysis.TextEdit{{Pos: node.Pos(), End: node.End(), NewText: []byte(text)}}}
}

func inserting(at token.Pos, text string) analysis.TextEdit {
	return analysis.TextEdit{Pos: at, End: at, NewText: []byte(text)}
}

type span struct{ pos, end token.Pos }

func (s span) Pos() token.Pos { return s.pos }
func (s span) End() token.Pos { return s.end }

// constantText returns the value of a constant string.
func (c *checker) constantText(e ast.Expr) (string, bool) {
	if value := c.TypesInfo.Types[e].Value; value != nil && value.Kind() == constant.String {
		return constant.StringVal(value), true
	}
	return "", false
}

func (c *checker) show(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == c.Pkg {
			return ""
		}
		return pkg.Name()
	})
}
