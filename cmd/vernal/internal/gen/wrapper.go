package gen

import (
	"errors"
	"fmt"
	"go/types"
	"strconv"
	"strings"
)

// proxy acts on a //vernal:proxy directive.
func (g *generator) proxy(m mark) {
	_, isType := m.on.(*types.TypeName)
	iface, isInterface := m.on.Type().Underlying().(*types.Interface)
	switch {
	case len(m.args) > 0:
		g.fail(m.comment, "//vernal:proxy takes no arguments: remove %q", strings.Join(m.args, " "))
	case m.on.Type().Underlying() == types.Typ[types.Invalid]:
		g.refuse(m, errUntyped)
	case !isType || !isInterface:
		g.fail(m.comment, "%s is no interface, and only an interface can have a wrapper: mark an interface that declares the methods", m.on.Name())
	case !iface.IsMethodSet():
		g.fail(m.comment, "%s is a constraint, which no value can have as its type: mark an interface that has only methods", m.on.Name())
	default:
		all := g.typesOf(m.on)
		if len(all) == 0 {
			g.declare("// This package uses no instance of %s, so it has no wrapper here. To get one, mark\n// an alias of the instance.\n", m.on.Name())
		}
		for _, t := range all {
			if err := g.wrappable(t); err != nil {
				g.refuse(m, err)
			} else if addType(&g.wrapped, t) {
				g.wrapper(m, t)
			}
		}
	}
}

func (g *generator) refuse(m mark, err error) {
	g.Untyped = g.Untyped || errors.Is(err, errUntyped)
	g.fail(m.comment, "%s cannot have a wrapper: %v", m.on.Name(), err)
}

func methodsOf(t types.Type) (methods []*types.Func) {
	if !types.IsInterface(t) {
		t = types.NewPointer(t)
	}
	for selection := range types.NewMethodSet(t).Methods() {
		if method, ok := selection.Obj().(*types.Func); ok {
			methods = append(methods, method)
		}
	}
	return methods
}

func (g *generator) wrappable(t types.Type) error {
	for _, inner := range embedded(t) {
		if inner.Underlying() == types.Typ[types.Invalid] {
			return errUntyped
		}
	}
	for _, method := range methodsOf(t) {
		err := g.visible(method)
		if err == nil {
			err = g.writable(method.Type())
		}
		if err != nil {
			return fmt.Errorf("method %s: %w", method.Name(), err)
		}
	}
	return nil
}

// A wrapper is the generated type that implements one interface.
type wrapper struct {
	stem       string // of the names of its types
	name       string
	dispatcher string // its field
}

func (g *generator) wrapper(m mark, t types.Type) {
	proxy, iface, methods := g.use(proxyPath), g.code(t), methodsOf(t)
	w := wrapper{stem: camel(iface), dispatcher: "Dispatcher"}
	w.name = fresh(g.taken, w.stem+"Proxy")
	dispatcher := fmt.Sprintf("%s.Dispatcher[%s]", proxy, iface)

	field, list := dispatcher, ""
	for _, method := range methods {
		list += ", " + strconv.Quote(method.Name())
		if method.Name() == w.dispatcher {
			w.dispatcher = fresh(g.taken, w.stem+"Dispatcher")
			field = w.dispatcher
			g.declare("// %s renames the field of %s, which has a method Dispatcher.\ntype %[1]s = %[3]s\n", field, w.name, dispatcher)
		}
	}
	construct := fresh(g.taken, "new"+capital(w.name))
	g.declare("// %s takes the calls to %s through their advice.", w.name, iface)
	g.declare("type %s struct{ *%s }\n", w.name, field)
	g.declare("func %s(d *%s) %s { return %s{d} }\n", construct, dispatcher, iface, w.name)
	for index, method := range methods {
		c := g.newCall(w, method)
		g.method(w, c, index)
		g.frame(c)
	}
	g.register(m.comment.Pos(), "%s.Wrapper(%s%s)", proxy, construct, list)
}
