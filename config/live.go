package config

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// BindLive is [Bind] for settings that may change while the app runs. It registers a
// *[Live][T], and the app's *[Reloader].
//
//	config.BindLive[Pricing]("pricing")
//
//	type Checkout struct {
//		Pricing *config.Live[Pricing] `inject:""`
//	}
//
// A started app looks at its files each vernal.reload.interval, which is 1s unless it is
// set, and reloads once a change has stood for that long. With 0s it never looks.
func BindLive[T any](prefix string, opts ...inject.Option) inject.Registration {
	b := &binding{prefix: strings.TrimSuffix(prefix, "."), typ: reflect.TypeFor[T](), live: true}
	construct := func(up uplink) *Live[T] { return &Live[T]{&up.to.reloader.current, b} }
	return inject.Provide(construct, inject.Attach(b), inject.Include(Layer, theReloader), inject.Options(opts...))
}

var theReloader = inject.Provide(func(up uplink) *Reloader { return up.to.reloader }, inject.Builtin())

// Live holds the current value of settings. It is safe for concurrent use, and comes from
// [BindLive] or [LiveOf].
type Live[T any] struct {
	current *atomic.Pointer[snapshot]
	binding *binding
}

// LiveOf returns a holder whose value never changes, for a test without an app.
func LiveOf[T any](value T) *Live[T] {
	l := &Live[T]{current: new(atomic.Pointer[snapshot])}
	l.current.Store(&snapshot{values: map[*binding]any{nil: &value}})
	return l
}

// Get returns the current value, and takes no lock. Call it once for each piece of work,
// so that all of that sees the same settings. The slices, maps and pointers in the value
// are shared, and must not be written to.
func (l *Live[T]) Get() T {
	value, _ := l.current.Load().values[l.binding].(*T)
	return *value
}

// A snapshot is all the live settings of an app at one time. It never changes.
type snapshot struct {
	env      *Environment
	values   map[*binding]any  // each a pointer
	resolved map[string]string // the keys that they are made of
}

// A liveBinding is a binding in one app.
type liveBinding struct {
	*binding
	definition *inject.Definition
	strays     []stray
	err        error
}

// takeSnapshot fills the bindings. It marks the entries that they read as live rather than
// as used, so that a key which others read too is known to need a restart.
func takeSnapshot(env *Environment, bindings []*liveBinding) *snapshot {
	own := env.entries[:env.own]
	used := make([]bool, len(own))
	for i, e := range own {
		used[i] = e.used.Swap(false)
	}
	s := &snapshot{env, map[*binding]any{}, map[string]string{}}
	for _, b := range bindings {
		value, since := reflect.New(b.typ), env.audit.mark()
		b.strays, b.err = b.fill(env, value.Elem())
		s.values[b.binding], b.err = value.Interface(), errors.Join(b.err, checkUntagged(b.typ))
		env.audit.attribute(since, b.definition, b.strays)
	}
	for _, e := range own {
		e.live = e.used.Load()
		if e.live && env.inEffect(e) {
			s.resolved[env.spelling(e)], _ = env.newExpansion().valueOf(e) // a binding has the error
		}
	}
	for i, e := range own {
		e.used.Store(used[i])
	}
	return s
}

func checkUntagged(t reflect.Type) error {
	if t.Kind() != reflect.Struct {
		return nil
	}
	for _, f := range reflect.VisibleFields(t) {
		if tag, _ := tags.Parse(string(f.Tag)); tag.Key != "" && !tag.Selector.Skip {
			return fmt.Errorf(`%s.%s has the tag %s, which has no effect in live settings: remove it, or use default:"..."`, names.Type(t), f.Name, tag.Key)
		}
	}
	return nil
}

// spelling returns the key of an entry as the weakest source has it, which is a file
// rather than a variable.
func (e *Environment) spelling(asked *entry) (key string) {
	for _, other := range e.byLetters[asked.name.letters] {
		if other.answers(asked.key, asked.name) {
			key = other.key
		}
	}
	return key
}
