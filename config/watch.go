package config

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"hash/crc64"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// stamps tell the contents of files apart. Times and sizes would not do: an edit may keep
// both, and a mounted ConfigMap changes by a swap of links.
type stamps map[readKey]uint64

const emptyFile = 0 // the checksum of no bytes, which white space counts as

func (s stamps) add(from *source, name, text string, err error) {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return
	case err != nil:
		text = err.Error()
	case strings.TrimSpace(text) == "":
		text = ""
	}
	s[readKey{source: from, name: name}] = crc64.Checksum([]byte(text), crc64.MakeTable(crc64.ISO))
}

// onDisk returns the stamps of the files that a load would read.
func (r *Reloader) onDisk() stamps {
	found := stamps{}
	for _, s := range r.layer.sources {
		if s.files == nil {
			continue
		}
		plain, _ := s.files.find() // a load reports what is missing
		all := slices.Clone(plain)
		for _, name := range plain {
			for _, profile := range r.layer.env.profiles {
				all = append(all, profileFile(name, profile))
			}
		}
		for _, name := range all {
			text, _, err := textfile.Read(s.files.fsys, name)
			found.add(s, name, text, err)
		}
	}
	return found
}

// A watcher polls, since an fs.FS has no other way to show a change.
type watcher struct {
	interval time.Duration

	mu   sync.Mutex
	stop context.CancelFunc
	done chan struct{}
}

// newReloader fills the live settings for the first time.
func newReloader(l *layer, bindings []*liveBinding) (*Reloader, error) {
	r := &Reloader{layer: l, bindings: bindings, stamps: l.load.stamps}
	r.current.Store(takeSnapshot(l.env, bindings))
	for _, b := range bindings {
		l.liveFaults[b.binding] = b.err
	}
	// Under OnDemand the app may do without those that are faulty.
	r.bindings = slices.DeleteFunc(bindings, func(b *liveBinding) bool { return b.err != nil })

	settings, err := Get[struct {
		Interval time.Duration `default:"1s"`
	}](l.env, "vernal.reload")
	r.watcher.interval = settings.Interval
	if settings.Interval < 0 {
		err = &inject.Error{Kind: inject.ErrInvalid, Subject: "configuration", Err: fmt.Errorf("vernal.reload.interval cannot be negative, and is %s", settings.Interval)}
	}
	return r, err
}

func (s *source) mayChange() bool {
	if s.files == nil {
		return false
	}
	_, embedded := s.files.fsys.(embed.FS)
	return !embedded
}

func (l *layer) startWatching(ctx context.Context) error {
	r := l.env.reloader
	if r == nil || r.watcher.interval == 0 || !slices.ContainsFunc(l.sources, (*source).mayChange) {
		return nil
	}
	w := &r.watcher
	w.mu.Lock()
	defer w.mu.Unlock()
	// The mark lets a listener stop the app, which waits for this very goroutine.
	ctx, w.stop = context.WithCancel(context.WithValue(appctx.Values(ctx), appctx.Awaited{By: l.registry.Resolver()}, true))
	w.done = make(chan struct{})
	go func() {
		defer close(w.done)
		r.watch(ctx)
	}()
	return nil
}

func (l *layer) stopWatching(ctx context.Context) error {
	if l.env.reloader == nil {
		return nil
	}
	w := &l.env.reloader.watcher
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stop == nil {
		return nil
	}
	w.stop()
	select {
	case <-w.done:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("a reload of the settings is still under way: %w", context.Cause(ctx))
	}
}

// watch reloads when it sees the same change twice, so that it does not take a file that
// is half written. It tries again after a failure, which may be another source's.
func (r *Reloader) watch(ctx context.Context) {
	ticker := time.NewTicker(r.watcher.interval)
	defer ticker.Stop()
	var (
		seen   stamps
		logged string
	)
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		err := guard.Call(func() (err error) {
			earlier := seen
			seen = r.onDisk()
			if !maps.Equal(seen, earlier) {
				logged = ""
			} else if !r.isCurrent(seen) {
				_, err = r.reload(ctx)
			}
			return err
		})
		if err != nil && err.Error() != logged && ctx.Err() == nil {
			logged = err.Error()
			r.logFailure(ctx, err)
		}
	}
}

func (r *Reloader) isCurrent(seen stamps) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Equal(seen, r.stamps)
}
