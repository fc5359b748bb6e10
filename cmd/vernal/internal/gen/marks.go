package gen

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/internal/syntax/directive"
)

// The directives that the generator acts on. Any other is carried over for advice.
const (
	proxyDirective     = "proxy"
	componentDirective = "component"
)

// A mark is a directive on a declared name.
type mark struct {
	comment *ast.Comment
	name    string
	args    []string
	on      types.Object // nil in another package
}

func (m mark) text() string {
	return strings.TrimSpace(strings.TrimPrefix(m.comment.Text, directive.Prefix))
}

func (m mark) isAnnotation() bool { return m.name != proxyDirective && m.name != componentDirective }

// markable calls visit for each comment that belongs to a type, a function, a method
// or an interface's method.
func markable(file *ast.File, visit func(name *ast.Ident, c *ast.Comment)) {
	each := func(name *ast.Ident, groups ...*ast.CommentGroup) {
		for _, group := range groups {
			if group != nil {
				for _, c := range group.List {
					visit(name, c)
				}
			}
		}
	}
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			each(decl.Name, decl.Doc)
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				spec, ok := spec.(*ast.TypeSpec)
				if !ok {
					continue
				}
				if len(decl.Specs) == 1 {
					each(spec.Name, decl.Doc)
				}
				each(spec.Name, spec.Doc, spec.Comment)
				if iface, ok := spec.Type.(*ast.InterfaceType); ok {
					for _, method := range iface.Methods.List {
						if len(method.Names) == 1 {
							each(method.Names[0], method.Doc, method.Comment)
						}
					}
				}
			}
		}
	}
}

func (g *generator) readMarks() {
	for _, file := range g.Files {
		attached := map[*ast.Comment]bool{}
		markable(file, func(name *ast.Ident, c *ast.Comment) {
			attached[c] = true
			g.readMark(name, c)
		})
		for _, group := range file.Comments {
			for _, c := range group.List {
				if strings.HasPrefix(c.Text, directive.Prefix) && !attached[c] {
					g.fail(c, "%s marks nothing: put it right above one top-level type, function or method, with no blank line between",
						strings.Fields(c.Text)[0])
				}
			}
		}
	}
}

func (g *generator) readMark(on *ast.Ident, c *ast.Comment) {
	text, ok := strings.CutPrefix(c.Text, directive.Prefix)
	if !ok {
		if text, spaced := strings.CutPrefix(c.Text, "// vernal:"); spaced && !isProse(text) {
			g.mend(c, directive.Prefix+text, "a directive has no space after the slashes: write %s%s", directive.Prefix, text)
		}
		return
	}
	name, args, err := directive.Parse(text)
	if err != nil {
		g.fail(c, "%v", err)
		return
	}
	m := mark{comment: c, name: name, args: args, on: g.Info.Defs[on]}
	if meant, near := spell.Nearest(name, []string{proxyDirective, componentDirective, "transactional"}); near {
		g.mend(c, directive.Prefix+meant+text[len(name):], "%s%s looks misspelt: did you mean %[1]s%[3]s?", directive.Prefix, name, meant)
	} else if m.on == nil || on.Name == "_" {
		g.fail(c, "%s cannot be referred to: give it a name of its own", on.Name)
	} else {
		g.marks, g.byPos[on.Pos()] = append(g.marks, m), append(g.byPos[on.Pos()], m)
	}
}

// isProse tells a sentence about a directive from a directive.
func isProse(text string) bool {
	_, args, err := directive.Parse(text)
	return err != nil || slices.ContainsFunc(args, func(arg string) bool {
		return !strings.Contains(arg, "=") && !slices.Contains(optionNames(), arg)
	})
}

// A spot finds a name in a file. Export data has no exact columns.
type spot struct {
	line int
	name string
}

// annotationsOf returns the directives for advice on a type or a method of any package.
func (g *generator) annotationsOf(obj types.Object) []mark {
	marks := g.byPos[obj.Pos()]
	if obj.Pkg() != nil && obj.Pkg() != g.Types {
		at := g.Fset.Position(obj.Pos())
		marks = g.foreignMarks(at.Filename)[spot{at.Line, obj.Name()}]
	}
	return slices.DeleteFunc(slices.Clone(marks), func(m mark) bool { return !m.isAnnotation() })
}

// foreignMarks reads a file of another package, whose faults are that package's to report.
func (g *generator) foreignMarks(path string) map[spot][]mark {
	marks, done := g.foreign[path]
	if done || strings.HasPrefix(path, "$GOROOT") {
		return marks
	}
	marks = map[spot][]mark{}
	g.foreign[path] = marks
	data, err := os.ReadFile(path) //nolint:gosec // a source file that the type checker names
	if err != nil {
		g.Unread = append(g.Unread, path)
	}
	if !bytes.Contains(data, []byte(directive.Prefix)) {
		return marks
	}
	fset := token.NewFileSet()
	file, _ := parser.ParseFile(fset, path, data, parser.ParseComments|parser.SkipObjectResolution)
	markable(file, func(on *ast.Ident, c *ast.Comment) {
		text, ok := strings.CutPrefix(c.Text, directive.Prefix)
		if name, args, err := directive.Parse(text); ok && err == nil {
			at := spot{fset.Position(on.Pos()).Line, on.Name}
			marks[at] = append(marks[at], mark{comment: &ast.Comment{Text: c.Text}, name: name, args: args})
		}
	})
	return marks
}
