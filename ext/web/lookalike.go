package web

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

var (
	middlewareType = reflect.TypeFor[Middleware]()
	handlerType    = reflect.TypeFor[http.Handler]()
)

// isMiddleware reports whether a chain can have the component.
func isMiddleware(d *inject.Definition) bool {
	return d.Offers().Implements(middlewareType) || isList(d)
}

// A resemblance is how a type that is no Middleware looks like one.
type resemblance struct {
	// method is the one that takes the next handler, or "" for a function or a collection.
	method string
	// only is set if the type is good for nothing else.
	only bool
	// why says what keeps it from being a Middleware, and cure what to change.
	why, cure string
}

const signature = "Wrap(http.Handler) http.Handler"

// passesForMiddleware returns the resemblance of a type that its author may well take for
// middleware, even if no selector names it.
func passesForMiddleware(t reflect.Type) *resemblance {
	if _, hasWrap := t.MethodByName("Wrap"); !hasWrap && t.NumMethod() > 1 {
		return nil
	}
	if like := resemblanceOf(t); like != nil && (like.only || like.method == "Wrap") {
		return like
	}
	return nil
}

// wrapsAsConstructor finds a func(http.Handler) http.Handler that was given to inject.Provide.
// The container accepts that, since the server is a handler to call it with.
func wrapsAsConstructor(d *inject.Definition) bool {
	wrapsServer := func(need inject.Dependency) bool { return need.On.Type() == reflect.TypeFor[*Server]() }
	return d.Origin() == inject.FromConstructor && isHandler(d.Type()) && d.Injects(nil, handlerType) && slices.ContainsFunc(d.Dependencies(), wrapsServer)
}

// resemblanceOf returns nil for a type that has nothing of middleware about it.
func resemblanceOf(t reflect.Type) *resemblance {
	switch t.Kind() {
	case reflect.Func:
		if takesNext(t, 0) {
			return &resemblance{only: true, why: "it is a plain function, and no web.Middleware", cure: "register it as web.MiddlewareFunc(f), where f is a func(http.Handler) http.Handler"}
		}
	case reflect.Slice, reflect.Array, reflect.Map:
		if member := t.Elem(); member.Implements(middlewareType) || member.Kind() == reflect.Func && takesNext(member, 0) {
			return &resemblance{only: true, why: "it is a " + names.Type(t) + ", whose members are no components", cure: "register them one by one, or as a []web.Middleware"}
		}
	}
	if t.Kind() != reflect.Interface && reflect.PointerTo(t).Implements(middlewareType) {
		return &resemblance{method: "Wrap", only: true, why: "its Wrap has a pointer receiver, and the component is a value", cure: "register a pointer to it"}
	}
	first := 1 // after the receiver
	if t.Kind() == reflect.Interface {
		first = 0
	}
	var found *resemblance
	for m := range t.Methods() {
		if takesNext(m.Type, first) && (found == nil || m.Name == "Wrap") {
			found = &resemblance{method: m.Name, only: t.NumMethod() == 1, why: fmt.Sprintf("its method %s is no %s", m.Name, signature), cure: "give it that method"}
		}
	}
	return found
}

// takesNext reports whether a function has one of the shapes that middleware has in Go: it
// makes a handler of a handler, or it serves a request and is given the next handler.
func takesNext(fn reflect.Type, first int) bool {
	in := slices.Collect(fn.Ins())[first:]
	serves := slices.Contains(in, reflect.TypeFor[*http.Request]())
	return slices.ContainsFunc(in, isHandler) && (serves || slices.ContainsFunc(slices.Collect(fn.Outs()), isHandler))
}

func isHandler(t reflect.Type) bool {
	return t == handlerType || t.Kind() == reflect.Func && t.ConvertibleTo(reflect.TypeFor[http.HandlerFunc]())
}
