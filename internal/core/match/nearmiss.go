package match

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

// noteNearMisses points at the components that the user may have meant.
func (n Need) noteNearMisses(err *fault.Error, others []*Candidate) {
	want := n.Type
	switch {
	case want.Kind() == reflect.Pointer && want.Elem().Kind() == reflect.Interface:
		err.Note("%s is a pointer to an interface: ask for %s", names.Type(want), names.Type(want.Elem()))
		return
	case want == shape.ContextType:
		err.Note("a context is not a component: take it as a parameter of the constructor or of Init")
		return
	}
	shown := map[reflect.Type]bool{}
	for _, c := range others {
		if shown[c.Type] || c.Builtin && c.Type.Kind() == reflect.Interface || len(shown) == 3 {
			continue
		}
		if hint := NearMiss(c.Type, want); hint != "" {
			shown[c.Type] = true
			err.Note("%s nearly fits: %s", c.typeAndPlace(), hint)
		}
	}
	if isPredeclared := want.PkgPath() == "" && want.Name() != ""; isPredeclared && len(err.Notes) == 0 && err.Is(fault.ErrMissing) {
		if n.Field != "" {
			err.Note(`for a setting, write a tag such as value:"${key}"`)
		} else if n.From != nil || n.Call != nil {
			err.Note(`for a setting, register the constructor with inject.Args("${key}")`)
		}
	}
}

// NearMiss says what little keeps a component of type have from being a want,
// or "" if they are simply unrelated.
func NearMiss(have, want reflect.Type) string {
	switch {
	case have.Kind() == reflect.Pointer && have.Elem() == want:
		return fmt.Sprintf("it is a pointer, so ask for %s", names.Type(have))
	case want.Kind() == reflect.Pointer && want.Elem() == have:
		return fmt.Sprintf("it is not a pointer, so ask for %s or register a %s", names.Type(have), names.Type(want))
	case have.Kind() == reflect.Pointer && have.Elem().Kind() == reflect.Interface && shape.Fits(have.Elem(), want):
		return "it is a pointer to an interface, so register the interface itself"
	case have.Kind() == reflect.Func && have.NumOut() > 0 && !shape.IsAny(want) && shape.Fits(have.Out(0), want):
		return "it is a function that returns one, so if it is a constructor, register it with inject.Provide"
	case have.String() == want.String() && names.Indirect(have).PkgPath() != names.Indirect(want).PkgPath():
		return fmt.Sprintf("it is from the package %s, not from %s", names.Indirect(have).PkgPath(), names.Indirect(want).PkgPath())
	case want.Kind() == reflect.Interface:
		return nearInterface(have, want)
	case have.Kind() == reflect.Interface && have.NumMethod() > 0 && want.Implements(have):
		return fmt.Sprintf("it is known only as that interface, so ask for %s, or have the constructor return %s", names.Type(have), names.Type(want))
	case have.Kind() == want.Kind() && (have.Name() == "") != (want.Name() == "") && have.AssignableTo(want):
		return fmt.Sprintf("it is another type, so convert it to %s where it is registered", names.Type(want))
	}
	return ""
}

func nearInterface(have, want reflect.Type) string {
	if have.Kind() != reflect.Pointer && have.Kind() != reflect.Interface && reflect.PointerTo(have).Implements(want) {
		for m := range want.Methods() {
			if _, ok := have.MethodByName(m.Name); !ok {
				return fmt.Sprintf("its method %s has a pointer receiver, so register a *%s", m.Name, names.Type(have))
			}
		}
	}

	offered, wanted := shape.Methods(have), shape.Methods(want)
	lacking := slices.DeleteFunc(slices.Clone(wanted), func(m shape.Method) bool { return slices.Contains(offered, m) })
	if len(lacking) != 1 {
		return ""
	}
	m := lacking[0]
	var spare []string
	for _, other := range offered {
		if other.Name == m.Name {
			return fmt.Sprintf("its method %s %s", m.Name, difference(other.Signature, m.Signature))
		}
		if other.Signature == m.Signature && !slices.Contains(wanted, other) {
			spare = append(spare, other.Name)
		}
	}
	if meant, ok := spell.Nearest(m.Name, spare); ok {
		return fmt.Sprintf("its method %s should be called %s", meant, m.Name)
	}
	if len(wanted) > 1 {
		return "it lacks the method " + m.Name
	}
	return ""
}

// difference says how the signature have departs from want.
func difference(have, want reflect.Type) string {
	haveIn, wantIn := slices.Collect(have.Ins()), slices.Collect(want.Ins())
	haveOut, wantOut := slices.Collect(have.Outs()), slices.Collect(want.Outs())
	var text string
	switch {
	case slices.Equal(haveOut, wantOut):
		text = oneDifference("parameter", haveIn, wantIn)
	case slices.Equal(haveIn, wantIn):
		text = oneDifference("result", haveOut, wantOut)
	}
	if text == "" {
		return fmt.Sprintf("is a %s, not a %s", names.Type(have), names.Type(want))
	}
	return text
}

// oneDifference describes lists that differ in one place, and gives up on others.
func oneDifference(role string, have, want []reflect.Type) string {
	for len(have) > 0 && len(want) > 0 && have[0] == want[0] {
		have, want = have[1:], want[1:]
	}
	switch {
	case len(want) > 0 && slices.Equal(have, want[1:]):
		return fmt.Sprintf("lacks the %s %s", names.Type(want[0]), role)
	case len(have) > 0 && slices.Equal(have[1:], want):
		return fmt.Sprintf("has an extra %s %s", names.Type(have[0]), role)
	case len(have) > 0 && len(want) > 0 && slices.Equal(have[1:], want[1:]):
		return fmt.Sprintf("has a %s %s in place of %s", names.Type(have[0]), role, names.Type(want[0]))
	}
	return ""
}
