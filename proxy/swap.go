package proxy

import (
	"context"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Swappable lets the target behind a singleton's interface T be changed while the
// app runs. It registers a *[Swapper] of T, with the options.
//
//	inject.Struct[DiskStore](proxy.Swappable[Store]())
func Swappable[T any](opts ...inject.Option) inject.Option {
	s := &swappable{iface: reflect.TypeFor[T]()}
	return inject.Options(
		targeted(&targeting{what: "proxy.Swappable", singleton: true, exclusive: true, swappable: s}),
		inject.Include(inject.Struct[Swapper[T]](inject.Attach(s), inject.Options(opts...))),
	)
}

// A Swapper changes where the calls to a [Swappable] component go. Calls that are
// under way finish where they began. It is safe for concurrent use.
type Swapper[T any] struct {
	board *switchboard
}

// Swap sends the calls to a target, which stays the caller's own. Nil sends them to
// the component again.
func (s *Swapper[T]) Swap(target T) {
	if any(target) == nil {
		s.board.target.Store(nil)
		return
	}
	s.board.target.Store(new(any(target)))
}

func (s *Swapper[T]) connect(board *switchboard) { s.board = board }

// A swappable ties a component to its Swapper, and a switchboard does so in one app.
type (
	swappable   struct{ iface reflect.Type }
	switchboard struct{ target atomic.Pointer[any] }
)

func (w *weaver) switchboardOf(s *swappable) *switchboard {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.switches == nil {
		w.switches = map[*swappable]*switchboard{}
	}
	if w.switches[s] == nil {
		w.switches[s] = &switchboard{}
	}
	return w.switches[s]
}

func (w *weaver) equipSwapper(d *inject.Definition) {
	for _, s := range inject.Attached[*swappable](d) {
		board := w.switchboardOf(s)
		d.Initialize(func(_ context.Context, instance any, _ bool) (func(context.Context) error, error) {
			if swapper, ok := instance.(interface{ connect(*switchboard) }); ok {
				swapper.connect(board)
			}
			return nil, nil
		})
	}
}

func (s *subject) viewSwappable(w *wrapper, routes []*route) (*inject.View, error) {
	if swapped := s.source.swappable.iface; !swapped.Implements(w.iface) {
		return nil, fmt.Errorf("%s is swapped as a %s, which is no %s", s.definition, names.Type(swapped), names.Type(w.iface))
	}
	board := s.weaver.switchboardOf(s.source.swappable)
	return &inject.View{Wrap: func(instance any) any {
		return w.wrap(routes, &source{find: func(context.Context) (any, error) {
			if target := board.target.Load(); target != nil {
				return *target, nil
			}
			return instance, nil
		}})
	}}, nil
}
