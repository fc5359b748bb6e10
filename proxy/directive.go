package proxy

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/syntax/directive"
)

// A Directive is a comment on a method or a type, such as
//
//	//vernal:cached ttl=5m shared
//
// The vernal command carries it into the generated file.
type Directive struct {
	Name string
	// Args are the words after the name, such as "ttl=5m" and "shared". The caller
	// must not change them.
	Args []string
}

// Value returns what follows key= among the arguments, or "" for the bare word.
func (d Directive) Value(key string) (value string, ok bool) {
	for _, arg := range d.Args {
		if name, value, _ := strings.Cut(arg, "="); name == key {
			return value, true
		}
	}
	return "", false
}

// Annotate registers a directive on a method of T, or on all of them if the method
// is "". The text is what follows "//vernal:". Generated code calls it, and you can
// for a type whose source is not yours.
func Annotate[T any](method, text string) inject.Registration {
	a := &annotation{on: reflect.TypeFor[T](), method: method, place: inject.Caller()}
	a.Name, a.Args, a.fault = directive.Parse(text)
	return inject.Module("", layer, inject.Setting(a))
}

type annotation struct {
	Directive
	on     reflect.Type
	method string
	place  inject.Place
	fault  error
}

func (a *annotation) check() error {
	err := a.fault
	if err == nil && a.method != "" && !a.declares(a.method) {
		err = fmt.Errorf("%s has no exported method %s: if it is gone, run vernal gen", names.Type(a.on), a.method)
	}
	if err == nil {
		return nil
	}
	return &inject.Error{Subject: "proxy.Annotate", Place: a.place, Err: err}
}

// Annotated tells vernal check which type has its directives registered.
func (a *annotation) Annotated() reflect.Type { return a.on }

func (a *annotation) isOnInterface() bool { return a.on.Kind() == reflect.Interface }

func (a *annotation) declares(method string) bool {
	t := a.on
	if !a.isOnInterface() {
		t = reflect.PointerTo(names.Indirect(t))
	}
	_, ok := t.MethodByName(method)
	return ok
}

func (a *annotation) concerns(t reflect.Type) bool {
	if a.isOnInterface() {
		return t.Implements(a.on)
	}
	return names.Indirect(t) == names.Indirect(a.on)
}

// sortAnnotations puts the nearest first.
func sortAnnotations(all []*annotation) {
	distance := func(a *annotation) (n int) {
		if a.method == "" {
			n += 2
		}
		if a.isOnInterface() {
			n++
		}
		return n
	}
	slices.SortStableFunc(all, func(a, b *annotation) int { return cmp.Compare(distance(a), distance(b)) })
}
