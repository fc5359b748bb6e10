package gen

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
)

// Results are what a constructor gives beside its error.
type Results struct {
	Values  []types.Type // the first results, which are or hold components
	CleanUp bool         // a function follows them that undoes the constructor's work
}

// ResultsOf reads a constructor's results, or says why the container would refuse it.
func ResultsOf(sig *types.Signature) (r Results, err error) {
	r.Values = parts(sig.Results())
	last := func(is func(types.Type) bool) bool {
		found := len(r.Values) > 1 && is(r.Values[len(r.Values)-1])
		if found {
			r.Values = r.Values[:len(r.Values)-1]
		}
		return found
	}
	switch {
	case len(r.Values) == 0:
		return r, errors.New("a constructor returns T or (T, error), and this one returns nothing: return the component")
	case IsError(r.Values[0]):
		return r, errors.New("a constructor returns T or (T, error), and this one's first result is an error: return the component first")
	}
	last(IsError)
	r.CleanUp = last(isCleanUp)
	switch {
	case slices.ContainsFunc(r.Values, IsError):
		return r, fmt.Errorf("a constructor's error is its last result, after any clean-up function, and this one is a %s", FuncType(sig))
	case len(r.Values) > 1 && slices.ContainsFunc(r.Values, isCleanUp):
		return r, fmt.Errorf("a constructor has one clean-up function, after its components and before its error, and this one is a %s", FuncType(sig))
	}
	return r, nil
}

// isCleanUp recognises func() and func() error. A type with a name is a component.
func isCleanUp(t types.Type) bool {
	sig, ok := types.Unalias(t).(*types.Signature)
	return ok && sig.Params().Len() == 0 && (sig.Results().Len() == 0 || sig.Results().Len() == 1 && IsError(sig.Results().At(0).Type()))
}

// Components returns the types of the components that a result of type t is or holds.
func Components(t types.Type) []types.Type {
	fields, ok := t.Underlying().(*types.Struct)
	if !ok || !IsDig(t, "Out") {
		return []types.Type{t}
	}
	var all []types.Type
	for field := range fields.Fields() {
		if !IsDigItself(field.Type(), "Out") {
			all = append(all, Components(field.Type())...)
		}
	}
	return all
}

// IsDig reports whether t is dig's In or Out, as named, or embeds it at any depth.
func IsDig(t types.Type, name string) bool {
	fields, ok := t.Underlying().(*types.Struct)
	return IsDigItself(t, name) || ok && slices.ContainsFunc(slices.Collect(fields.Fields()), func(field *types.Var) bool {
		return field.Embedded() && IsDig(field.Type(), name)
	})
}

// IsDigItself reports whether t is dig's type of that name.
func IsDigItself(t types.Type, name string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Name() == name && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "go.uber.org/dig"
}

// FuncType writes a signature as the running app does, without the names of its parameters.
func FuncType(sig *types.Signature) string {
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var vars []*types.Var
		for _, t := range parts(tuple) {
			vars = append(vars, types.NewParam(0, nil, "", t))
		}
		return types.NewTuple(vars...)
	}
	return types.TypeString(types.NewSignatureType(nil, nil, nil, unnamed(sig.Params()), unnamed(sig.Results()), sig.Variadic()), (*types.Package).Name)
}
