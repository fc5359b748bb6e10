package proxy

import (
	"context"
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/internal/syntax/directive"
	"github.com/vernal-go/vernal/internal/syntax/pointcut"
)

// IgnoreDirective says that a directive need not have advice in this app, which then
// gives no warning of that. Use it where the advice is for another program, or reads
// the directive without naming it in its pointcut. Advice that does select the
// directive still runs.
func IgnoreDirective(name string) inject.Registration { return inject.Setting(ignoredDirective(name)) }

type ignoredDirective string

// IgnoredDirective tells vernal check the name.
func (d ignoredDirective) IgnoredDirective() string { return string(d) }

// A mention is the pointcut of advice that a condition may leave out.
type mention string

var never = inject.Condition("it is more than a note", func(*inject.Registry) (bool, error) { return false, nil })

// mentioning makes a pointcut known whatever the conditions around it. Of what they leave
// out, a layer can see components and no settings, so it is a component that is never kept.
func mentioning(pointcut string) inject.Registration {
	return inject.Instance(mention(pointcut), inject.Attach(mention(pointcut)), inject.Builtin(), never)
}

// warnOfUnread warns of the components' directives that no pointcut names. Such a one is
// often misspelt, or lacks the module that gives it meaning.
func (w *weaver) warnOfUnread(active, registered []*inject.Definition) {
	if len(w.annotations) == 0 {
		return
	}
	var pointcuts []*pointcut.Pointcut
	for _, a := range w.advisors {
		pointcuts = append(pointcuts, a.parsed)
	}
	for _, d := range registered {
		for _, text := range inject.Attached[mention](d) {
			if parsed, err := pointcut.Parse(string(text)); err == nil {
				pointcuts = append(pointcuts, parsed)
			}
		}
	}
	settled := slices.Clone(w.ignored)
	for _, a := range w.annotations {
		asks := func(p *pointcut.Pointcut) bool { return p.AsksFor(a.Name) }
		carries := func(d *inject.Definition) bool { return d.Origin() != inject.FromReplace && a.concerns(d.Type()) }
		switch {
		case slices.Contains(settled, a.Name):
		case slices.ContainsFunc(pointcuts, asks):
			settled = append(settled, a.Name)
		case slices.ContainsFunc(active, carries):
			settled = append(settled, a.Name)
			w.warn(a.unread(pointcuts))
		}
	}
}

func (a *annotation) unread(pointcuts []*pointcut.Pointcut) error {
	var known []string
	for _, p := range pointcuts {
		known = append(known, p.Directives()...)
	}
	cure := fmt.Sprintf(`register advice with the pointcut "directive(%s)"`, a.Name)
	if meant, ok := spell.Nearest(a.Name, known); ok {
		cure = fmt.Sprintf("did you mean %s%s?", directive.Prefix, meant)
	} else if a.Name == "transactional" {
		cure = "register tx.Module, or sqldb.Module, which has it"
	}
	return &inject.Error{
		Subject: strings.TrimSuffix(names.Type(a.on)+"."+a.method, "."), Place: a.place,
		Err:   fmt.Errorf("%s%s has no effect, because no pointcut names it", directive.Prefix, a.Name),
		Notes: []string{cure, directive.IfMeant(a.Name)},
	}
}

// watchForUnregistered warns if the component has directives whose generated Components
// the app lacks. Behind an interface, that shows only in the first instance.
func (w *weaver) watchForUnregistered(d *inject.Definition) {
	switch {
	case d.Origin() == inject.FromReplace:
	case d.Type().Kind() != reflect.Interface:
		w.warnOfUnregistered(d, d.Type())
	default:
		var first sync.Once
		d.Initialize(func(_ context.Context, instance any, borrowed bool) (func(context.Context) error, error) {
			if !borrowed {
				first.Do(func() { w.warnOfUnregistered(d, reflect.TypeOf(instance)) })
			}
			return nil, nil
		})
	}
}

// warnOfUnregistered reads the marker that the generated file has put on a type.
func (w *weaver) warnOfUnregistered(d *inject.Definition, t reflect.Type) {
	pointer := t
	if t.Kind() != reflect.Pointer {
		pointer = reflect.PointerTo(t)
	}
	marker, ok := pointer.MethodByName(directive.Marker)
	if !ok || marker.Type.NumIn() != 2 || marker.Type.In(1).Kind() != reflect.Struct {
		return
	}
	for field := range marker.Type.In(1).Fields() {
		wanted := &annotation{on: names.Indirect(field.Type)}
		// A type that embeds another gets its marker, and not always its directives.
		if !wanted.concerns(t) || slices.ContainsFunc(w.annotations, func(a *annotation) bool { return names.Indirect(a.on) == wanted.on }) {
			continue
		}
		for name := range strings.FieldsSeq(field.Tag.Get(directive.MarkerTag)) {
			if !slices.Contains(w.ignored, name) {
				cause, notes := directive.Unregistered(name, names.Type(wanted.on), packageOf(wanted.on, field.PkgPath))
				d.Warn(&inject.Error{Err: errors.New(cause), Notes: notes})
				break
			}
		}
	}
}

// packageOf returns the name of the package at a path, which t tells if it is declared there.
func packageOf(t reflect.Type, importPath string) string {
	if name, _, _ := strings.Cut(t.String(), "."); t.PkgPath() == importPath {
		return name
	}
	return path.Base(importPath)
}
