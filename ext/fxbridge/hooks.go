package fxbridge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/guard"
)

// A borrower is a component with fields or parameters of type fx.Lifecycle.
type borrower struct {
	bridge *bridge
	node   *core.Node
	lists  []*hookList // the latest for each of them; guarded by the bridge's lock
}

// addList returns what fills one more field or parameter. Each attempt to build the component
// gets a new list, so that the hooks of one that failed never run. The caller holds the lock.
func (o *borrower) addList(ofDecorator bool) func(context.Context) (any, error) {
	at := len(o.lists)
	o.lists = append(o.lists, nil)
	return func(context.Context) (any, error) {
		o.bridge.mu.Lock()
		defer o.bridge.mu.Unlock()
		o.lists[at] = &hookList{owner: o, ofDecorator: ofDecorator}
		return o.lists[at], nil
	}
}

func (b *bridge) listsOf(n *core.Node) []*hookList {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(b.borrowers[n].lists), func(l *hookList) bool { return l == nil })
}

// A hookList is an fx.Lifecycle. It takes hooks until its component starts.
type hookList struct {
	owner       *borrower
	ofDecorator bool

	mu     sync.Mutex
	hooks  []hook
	closed bool
}

type hook struct {
	fx.Hook
	place  inject.Place
	claims []claim
}

func (l *hookList) Append(h fx.Hook) {
	b, n, place := l.owner.bridge, l.owner.node, inject.Caller()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		b.registry.Warn(&inject.Error{
			Subject: "fx.Lifecycle.Append", Place: place, Err: errors.New("the hook comes after its component has begun to start, and never runs, as in fx"),
			Notes: []string{"append it in the constructor; if it is not meant to run, take it out"},
		})
		return
	}
	handed := handedTo(n)
	if l.ofDecorator {
		handed = append(handed, n.Component()) // the original is one of its arguments
	} else if d := n.Component(); d != nil {
		d.HandOver(own.Program)
	}
	l.hooks = append(l.hooks, hook{h, place, b.takeOver(n, h, handed)})
}

func (l *hookList) all() []hook {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.hooks)
}

func (l *hookList) close() []hook {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	return l.hooks
}

// A hookService runs the hooks of one component. The lifecycle calls stop only once start has
// succeeded.
type hookService struct {
	lists   []*hookList
	started []hook
}

func (s *hookService) start(ctx context.Context) error {
	var due []hook
	for _, l := range s.lists {
		due = append(due, l.close()...)
	}
	for _, h := range due {
		err := context.Cause(ctx)
		if err == nil {
			err = h.call(ctx, "OnStart", h.OnStart)
		}
		if err != nil {
			return errors.Join(err, s.undo(ctx))
		}
		s.started = append(s.started, h)
	}
	return nil
}

// undo has time of its own, since the start may have failed for lack of it.
func (s *hookService) undo(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), fx.DefaultTimeout)
	defer cancel()
	return s.stop(ctx)
}

func (s *hookService) stop(ctx context.Context) error {
	var errs []error
	for _, h := range slices.Backward(s.started) {
		errs = append(errs, h.call(ctx, "OnStop", h.OnStop))
	}
	return errors.Join(errs...)
}

func (h hook) call(ctx context.Context, what string, fn func(context.Context) error) error {
	if fn == nil {
		return nil
	}
	if err := guard.Call(func() error { return fn(ctx) }); err != nil {
		return fmt.Errorf("the %s hook (%s): %w", what, h.place, err)
	}
	return nil
}
