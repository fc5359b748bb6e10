package config

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/tags"
)

// Layer adds configuration to a container. vernal.New includes it.
var Layer = inject.Edit(install)

// A layer is one container's configuration, while it is being validated.
type layer struct {
	registry *inject.Registry
	env      *Environment
	load     load
	sources  []*source // that env was made of
	loaded   bool
	final    bool
	compiler Compiler
	prefixes []name   // of the bindings
	meant    []string // what is to get no warning
	suspects suspects
	disputes []dispute

	parent      *layer
	selection   []*inject.Definition
	liveFaults  map[*binding]error
	declared    []*inject.Definition // with those that conditions leave out
	unreachable error                // why the parent's configuration cannot be had
}

// uplink is how a child finds its parent's environment, even if that is replaced.
type uplink struct {
	to    *Environment
	layer *layer
}

func newLayer(r *inject.Registry) *layer {
	l := &layer{registry: r, env: &Environment{converters: &Converters{}}, load: load{read: map[readKey]readResult{}, stamps: stamps{}}}
	l.load.isolated = (*core.Registry)(r).Mode().Isolated
	if parent := r.Parent(); parent != nil {
		up, err := inject.Get[uplink](context.Background(), parent, ",optional")
		l.load.parent, l.parent, l.unreachable = up.to, up.layer, err
	}
	return l
}

func install(r *inject.Registry) error {
	l := newLayer(r)
	l.declared = r.Definitions()
	r.Add(
		inject.Setting(l),
		inject.Instance(l.env, inject.Builtin()),
		inject.Instance(l.env.converters, inject.Builtin()),
		inject.Instance(uplink{l.env, l}, inject.Builtin(), inject.Lazy()),
		inject.Tag(tags.Value, l.valueTag),
		inject.Setting(core.SelectorResolver(l.resolveSelector)),
		inject.Setting(lint.Meant(func() []string { return meantIn(l.env) })),
		lifecycle.At(lifecycle.Started, l.startWatching),
		lifecycle.At(lifecycle.Stopping, l.stopWatching),
		lifecycle.At(lifecycle.Constructed, func(context.Context) error {
			l.warnOfUnread(nil)
			l.warnOfUnbound()
			return nil
		}),
	)
	r.AfterSelect(l.selected)
	r.BeforeMatch(l.checkBindings)
	r.AfterLink(l.settleDisputes)
	r.AfterLink(l.warnOfUnread)
	return l.unreachable
}

// EnvironmentOf returns the configuration of a container that is being validated,
// for an [inject.Condition] or an [inject.Edit]. Until the conditions are settled,
// it has the sources whose own conditions are known to hold. Faults in the sources
// are reported with the wiring errors, and need no handling here.
func EnvironmentOf(r *inject.Registry) *Environment {
	layers := inject.Settings[*layer](r)
	if len(layers) == 0 { // a condition stands before the layer itself
		layers = append(layers, newLayer(r))
	}
	layers[0].refresh()
	return layers[0].env
}

func (l *layer) refresh() {
	if l.final {
		return
	}
	var inherited *Converters
	if l.load.parent != nil {
		inherited = l.load.parent.converters
	}
	table := l.env.converters.table()
	table.Reset(inherited.table())
	for _, c := range inject.Settings[converter](l.registry) {
		table.Set(c.typ, c.parse)
	}
	sources := inject.Settings[*source](l.registry)
	if !l.loaded || !slices.Equal(sources, l.sources) {
		l.sources, l.loaded = sources, true
		l.load.run(l.env, sources)
	}
}

func (l *layer) selected() error {
	l.refresh()
	l.final = true
	for _, compile := range inject.Settings[Compiler](l.registry) {
		l.compiler = compile
	}
	var (
		live    []*liveBinding
		reloads bool // even if a test has replaced each holder
	)
	l.selection = l.registry.Definitions()
	for _, d := range l.selection {
		reloads = reloads || d.Builtin() && d.Type() == reflect.TypeFor[*Reloader]()
		for _, b := range inject.Attached[*binding](d) {
			l.prefixes = append(l.prefixes, parseName(b.prefix, false))
			if b.live {
				live = append(live, &liveBinding{binding: b, definition: d})
			}
		}
	}
	var err error
	if reloads || len(live) > 0 {
		l.liveFaults = map[*binding]error{}
		l.env.reloader, err = newReloader(l, live)
	}
	l.meant = meantIn(l.env)
	l.warnOfProfiles()
	l.warnOfEncodings()
	l.warnOfDoubts()
	if l.registry.OnDemand() {
		l.env.audit.close() // what is not matched may read any key
	}
	return errors.Join(append(l.load.faults, err)...)
}
