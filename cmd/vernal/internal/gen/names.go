package gen

import (
	"go/token"
	"go/types"
	"path"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// reserveNames notes what the generated file must not declare again.
func (g *generator) reserveNames() {
	for _, name := range types.Universe.Names() {
		g.taken[name] = true
	}
	for _, obj := range g.declared() {
		g.taken[obj.Name()] = true
		if obj.Name() == Variable {
			g.Faults = append(g.Faults, Fault{
				Pos: obj.Pos(), End: obj.Pos() + token.Pos(len(Variable)),
				Message: FileName + " declares " + Variable + ": give this another name",
			})
		}
	}
	g.taken[Variable], g.taken["main"], g.taken["init"] = true, true, true
}

// declared returns what the package's own source declares at the top level, by name.
func (g *generator) declared() (objects []types.Object) {
	for _, name := range g.Types.Scope().Names() {
		if obj := g.Types.Scope().Lookup(name); isSource(g.fileOf(obj.Pos())) {
			objects = append(objects, obj)
		}
	}
	return objects
}

// fresh takes a name, with a number after it if that is needed.
func fresh(taken map[string]bool, name string) string {
	found := name
	for n := 2; taken[found] || token.IsKeyword(found); n++ {
		found = name + strconv.Itoa(n)
	}
	taken[found] = true
	return found
}

// use imports one of the packages that generated code calls, and returns its local name.
func (g *generator) use(importPath string) string {
	return g.qualify(types.NewPackage(importPath, path.Base(importPath)))
}

func (g *generator) qualify(pkg *types.Package) string {
	if pkg.Path() == g.Types.Path() {
		return ""
	}
	if _, ok := g.imports[pkg.Path()]; !ok {
		g.imports[pkg.Path()], g.titles[pkg.Path()] = fresh(g.taken, pkg.Name()), pkg.Name()
	}
	return g.imports[pkg.Path()]
}

// code returns a type as the generated file writes it, and imports what that takes.
func (g *generator) code(t types.Type) string { return types.TypeString(t, g.qualify) }

// show returns a type as a message writes it.
func (g *generator) show(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == g.Types {
			return ""
		}
		return pkg.Name()
	})
}

// anyType is any, unless the package has taken that name.
func (g *generator) anyType() string {
	if g.Types.Scope().Lookup("any") != nil {
		return "interface{}"
	}
	return "any"
}

func identifiers(code string) []string {
	return strings.FieldsFunc(code, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
}

// camel joins the identifiers in some code: Repo[user.ID] gives repoUserID.
func camel(code string) string {
	var joined strings.Builder
	for _, word := range identifiers(code) {
		joined.WriteString(capital(word))
	}
	runes := []rune(joined.String())
	for i, r := range runes {
		if !unicode.IsUpper(r) || i > 0 && i+1 < len(runes) && unicode.IsLower(runes[i+1]) {
			break
		}
		runes[i] = unicode.ToLower(r)
	}
	return string(runes)
}

func capital(word string) string {
	if word == "id" {
		return "ID"
	}
	first, size := utf8.DecodeRuneInString(word)
	return string(unicode.ToUpper(first)) + word[size:]
}
