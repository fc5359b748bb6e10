package stress

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
)

// A world is one run of a plan. Its components report each rule that they see broken.
type world struct {
	plan
	app      *vernal.App
	cancel   context.CancelFunc
	stopping sync.WaitGroup
	steps    atomic.Int32
	attempts []atomic.Int32

	rules
	mu        sync.Mutex
	instances []*node
}

var errPlanned = errors.New("planned")

// rules collects the ones that are seen broken, in any goroutine.
type rules struct {
	breaking sync.Mutex
	broken   []string
}

func (r *rules) must(holds bool, format string, args ...any) {
	if !holds {
		r.breaking.Lock()
		defer r.breaking.Unlock()
		r.broken = append(r.broken, fmt.Sprintf(format, args...))
	}
}

// step is each moment of user code, at which the planned troubles strike.
func (w *world) step(number int, what string) error {
	step := w.steps.Add(1)
	if step == w.StopAt {
		w.stopping.Go(func() { _ = w.app.Stop(context.Background()) })
	}
	if step == w.CancelAt {
		w.cancel()
	}
	runtime.Gosched()
	switch s := w.Specs[number]; {
	case s.Fault != what || w.attempts[number].Add(1) > s.Attempts:
		return nil
	case s.Panics:
		panic(errPlanned)
	}
	return errPlanned
}

type node struct {
	Field0, Field1 Node
	Ask0           inject.Provider[Node]

	world  *world
	number int
	params []Node

	ready                       bool // no atomic, so that the race detector checks the container's ordering
	starts, stops, destructions atomic.Int32
}

type service struct{ *node }

func (n *node) Self() any { return n }

func (n *node) String() string { return name(n.number) }

func (w *world) instanceOf(seen Node) *node {
	n, _ := seen.Self().(*node)
	_, isProxy := seen.(nodeProxy)
	w.must(isProxy == w.Specs[n.number].Advised, "%s is held with the wrong wrapping", n)
	return n
}

// outsiders returns what the node holds outside its own cycle.
func (n *node) outsiders() (found []*node) {
	for _, held := range append(slices.Clip(n.params), n.Field0, n.Field1) {
		if held == nil {
			continue
		}
		if other := n.world.instanceOf(held); other != n && !n.world.reaches(other.number, n.number, always) {
			found = append(found, other)
		}
	}
	return found
}

func (n *node) Init(ctx context.Context) error {
	w := n.world
	for _, other := range n.outsiders() {
		w.must(other.ready, "%s got %s half built", n, other)
	}
	if n.Ask0 != nil {
		if asked, err := n.Ask0(ctx); err == nil {
			w.must(w.instanceOf(asked).ready, "%s was provided with one half built", n)
		}
	}
	if err := w.step(n.number, "init"); err != nil {
		return err
	}
	w.must(!n.ready, "%s was initialised twice", n)
	n.ready = true
	return nil
}

func (n *node) Destroy(ctx context.Context) error {
	w := n.world
	w.must(ctx.Err() == nil, "%s was destroyed with a dead context", n)
	w.must(n.starts.Load() == n.stops.Load(), "%s was destroyed while running", n)
	for _, other := range n.outsiders() {
		w.must(other.destructions.Load() == 0, "%s was destroyed before %s, which holds it", other, n)
	}
	n.destructions.Add(1)
	return w.step(n.number, "destroy")
}

func (s service) Start(context.Context) error {
	err := s.world.step(s.number, "start")
	if err == nil {
		s.starts.Add(1)
	}
	return err
}

func (s service) Stop(context.Context) error {
	s.stops.Add(1)
	return s.world.step(s.number, "stop")
}

func name(number int) string { return fmt.Sprint("n", number) }

func newWorld(p plan) *world {
	w := &world{plan: p, attempts: make([]atomic.Int32, len(p.Specs))}
	parts := []inject.Registration{Components, lifecycle.Parallel(p.Parallel), inject.Instance(slog.New(slog.DiscardHandler)),
		proxy.Around("qualifier(advised) && execution(Self)", (*proxy.Call).Proceed, proxy.Optional())}
	for i, s := range p.Specs {
		parts = append(parts, inject.Provide(w.constructor(i), inject.Name(name(i)), options(s)))
	}
	w.app = vernal.New(parts...)
	return w
}

func options(s spec) inject.Option {
	opts := []inject.Option{map[string]inject.Option{"singleton": inject.Options(), "lazy": inject.Lazy(), "prototype": scope.Prototype, "request": scope.Request}[s.Life]}
	var args []string
	for _, other := range s.Params {
		args = append(args, name(other))
	}
	for i, other := range s.Fields {
		opts = append(opts, inject.Field(fmt.Sprint("Field", i), name(other)))
	}
	for _, other := range s.Asks {
		opts = append(opts, inject.Field("Ask0", name(other)))
	}
	if s.Advised {
		opts = append(opts, inject.Qualifier("advised"))
	}
	return inject.Options(append(opts, inject.Args(args...))...)
}

func (w *world) constructor(number int) any {
	s, result := w.Specs[number], reflect.TypeFor[*node]()
	if s.Service {
		result = reflect.TypeFor[*service]()
	}
	in := slices.Repeat([]reflect.Type{reflect.TypeFor[Node]()}, len(s.Params))
	return reflect.MakeFunc(reflect.FuncOf(in, []reflect.Type{result, reflect.TypeFor[error]()}, false), func(args []reflect.Value) []reflect.Value {
		err, n := w.step(number, "construct"), &node{world: w, number: number}
		for _, arg := range args {
			held, _ := reflect.TypeAssert[Node](arg)
			n.params = append(n.params, held)
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		w.instances = append(w.instances, n)
		return []reflect.Value{reflect.ValueOf(map[bool]any{false: n, true: &service{n}}[s.Service]), reflect.ValueOf(&err).Elem()}
	}).Interface()
}
