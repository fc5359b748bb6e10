package i18n

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/lifecycle"
)

// Bundles registers the [*Source]. Several calls, as from several modules, add to one
// source in their order, and a child app's source has the parent app's as its parent.
// The files are read during validation. These properties configure it:
//
//	vernal.messages.locale  en  the language of the base files
//	vernal.messages.reload  0s  how often to look for edits; 0s is never
func Bundles(fsys fs.FS, basenames ...string) inject.Registration {
	return inject.Module("", config.Layer, layer, inject.Setting(declared{fsys, slices.Clone(basenames), inject.Caller()}))
}

type declared struct {
	fsys      fs.FS
	basenames []string
	place     inject.Place
}

var layer = inject.Module("i18n", inject.Edit(install))

type settings struct {
	Locale language.Tag
	Reload time.Duration
}

// An installation is the source of one app.
type installation struct {
	settings
	registry *inject.Registry
	source   Source
	isRead   bool
	stop     func()
}

func install(r *inject.Registry) error {
	in := &installation{registry: r, stop: func() {}}
	r.Add(inject.Provide(in.open, inject.Attach(core.Preview[*Source](in.preview)), lifecycle.OnDestroy(func(*Source, context.Context) error {
		in.stop()
		return nil
	})))
	r.AfterSelect(in.read)
	return nil
}

func (in *installation) read() (err error) {
	in.settings, err = config.Get[settings](config.EnvironmentOf(in.registry), "vernal.messages")
	in.source.locale = in.Locale
	errs := []error{err}
	for _, d := range inject.Settings[declared](in.registry) {
		if err := in.source.add(d); err != nil {
			errs = append(errs, &inject.Error{Subject: "i18n.Bundles", Place: d.place, Err: err})
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	in.isRead = true
	var meant []string
	for _, listed := range inject.Settings[lint.Meant](in.registry) {
		meant = listed()
	}
	for _, warning := range append(in.source.strays(meant), in.source.doubts()...) {
		in.registry.Warn(warning)
	}
	return nil
}

// preview leaves out a child app, since only a constructor may get the parent's source.
func (in *installation) preview() (*Source, bool) {
	return &in.source, in.isRead && in.registry.Parent() == nil
}

func (in *installation) open(ctx context.Context) (_ *Source, err error) {
	if parent := in.registry.Parent(); parent != nil {
		in.source.parent, err = inject.Get[*Source](ctx, parent, ",optional")
		if err != nil {
			return nil, err
		}
	}
	if in.Reload > 0 {
		quit, done := make(chan struct{}), make(chan struct{})
		in.stop = func() { close(quit); <-done }
		go func() {
			defer close(done)
			in.watch(quit)
		}()
	}
	return &in.source, nil
}

// watch polls, since an fs.FS has no other way to show a change.
func (in *installation) watch(quit <-chan struct{}) {
	ticker := time.NewTicker(in.Reload)
	defer ticker.Stop()
	for {
		select {
		case <-quit:
			return
		case <-ticker.C:
		}
		for _, err := range in.source.reload() {
			in.registry.Warn(&inject.Error{Subject: "i18n.Bundles", Err: err, Notes: []string{
				"the file keeps its last good content until it is mended",
			}})
		}
		for _, warning := range in.source.doubts() {
			in.registry.Warn(warning) // which passes over one that it has
		}
	}
}
