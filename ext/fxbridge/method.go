package fxbridge

import (
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal/internal/names"
)

// A method is what a method value calls. It is zero for any other function.
type method struct {
	receiver, name string
	ofPointer      bool
}

// methodValue matches the runtime's name for one, such as example.com/shop.(*Server).Start-fm.
var methodValue = regexp.MustCompile(`^(.+)\.\(?\*?([^.()]+)\)?\.([^.]+)-fm(?:\(\))?$`)

// methodsOf returns what OnStart and OnStop call. fx.StartHook and its like wrap a function, and
// keep its name in the hook.
func methodsOf(h fx.Hook) [2]method {
	parse := func(fn any, field string) method {
		name := runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name()
		if kept := reflect.ValueOf(h).FieldByName(field); kept.Kind() == reflect.String && kept.Len() > 0 {
			name = kept.String()
		}
		parts := methodValue.FindStringSubmatch(strings.NewReplacer("[...]", "", "%2e", ".").Replace(name))
		if parts == nil {
			return method{}
		}
		return method{parts[1] + "." + parts[2], parts[3], strings.Contains(name, ".(*")}
	}
	return [2]method{parse(h.OnStart, "onStartName"), parse(h.OnStop, "onStopName")}
}

func (m method) isDeclaredBy(t reflect.Type) bool {
	t = names.Indirect(t)
	plain, _, _ := strings.Cut(t.Name(), "[")
	return m.receiver == t.PkgPath()+"."+plain
}

// isOf reports whether the method is declared by t, or by a type that t embeds.
func (m method) isOf(t reflect.Type, outer []reflect.Type) bool {
	t = names.Indirect(t)
	if m.isDeclaredBy(t) {
		return true
	}
	if t.Kind() != reflect.Struct || slices.Contains(outer, t) {
		return false
	}
	for f := range t.Fields() {
		if f.Anonymous && m.isOf(f.Type, append(slices.Clip(outer), t)) {
			return true
		}
	}
	return false
}
