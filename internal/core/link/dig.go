package link

import (
	"reflect"
	"slices"
	"strconv"
	"sync"

	"go.uber.org/dig"
)

// maxParameters stays below the 128 parameters and results of [reflect.FuncOf].
const maxParameters = 120

// wire gives dig a constructor for each unit, asks it for all of them, and returns them in the
// order in which dig has called those. dig has no locking and is slow to invoke, so it is used
// here and then dropped.
func (g *graph[S]) wire(linked []S, construct func(Unit) []S) (order []Unit, err error) {
	w := newWiring[S](len(g.units) + 1)
	type place struct{ unit, member int }
	places := make([]place, len(g.nodes), len(g.nodes)+len(linked))
	for i, u := range g.units {
		for member, node := range u.Members {
			places[node] = place{i, member}
		}
	}
	for i := range linked {
		places = append(places, place{len(g.units), i})
	}
	if len(linked) > 0 {
		w.provide(len(g.units), nil, func() []S { return linked })
	}

	order = make([]Unit, 0, len(g.units))
	for i, u := range g.units {
		var within []need[S]
		needs := make([]need[S], 0, len(g.nodes[u.Members[0]].Edges))
		for _, node := range u.Members {
			for _, e := range g.nodes[node].Edges {
				if to := places[e.To]; to.unit == i && u.Cyclic {
					within = append(within, need[S]{i, to.member, e.Into})
				} else {
					needs = append(needs, need[S]{to.unit, to.member, e.Into})
				}
			}
		}
		w.provide(i, needs, func() []S {
			order = append(order, g.units[i])
			made := construct(g.units[i])
			for _, n := range within {
				*n.into = made[n.member]
			}
			return made
		})
	}
	// Any Provide makes the next Invoke verify the graph anew, so all of them come first.
	for some := range slices.Chunk(w.keys[:len(g.units)], maxParameters) {
		w.invoke(some)
	}
	return order, w.err
}

// A need is one of the suppliers that a dig constructor returns, and where it is to go.
type need[S any] struct {
	key, member int
	into        *S // nil if only the order matters
}

// A wiring is a dig container whose constructors take and return suppliers.
type wiring[S any] struct {
	dig      *dig.Container
	location dig.ProvideOption
	keys     []reflect.Type
	err      error // the first
}

func newWiring[S any](keys int) *wiring[S] {
	return &wiring[S]{
		// dig verifies the whole graph after each Provide unless told to wait,
		// which is quadratic in the number of components.
		dig: dig.New(dig.DeferAcyclicVerification()),
		// Without a location dig looks one up for every constructor. Ours is never shown.
		location: dig.LocationForPC(reflect.ValueOf(keyTypes).Pointer()),
		keys:     keyTypes(keys),
	}
}

// provide gives dig a constructor of a key, whose parameters are the needs.
func (w *wiring[S]) provide(key int, needs []need[S], construct func() []S) {
	for len(needs) > maxParameters {
		needs = w.bundle(needs)
	}
	var few [8]reflect.Type
	params := few[:0]
	for _, n := range needs {
		params = append(params, w.keys[n.key])
	}
	result := w.keys[key]
	constructor := reflect.MakeFunc(reflect.FuncOf(params, w.keys[key:key+1], false), func(args []reflect.Value) []reflect.Value {
		for i, n := range needs {
			if n.into != nil {
				*n.into = (*carried[S](args[i]))[n.member]
			}
		}
		return []reflect.Value{carry(new(construct()), result)}
	})
	if w.err == nil {
		w.err = w.dig.Provide(constructor.Interface(), w.location)
	}
}

// bundle passes more needs than a function can take through constructors of their own.
func (w *wiring[S]) bundle(needs []need[S]) (bundles []need[S]) {
	for some := range slices.Chunk(needs, maxParameters) {
		key := len(w.keys)
		w.keys = keyTypes(key + 1)
		w.provide(key, some, func() []S { return nil })
		bundles = append(bundles, need[S]{key: key})
	}
	return bundles
}

// invoke asks dig for keys, which it builds in that order.
func (w *wiring[S]) invoke(keys []reflect.Type) {
	if w.err == nil {
		ask := reflect.MakeFunc(reflect.FuncOf(keys, nil, false), func([]reflect.Value) []reflect.Value { return nil })
		w.err = w.dig.Invoke(ask.Interface())
	}
}

// madeKeys remembers the types that reflection has made, and keeps for good anyway.
var madeKeys struct {
	sync.Mutex
	types []reflect.Type
}

// keyTypes returns n types, since dig tells values apart by type. Each is a slice of a struct whose
// one field carries the suppliers, and has a tag that makes it unique. dig searches the fields of a
// struct four times wherever that is a parameter, and does not look into a slice. Its own names
// would need a struct to be made for each consumer.
func keyTypes(n int) []reflect.Type {
	madeKeys.Lock()
	defer madeKeys.Unlock()
	for i := len(madeKeys.types); i < n; i++ {
		madeKeys.types = append(madeKeys.types, reflect.SliceOf(reflect.StructOf([]reflect.StructField{
			{Name: "Suppliers", Type: reflect.TypeFor[any](), Tag: reflect.StructTag(strconv.Itoa(i))},
		})))
	}
	return madeKeys.types[:n:n]
}

// A carrier is what every key is, but for the tag of its field.
type carrier = []struct{ Suppliers any }

func carry[S any](suppliers *[]S, key reflect.Type) reflect.Value {
	return reflect.ValueOf(carrier{{suppliers}}).Convert(key)
}

func carried[S any](key reflect.Value) *[]S {
	suppliers, _ := reflect.TypeAssert[*[]S](key.Index(0).Field(0))
	return suppliers
}
