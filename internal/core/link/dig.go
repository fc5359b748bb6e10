package link

import (
	"reflect"
	"slices"
	"strconv"

	"go.uber.org/dig"

	"github.com/vernal-go/vernal/internal/core/fault"
)

// maxParameters stays below the 128 parameters and results of [reflect.FuncOf].
const maxParameters = 120

// Wire has dig call construct once for each unit, and returns all suppliers: dependencies
// first, and otherwise in the order of the nodes. If there is a cycle, dig makes none. The
// linked suppliers are those that edges beyond the nodes lead to.
//
// dig has no locking and is slow to invoke, so it is used here and then dropped.
func Wire[S any](g *Graph, linked []S, construct Constructor[S]) ([]S, []Fault) {
	w := newWiring[S]()
	keys := make([]reflect.Type, len(g.units))
	for i := range keys {
		keys[i] = w.newKey()
	}
	var outside reflect.Type
	if len(linked) > 0 {
		outside = w.newKey()
		w.provide(outside, nil, func([]S) *[]S { return &linked })
	}

	made, ends := make([][]S, len(g.units)), slices.Clone(keys)
	for i, u := range g.units {
		needs := make([]need, 0, len(g.nodes[u.Members[0]].Edges))
		for _, node := range u.Members {
			for _, e := range g.nodes[node].Edges {
				if e.To >= len(g.nodes) {
					needs = append(needs, one(outside, e.To-len(g.nodes)))
				} else if to := g.places[e.To]; to.unit != i || !u.Cyclic {
					needs, ends[to.unit] = append(needs, one(keys[to.unit], to.member)), nil
				}
			}
		}
		w.provide(keys[i], needs, func(needed []S) *[]S {
			made[i] = construct(g.units[i], needed)
			return &made[i]
		})
	}
	// Any Provide makes the next Invoke verify the graph anew, so all of them come first.
	w.invoke(slices.DeleteFunc(ends, func(key reflect.Type) bool { return key == nil }))

	switch {
	case w.err == nil:
		return slices.Concat(made...), nil
	case dig.IsCycleDetected(w.err): // dig names one cycle, and by our made-up types
		return nil, g.cycles()
	default:
		return nil, []Fault{{0, fault.Invalid("the graph could not be linked, which is a bug in Vernal: %w", w.err)}}
	}
}

// A need is some of the suppliers that one dig constructor returns.
type need struct {
	key      reflect.Type
	from, to int
}

func one(key reflect.Type, index int) need { return need{key, index, index + 1} }

// A wiring is a dig container whose constructors take and return suppliers.
type wiring[S any] struct {
	dig      *dig.Container
	location dig.ProvideOption
	keys     int
	err      error // the first
}

func newWiring[S any]() *wiring[S] {
	return &wiring[S]{
		// dig verifies the whole graph after each Provide unless told to wait,
		// which is quadratic in the number of components.
		dig: dig.New(dig.DeferAcyclicVerification()),
		// Without a location dig looks one up for every constructor. Ours is never shown.
		location: dig.LocationForPC(reflect.ValueOf(Group).Pointer()),
	}
}

// newKey returns a type that no other constructor has, since dig tells values apart by
// type. Its one field carries the suppliers, and its tag makes it unique. dig's own names
// would need a struct to be made for each consumer, which takes nearly twice as long.
func (w *wiring[S]) newKey() reflect.Type {
	w.keys++
	return reflect.StructOf([]reflect.StructField{{Name: "S", Type: reflect.TypeFor[*[]S](), Tag: reflect.StructTag(strconv.Itoa(w.keys))}})
}

// carrier is what every key is, but for the tag. A pointer passes through reflection
// without being copied to the heap.
type carrier[S any] = struct{ S *[]S }

// provide gives dig a constructor of key, whose parameters are the needs.
func (w *wiring[S]) provide(key reflect.Type, needs []need, construct func([]S) *[]S) {
	for len(needs) > maxParameters {
		needs = w.bundle(needs)
	}
	params := make([]reflect.Type, len(needs))
	for i, n := range needs {
		params[i] = n.key
	}
	constructor := reflect.MakeFunc(reflect.FuncOf(params, []reflect.Type{key}, false), func(args []reflect.Value) []reflect.Value {
		needed := make([]S, 0, len(args))
		for i, arg := range args {
			given, _ := reflect.TypeAssert[*[]S](arg.Field(0))
			needed = append(needed, (*given)[needs[i].from:needs[i].to]...)
		}
		return []reflect.Value{reflect.ValueOf(carrier[S]{construct(needed)}).Convert(key)}
	})
	if w.err == nil {
		w.err = w.dig.Provide(constructor.Interface(), w.location)
	}
}

// bundle passes more needs than a function can take through constructors of their own.
func (w *wiring[S]) bundle(needs []need) (bundles []need) {
	for some := range slices.Chunk(needs, maxParameters) {
		bundle := need{key: w.newKey()}
		for _, n := range some {
			bundle.to += n.to - n.from
		}
		w.provide(bundle.key, some, func(needed []S) *[]S { return &needed })
		bundles = append(bundles, bundle)
	}
	return bundles
}

// invoke asks dig for the keys that nothing needs, and so for all. It calls dig even if there
// is none, since that is when dig looks for cycles.
func (w *wiring[S]) invoke(ends []reflect.Type) {
	for w.err == nil {
		some := ends[:min(len(ends), maxParameters)]
		ask := reflect.MakeFunc(reflect.FuncOf(some, nil, false), func([]reflect.Value) []reflect.Value { return nil })
		w.err, ends = w.dig.Invoke(ask.Interface()), ends[len(some):]
		if len(ends) == 0 {
			return
		}
	}
}
