package gen

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
)

// FileName is the name of the generated file in each package.
const FileName = "vernal_gen.go"

// Variable is the name that the file exports.
const Variable = "Components"

const (
	modulePath    = "github.com/vernal-go/vernal"
	injectPath    = modulePath + "/inject"
	enginePath    = modulePath + "/internal/core"
	proxyPath     = modulePath + "/proxy"
	scopePath     = modulePath + "/scope"
	configPath    = modulePath + "/config"
	eventsPath    = modulePath + "/events"
	lifecyclePath = modulePath + "/lifecycle"
)

// A Package is a type-checked package. Its test files and its generated file may be
// among the Files, and are ignored.
type Package struct {
	Fset  *token.FileSet
	Files []*ast.File
	Types *types.Package
	Info  *types.Info
}

// A Fault is a mistake in a directive. Its message includes the cure.
type Fault struct {
	Pos, End token.Pos
	Message  string
	// Fix, unless it is empty, is the text that should stand from Pos to End.
	Fix string
}

// A Result is what a package's directives come to.
type Result struct {
	// Source is the generated file. It is nil if there are faults or no directives.
	Source []byte
	Faults []Fault
	// Untyped is set if a fault stems from a type error in the package.
	Untyped bool
	// Unread lists source files of other packages that may hold directives, and
	// could not be read. Source may then lack something.
	Unread []string
}

// A generator is the state of one call of Generate.
type generator struct {
	Package
	Result
	filter Filter

	marks   []mark
	byPos   map[token.Pos][]mark       // by the position of the marked name
	foreign map[string]map[spot][]mark // by file

	taken     map[string]bool   // names that the package or the generated file declares
	imports   map[string]string // path to local name
	titles    map[string]string // path to package name
	instances []*types.Named
	reaching  map[types.Object]bool

	wrapped       []types.Type
	annotated     []types.Type
	directives    []annotated
	declarations  strings.Builder
	registrations []registration
}

// A registration is one part of Components, and the directive that it comes from.
type registration struct {
	code string
	pos  token.Pos
}

// Generate returns the generated file of a package, or what keeps it from having one.
func Generate(pkg Package, filter Filter) Result {
	pkg.Files = slices.DeleteFunc(slices.Clone(pkg.Files), func(f *ast.File) bool { return !isSource(pkg.fileOf(f.Package)) })
	slices.SortFunc(pkg.Files, func(a, b *ast.File) int { return cmp.Compare(pkg.fileOf(a.Package), pkg.fileOf(b.Package)) })
	g := &generator{
		Package: pkg, filter: filter, byPos: map[token.Pos][]mark{}, foreign: map[string]map[spot][]mark{},
		taken: map[string]bool{}, imports: map[string]string{}, titles: map[string]string{},
	}
	g.readMarks()
	if len(g.marks) == 0 {
		return g.Result
	}
	g.reserveNames()
	g.findInstances()
	g.findReaching()

	for _, m := range g.marks {
		if m.name == componentDirective {
			g.component(m)
		}
	}
	for _, m := range g.marks {
		if m.name == proxyDirective {
			g.proxy(m)
		}
	}
	g.annotateAll()
	g.markImplementations()
	if len(g.Faults) == 0 {
		g.assemble()
	}
	slices.SortStableFunc(g.Faults, func(a, b Fault) int {
		return cmp.Or(cmp.Compare(g.fileOf(a.Pos), g.fileOf(b.Pos)), cmp.Compare(a.Pos, b.Pos))
	})
	g.Faults = slices.Compact(g.Faults)
	return g.Result
}

func isSource(file string) bool { return file != FileName && !strings.HasSuffix(file, "_test.go") }

func (p Package) fileOf(pos token.Pos) string { return filepath.Base(p.Fset.Position(pos).Filename) }

func (g *generator) fail(at ast.Node, format string, args ...any) {
	g.Faults = append(g.Faults, Fault{Pos: at.Pos(), End: at.End(), Message: fmt.Sprintf(format, args...)})
}

// mend is fail for a comment that should have another text.
func (g *generator) mend(c *ast.Comment, fix, format string, args ...any) {
	g.fail(c, format, args...)
	g.Faults[len(g.Faults)-1].Fix = fix
}

func (g *generator) register(pos token.Pos, format string, args ...any) {
	g.registrations = append(g.registrations, registration{fmt.Sprintf(format, args...), pos})
}

func (g *generator) declare(format string, args ...any) {
	fmt.Fprintf(&g.declarations, format+"\n", args...)
}
