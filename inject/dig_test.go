package inject_test

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
)

// A token says which constructor's which result it is. Its type argument gives it one of a few types.
type token[_ any] string

var tokenTypes = []reflect.Type{
	reflect.TypeFor[token[int8]](), reflect.TypeFor[token[int16]](), reflect.TypeFor[token[int32]](), reflect.TypeFor[token[int64]](),
	reflect.TypeFor[token[uint8]](), reflect.TypeFor[token[uint16]](), reflect.TypeFor[[]token[int8]](),
}

// A key is a value as dig knows it.
type key struct {
	typ  reflect.Type
	name string
}

// A randomGraph has constructors that each need only what earlier ones give.
type randomGraph struct {
	*rand.Rand
	given  []key
	sealed map[key]bool // asked for as a group or as absent, so that nothing may give it later
	ctors  []reflect.Type
}

func pick[T any](g *randomGraph, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *randomGraph) key() key { return key{pick(g, tokenTypes...), pick(g, "", "", "a", "token")} }

func (g *randomGraph) group() key {
	return key{pick(g, tokenTypes[:2]...), pick(g, "g", "h", "token") + " "}
}

// object returns a dig.In or dig.Out struct with some fields, which may be objects too.
func (g *randomGraph) object(marker reflect.Type, field func() (reflect.Type, string), depth int) reflect.Type {
	fields := []reflect.StructField{{Name: marker.Name(), Type: marker, Anonymous: true}}
	for i := range g.IntN(4) {
		f := reflect.StructField{Name: pick(g, "Token", "A") + strings.Repeat("x", i)}
		if depth < 2 && g.IntN(6) == 0 {
			f.Type = g.object(marker, field, depth+1)
		} else if typ, tag := field(); typ != nil {
			f.Type, f.Tag = typ, reflect.StructTag(tag)
		} else {
			continue
		}
		fields = append(fields, f)
	}
	return reflect.StructOf(fields)
}

func (g *randomGraph) need() (reflect.Type, string) {
	switch kind := g.IntN(4); {
	case kind == 0:
		k := g.group()
		g.sealed[k] = true
		return reflect.SliceOf(k.typ), fmt.Sprintf(`group:"%s%s"`, strings.TrimSpace(k.name), pick(g, "", "", ",soft"))
	case kind == 1 || len(g.given) == 0:
		k := g.key()
		g.sealed[k] = true
		return k.typ, fmt.Sprintf(`name:%q optional:"true"`, k.name)
	}
	k := pick(g, g.given...)
	return k.typ, fmt.Sprintf("name:%q", k.name)
}

func (g *randomGraph) give(k key) bool {
	if g.sealed[k] || slices.Contains(g.given, k) {
		return false
	}
	g.given = append(g.given, k)
	return true
}

func (g *randomGraph) result() (reflect.Type, string) {
	if k := g.group(); g.IntN(2) == 0 && !g.sealed[k] {
		if g.IntN(3) == 0 {
			return reflect.SliceOf(k.typ), fmt.Sprintf(`group:"%s,flatten"`, strings.TrimSpace(k.name))
		}
		return k.typ, fmt.Sprintf("group:%q", strings.TrimSpace(k.name))
	}
	if k := g.key(); g.give(k) {
		return k.typ, fmt.Sprintf("name:%q", k.name)
	}
	return nil, ""
}

func (g *randomGraph) parameters(most int) (in []reflect.Type) {
	for range g.IntN(most + 1) {
		if plain := slices.DeleteFunc(slices.Clone(g.given), func(k key) bool { return k.name != "" }); len(plain) > 0 && g.IntN(3) == 0 {
			in = append(in, pick(g, plain...).typ)
		} else {
			in = append(in, g.object(reflect.TypeFor[dig.In](), g.need, 0))
		}
	}
	return in
}

func (g *randomGraph) addConstructor() {
	in := g.parameters(2)
	var out []reflect.Type
	for range 1 + g.IntN(2) {
		if k := (key{typ: pick(g, tokenTypes...)}); g.IntN(3) == 0 && g.give(k) {
			out = append(out, k.typ)
		} else {
			out = append(out, g.object(reflect.TypeFor[dig.Out](), g.result, 0))
		}
	}
	g.ctors = append(g.ctors, reflect.FuncOf(in, out, false))
}

// mint fills a result with tokens that say where they come from.
func mint(v reflect.Value, from string) {
	switch v.Kind() {
	case reflect.String:
		v.SetString(from)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		mint(v.Index(0), from+"/0")
		mint(v.Index(1), from+"/1")
	default:
		for i := 1; i < v.NumField(); i++ {
			mint(v.Field(i), fmt.Sprint(from, ".", i))
		}
	}
}

// show prints an argument. dig shuffles groups, so slices are sorted.
func show(v reflect.Value) string {
	var parts []string
	switch v.Kind() {
	case reflect.String:
		return strconv.Quote(v.String())
	case reflect.Slice:
		for _, member := range v.Seq2() {
			parts = append(parts, show(member))
		}
		return fmt.Sprint(v.IsNil(), slices.Sorted(slices.Values(parts)))
	}
	for i := 1; i < v.NumField(); i++ {
		parts = append(parts, show(v.Field(i)))
	}
	return fmt.Sprint(parts)
}

// recording returns functions of the given types, which note what each of their calls is handed.
func recording(types []reflect.Type) (functions []any, handed map[int][]string) {
	handed = map[int][]string{}
	for n, t := range types {
		functions = append(functions, reflect.MakeFunc(t, func(args []reflect.Value) (results []reflect.Value) {
			handed[n] = append(handed[n], "called")
			for _, arg := range args {
				handed[n] = append(handed[n], show(arg))
			}
			for out := range t.Outs() {
				results = append(results, reflect.New(out).Elem())
				mint(results[len(results)-1], fmt.Sprint(n, ":", len(results)))
			}
			return results
		}).Interface())
	}
	return functions, handed
}

func TestRandomConstructorsAreHandedWhatDigHandsThem(t *testing.T) {
	compared := 0
	for seed := range uint64(1000) {
		g := &randomGraph{Rand: rand.New(rand.NewPCG(seed, 0)), sealed: map[key]bool{}} //nolint:gosec // the same graphs each time
		for range 1 + g.IntN(8) {
			g.addConstructor()
		}
		types := append(g.ctors, reflect.FuncOf(g.parameters(5), nil, false)) //nolint:gocritic // the last one is invoked

		functions, want := recording(types)
		container, parts := dig.New(), []inject.Registration{inject.Instance(slog.New(slog.DiscardHandler))}
		ours, got := recording(types)
		for i, ctor := range functions[:len(g.ctors)] {
			if err := container.Provide(ctor); err != nil {
				require.ErrorContains(t, err, "must provide at least one")
				continue
			}
			parts = append(parts, inject.Provide(ours[i], inject.Lazy())) // as dig builds only what is needed
		}
		require.NoError(t, container.Invoke(functions[len(g.ctors)]))

		app := vernal.New(append(parts, inject.Invoke(ours[len(g.ctors)]))...)
		require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())), "seed %d", seed)
		require.Equal(t, want, got, "seed %d: %v", seed, types)
		compared += len(want)
	}
	assert.Greater(t, compared, 2000, "the graphs call too few constructors to show anything")
}
