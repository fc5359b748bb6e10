package gen

import (
	"cmp"
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// IsContext reports whether t is context.Context.
func IsContext(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "context" && named.Obj().Name() == "Context"
}

// IsError reports whether t is the type error.
func IsError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }

// parts returns the types that are written when t is.
func parts(t types.Type) (found []types.Type) {
	switch t := t.(type) {
	case interface{ TypeArgs() *types.TypeList }:
		return slices.Collect(t.TypeArgs().Types())
	case *types.Map:
		return []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		return []types.Type{t.Elem()}
	case *types.Signature:
		return []types.Type{t.Params(), t.Results()}
	case *types.Tuple:
		for v := range t.Variables() {
			found = append(found, v.Type())
		}
	case *types.Struct:
		for field := range t.Fields() {
			found = append(found, field.Type())
		}
	case *types.Interface:
		found = slices.Collect(t.EmbeddedTypes())
		for method := range t.ExplicitMethods() {
			found = append(found, method.Type())
		}
	}
	return found
}

var errUntyped = errors.New("it uses a type that does not compile: mend that first")

// writable says why the generated file could not write a type.
func (g *generator) writable(t types.Type) error {
	var mentioned []types.Object
	switch t := t.(type) {
	case *types.Basic:
		if t.Kind() == types.Invalid {
			return errUntyped
		}
	case *types.TypeParam:
		return fmt.Errorf("%s is a type parameter", t)
	case interface{ Obj() *types.TypeName }:
		if obj := t.Obj(); obj.Pkg() != nil && obj.Pkg().Scope().Lookup(obj.Name()) != obj {
			return fmt.Errorf("%s is declared inside a function", obj.Name())
		} else if obj.Pkg() != nil && !canImport(g.Types.Path(), obj.Pkg().Path()) {
			return fmt.Errorf("%s is in %s, which this package may not import: generate the wrapper in a package that may", obj.Name(), obj.Pkg().Path())
		}
		mentioned = append(mentioned, t.Obj())
	case *types.Struct:
		for field := range t.Fields() {
			mentioned = append(mentioned, field)
		}
	case *types.Interface:
		for method := range t.ExplicitMethods() {
			mentioned = append(mentioned, method)
		}
	}
	for _, obj := range mentioned {
		if err := g.visible(obj); err != nil {
			return err
		}
	}
	for _, part := range parts(t) {
		if err := g.writable(part); err != nil {
			return err
		}
	}
	return nil
}

func (g *generator) visible(obj types.Object) error {
	if obj.Exported() || obj.Pkg() == nil || obj.Pkg() == g.Types {
		return nil
	}
	return fmt.Errorf("%s.%s is not exported: generate the wrapper in %s", obj.Pkg().Name(), obj.Name(), obj.Pkg().Path())
}

func canImport(from, path string) bool {
	at := strings.LastIndex("/"+path+"/", "/internal/")
	return at < 0 || at > 0 && strings.HasPrefix(from+"/", path[:at])
}

func isGeneric(obj types.Object) bool {
	t, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList })
	return ok && t.TypeParams().Len() > 0
}

// maxInstanceDepth ends the search in a package whose generic types expand for ever,
// which does not compile.
const maxInstanceDepth = 8

// findInstances lists the instances of generic types that the package uses: those
// that it writes, and those in the fields and signatures of what it instantiates.
func (g *generator) findInstances() {
	seen := map[string]bool{}
	var search func(t types.Type, depth int)
	search = func(t types.Type, depth int) {
		t = types.Unalias(t)
		if named, ok := t.(*types.Named); ok && named.TypeArgs().Len() > 0 {
			key := named.String()
			if seen[key] || depth > maxInstanceDepth || g.writable(named) != nil {
				return
			}
			seen[key], g.instances = true, append(g.instances, named)
			search(named.Underlying(), depth+1)
		}
		for _, part := range parts(t) {
			search(part, depth)
		}
	}
	for ident, instance := range g.Info.Instances {
		if isSource(g.fileOf(ident.Pos())) {
			search(instance.Type, 0)
		}
	}
	slices.SortFunc(g.instances, func(a, b *types.Named) int { return cmp.Compare(a.String(), b.String()) })
}

// typesOf returns the type that a name declares, or the instances of a generic one.
func (g *generator) typesOf(obj types.Object) (found []types.Type) {
	if !isGeneric(obj) {
		return []types.Type{obj.Type()}
	}
	if named, ok := types.Unalias(obj.Type()).(*types.Named); ok {
		for _, instance := range g.instances {
			if instance.Origin() == named.Origin() {
				found = append(found, instance)
			}
		}
	}
	return found
}

// addType adds t to a list, and reports whether it was new.
func addType(list *[]types.Type, t types.Type) bool {
	if slices.ContainsFunc(*list, func(other types.Type) bool { return types.Identical(t, other) }) {
		return false
	}
	*list = append(*list, t)
	return true
}

// embedded returns what an interface embeds, at any depth, the nearest first.
func embedded(t types.Type) []types.Type {
	all := []types.Type{t}
	for i := 0; i < len(all); i++ { //nolint:intrange // the list grows on the way
		if iface, ok := all[i].Underlying().(*types.Interface); ok {
			for inner := range iface.EmbeddedTypes() {
				addType(&all, inner)
			}
		}
	}
	return all[1:]
}
