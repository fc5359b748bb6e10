package vernaltest

import (
	"reflect"
	"runtime"
	"sync"
	"testing"
	"weak"

	"github.com/vernal-go/vernal/internal/core/shape"
)

// A history is what is known of a target from the times that it has been filled. A suite is filled
// for each of its tests, and one target may serve a test and its subtests.
type history struct {
	filled bool
	made   []shape.Field // the mocks that were allocated for a test that still runs
}

// histories has a *history for each target that is alive, by a weak pointer to it.
var histories sync.Map

// historyOf returns an empty history for what is no target.
func historyOf(target any) *history {
	if shape.IsNil(target) || !shape.IsStructPointer(reflect.TypeOf(target)) || reflect.TypeOf(target).Elem().Size() == 0 {
		return &history{}
	}
	address := (*byte)(reflect.ValueOf(target).UnsafePointer()) // only to identify it, and never read
	key := targetKey{weak.Make(address), reflect.TypeOf(target)}
	found, known := histories.LoadOrStore(key, &history{})
	if !known {
		runtime.AddCleanup(address, func(key targetKey) { histories.Delete(key) }, key)
	}
	return found.(*history) //nolint:forcetypeassert // nothing else is stored
}

// A targetKey has the type, since a struct and its first field have one address.
type targetKey struct {
	address weak.Pointer[byte]
	of      reflect.Type
}

// borrow gives a test a target whose mocks belong to an enclosing test. They are taken out, so that
// it gets its own, and all tagged fields are put back when it ends.
func (h *history) borrow(t testing.TB, holder reflect.Value) {
	outer := h.made
	h.made = nil
	t.Cleanup(func() { h.made = outer })
	if len(outer) == 0 {
		return
	}
	for _, f := range shape.Fields(holder.Type(), []string{mockKey}) {
		kept := reflect.New(f.Type).Elem()
		kept.Set(f.Of(holder))
		t.Cleanup(func() { f.Set(holder, kept) })
	}
	for _, f := range outer {
		f.Set(holder, reflect.Zero(f.Type))
	}
}
