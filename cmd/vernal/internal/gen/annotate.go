package gen

import (
	"go/token"
	"go/types"
	"slices"
)

// annotateAll carries the directives for advice into registrations.
func (g *generator) annotateAll() {
	for _, m := range g.marks {
		if m.isAnnotation() {
			g.checkAnnotation(m)
		}
	}
	for _, t := range g.wrapped {
		g.annotate(t)
	}
	for _, obj := range g.declared() {
		if _, isType := obj.(*types.TypeName); !isType {
			continue
		}
		for _, t := range g.typesOf(obj) {
			if g.isMarked(obj, t) {
				g.annotate(t)
			}
		}
	}
}

func (g *generator) checkAnnotation(m mark) {
	iface, isInterface := m.on.Type().Underlying().(*types.Interface)
	switch function, isFunction := m.on.(*types.Func); {
	case isInterface && !iface.IsMethodSet():
		g.fail(m.comment, "//vernal:%s is on the constraint %s, which no component can have as its type: move it to an interface that has only methods", m.name, m.on.Name())
	case !isFunction:
	case function.Signature().Recv() == nil:
		g.fail(m.comment, "//vernal:%s is on the function %s, and advice runs only around methods: move it to a method or a type", m.name, m.on.Name())
	case !function.Exported() && !types.IsInterface(function.Signature().Recv().Type()):
		g.fail(m.comment, "//vernal:%s is on the unexported method %s, which no advice can reach: export it, and declare it in an interface with a wrapper", m.name, m.on.Name())
	}
}

// isMarked reports whether a type without a wrapper needs registrations of its own.
// An interface that merely embeds another does not: whatever implements it implements
// that other one too.
func (g *generator) isMarked(obj types.Object, t types.Type) bool {
	iface, isInterface := t.Underlying().(*types.Interface)
	switch _, isAlias := t.(*types.Alias); {
	case isInterface && !iface.IsMethodSet():
		return false
	case len(g.annotationsOf(obj)) > 0:
		return true
	case isInterface:
		return slices.ContainsFunc(slices.Collect(iface.ExplicitMethods()), func(m *types.Func) bool { return len(g.byPos[m.Pos()]) > 0 })
	default:
		return !isAlias || len(g.byPos[obj.Pos()]) > 0
	}
}

// annotate registers the directives that concern one type, the nearest first.
func (g *generator) annotate(t types.Type) {
	if !addType(&g.annotated, t) {
		return
	}
	var names []string
	add := func(method string, marks []mark) {
		for _, m := range marks {
			if !slices.Contains(names, m.name) {
				names = append(names, m.name)
			}
			pos := m.comment.Pos()
			if m.on == nil {
				pos = g.localPos(t)
			}
			g.register(pos, "%s.Annotate[%s](%q, %q)", g.use(proxyPath), g.code(t), method, m.text())
		}
	}
	isInterface := types.IsInterface(t)
	for _, method := range methodsOf(t) {
		if isInterface || method.Exported() {
			add(method.Name(), g.methodAnnotations(t, method))
		}
	}
	own := g.typeAnnotations(t)
	add("", own)
	for _, inner := range embedded(t) {
		inherited := slices.DeleteFunc(g.typeAnnotations(inner), func(m mark) bool {
			return slices.ContainsFunc(own, func(nearer mark) bool { return nearer.name == m.name })
		})
		for _, method := range methodsOf(inner) {
			add(method.Name(), inherited)
		}
	}
	if len(names) > 0 {
		g.directives = append(g.directives, annotated{t, names})
	}
}

// methodAnnotations has those of each embedded interface that declares the method.
func (g *generator) methodAnnotations(t types.Type, method *types.Func) []mark {
	marks := g.annotationsOf(method)
	for _, inner := range embedded(t) {
		for _, other := range methodsOf(inner) {
			if other.Name() == method.Name() {
				marks = append(marks, g.annotationsOf(other)...)
			}
		}
	}
	return distinct(marks)
}

// typeAnnotations has those on the type, and on the package's aliases of it.
func (g *generator) typeAnnotations(t types.Type) (marks []mark) {
	for _, m := range g.marks {
		if alias, ok := m.on.Type().(*types.Alias); ok && m.isAnnotation() && types.Identical(alias, t) {
			marks = append(marks, m)
		}
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		marks = append(marks, g.annotationsOf(named.Obj())...)
	}
	return marks
}

func distinct(marks []mark) (kept []mark) {
	for _, m := range marks {
		if !slices.ContainsFunc(kept, func(other mark) bool { return other.text() == m.text() }) {
			kept = append(kept, m)
		}
	}
	return kept
}

// localPos returns where the package declares a type.
func (g *generator) localPos(t types.Type) token.Pos {
	if named, ok := t.(interface{ Obj() *types.TypeName }); ok && named.Obj().Pkg() == g.Types {
		return named.Obj().Pos()
	}
	return g.marks[0].comment.Pos()
}
