package config

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
)

// Reloaded is the event that follows a reload which found a change. It names keys, in
// sorted order, and holds no value, since any value may be a secret.
type Reloaded struct {
	// Changed has the keys of live settings that were added, removed or given another
	// value. The new values are in effect.
	Changed []string
	// NeedRestart has the keys that differ from those at the start, and that are not read
	// by live settings alone.
	NeedRestart []string
}

// A Reloader reads the sources of an app again, for its live settings. An app has one if
// it has a [BindLive]. It is safe for concurrent use.
type Reloader struct {
	layer    *layer
	bindings []*liveBinding
	current  atomic.Pointer[snapshot]
	watcher  watcher

	mu     sync.Mutex // held for one reload
	stamps stamps     // of the files behind current
}

// Reload reads all sources again, and gives each [Live] its new value. It is all or
// nothing: after a fault in any source or any live setting, all keep their values, and
// the error is logged and returned. The active profiles stay as they are.
//
// If anything has changed, it then publishes [Reloaded]. A listener's error is logged.
func (r *Reloader) Reload(ctx context.Context) (Reloaded, error) {
	result, err := r.reload(ctx)
	if err != nil {
		r.logFailure(ctx, err)
	}
	return result, err
}

func (r *Reloader) logFailure(ctx context.Context, err error) {
	r.layer.registry.Logger().ErrorContext(ctx, "vernal: the settings were not reloaded, and keep their values", "error", err)
}

func (r *Reloader) reload(ctx context.Context) (Reloaded, error) {
	before, after, err := r.swap(ctx)
	if err != nil {
		return Reloaded{}, err
	}
	result := Reloaded{Changed: differing(before.resolved, after.resolved), NeedRestart: r.needRestart(r.layer.env, after.env)}
	edited := r.needRestart(before.env, after.env)
	if len(result.Changed)+len(edited) == 0 {
		return result, nil
	}
	log := r.layer.registry.Logger()
	if len(result.Changed) > 0 {
		log.InfoContext(ctx, "vernal: the settings were reloaded", "keys", result.Changed)
	}
	if len(edited) > 0 && len(result.NeedRestart) > 0 {
		log.WarnContext(ctx, "vernal: keys have changed that only a restart applies", "keys", result.NeedRestart)
	}
	publisher, err := inject.Get[events.Publisher](ctx, r.layer.registry.Resolver(), ",optional")
	if err == nil && publisher != nil {
		err = publisher.Publish(ctx, Reloaded{slices.Clone(result.Changed), slices.Clone(result.NeedRestart)})
	}
	if err != nil {
		log.ErrorContext(ctx, "vernal: a listener failed after a reload", "error", err)
	}
	return result, nil
}

// swap puts a new snapshot in place, unless anything is wrong with it.
func (r *Reloader) swap(ctx context.Context) (before, after *snapshot, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	fresh, err := r.read()
	if err != nil {
		return nil, nil, err
	}
	var errs []error
	bindings := make([]*liveBinding, len(r.bindings))
	for i, b := range r.bindings {
		bindings[i] = &liveBinding{binding: b.binding, definition: b.definition}
	}
	after = takeSnapshot(fresh.env, bindings)
	for _, b := range bindings {
		errs = append(errs, b.err)
	}
	if err := errors.Join(errs...); err != nil {
		return nil, nil, err
	}
	r.warnOfStrays(fresh)
	fresh.warnOfEncodings()
	r.stamps = fresh.load.stamps
	return r.current.Swap(after), after, nil
}

// read loads the sources anew, from files that were all there at one time.
func (r *Reloader) read() (*layer, error) {
	const tries = 3
	for range tries {
		l := r.layer
		fresh := &layer{
			registry: l.registry, prefixes: l.prefixes, env: &Environment{converters: l.env.converters},
			load: load{parent: l.load.parent, pinned: l.env.profiles, read: map[readKey]readResult{}, stamps: stamps{}},
		}
		fresh.load.run(fresh.env, l.sources)
		if !maps.Equal(fresh.load.stamps, r.onDisk()) {
			continue
		}
		for file, stamp := range fresh.load.stamps {
			if was, known := r.stamps[file]; stamp == emptyFile && known && was != emptyFile {
				fresh.load.fail(file.source, fmt.Errorf("%s is empty, as it is when its writing has failed: if that is meant, leave a comment in it", file.name))
			}
		}
		return fresh, errors.Join(fresh.load.faults...)
	}
	return nil, errors.New("the files keep changing while they are read")
}

// warnOfStrays warns of a key below a live prefix that matches no field, unless the app
// has started with it.
func (r *Reloader) warnOfStrays(fresh *layer) {
	_, strays := fresh.env.audit.findings()
	fresh.env.audit.close()
	fresh.meant = meantIn(fresh.env)
	for _, u := range fresh.strayKeys(strays) {
		if !fresh.isMeant(u.name) && !u.sheet.ambient && r.layer.env.strongest(u.entry) == nil {
			u.owner.Warn(u.warning)
		}
	}
}

func differing(a, b map[string]string) (keys []string) {
	for _, pair := range [][2]map[string]string{{a, b}, {b, a}} {
		for key, value := range pair[0] {
			if other, ok := pair[1][key]; !ok || other != value {
				keys = append(keys, key)
			}
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// needRestart lists the keys whose values differ, unless live settings alone read them.
func (r *Reloader) needRestart(a, b *Environment) (keys []string) {
	for _, e := range slices.Concat(a.entries[:a.own], b.entries[:b.own]) {
		was, is, first := a.strongest(e), b.strongest(e), r.layer.env.strongest(e)
		fixed := first != nil && first.used.Load() || first == nil && r.layer.env.audit.hasFixedDefault(e.name)
		switch {
		case was != nil && is != nil && was.value == is.value, e.hollow, strings.HasPrefix(e.key, meantKey):
		case fixed, !e.sheet.ambient && (was == nil || !was.live) && (is == nil || !is.live):
			keys = append(keys, shownKey(e.key))
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}
