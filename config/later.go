package config

import (
	"errors"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
)

// laterKeys is an attachment of one of Vernal's own bindings. It lists the keys below the
// prefix that an earlier release did not read, so that a program may have taken them for itself.
//
// Such a key is left to the program if the binding cannot use its value and the program reads
// it. Otherwise a bad value is an error, since it may be a slip in a setting that protects.
type laterKeys interface{ LaterKeys() []string }

var (
	ownKeyRule = lint.Rule{Name: "key-of-the-program", Level: 2}
	// badKeyRule has level 0, which fails the validation of any app. Who reads a key shows only
	// after linking, where a layer has no other way to report an error.
	badKeyRule = lint.Rule{Name: "unusable-key", Level: 0}
)

// A dispute is a binding that fails only for its later keys.
type dispute struct {
	*binding
	owner *inject.Definition
	keys  []string // in full
}

// try fills a scratch value, and puts off the faults of later keys until settleDisputes.
func (l *layer) try(d *inject.Definition, b *binding) ([]stray, error) {
	var keys []string
	var unread []cursor
	for _, later := range inject.Attached[laterKeys](d) {
		for _, key := range later.LaterKeys() {
			n := l.env.at(b.prefix + "." + key)
			if len(n.cursors) > 0 {
				keys = append(keys, n.path)
				unread = append(unread, n.where(func(c cursor) bool { return !c.used.Load() }).cursors...)
			}
		}
	}
	strays, err := b.fill(l.env, reflect.New(b.typ).Elem())
	if err == nil || len(keys) == 0 || b.tryWithout(l.env, keys) != nil {
		return strays, err
	}
	for _, c := range unread {
		c.used.Store(false) // the binding is not the reader in question
	}
	l.disputes = append(l.disputes, dispute{b, d, keys})
	return strays, nil
}

func (b *binding) tryWithout(e *Environment, keys []string) error {
	_, err := b.fillWithout(e, reflect.New(b.typ).Elem(), keys)
	return err
}

// settleDisputes is called once each reader has had its turn.
func (l *layer) settleDisputes(linked []*inject.Definition) {
	for _, d := range l.disputes {
		if !slices.Contains(linked, d.owner) {
			continue
		}
		l.readLeftOut()
		var yielded []string
		for _, key := range slices.DeleteFunc(slices.Clone(d.keys), func(key string) bool { return !l.programMayRead(key, linked) }) {
			others := slices.DeleteFunc(slices.Clone(d.keys), func(other string) bool { return other == key })
			if fault, unusable := errors.AsType[*inject.Error](d.tryWithout(l.env, others)); unusable {
				yielded = append(yielded, key)
				l.warnOfOwnKey(key, fault)
			}
		}
		l.env.yielded.Store(d.binding, yielded)
		d.refuse(d.tryWithout(l.env, yielded))
	}
}

// programMayRead is also true if the readers cannot all be known.
func (l *layer) programMayRead(key string, linked []*inject.Definition) bool {
	readsByHand := func(d *inject.Definition) bool {
		file, _ := d.Place().Position() // Vernal's own components have none
		return file != "" && holdsEnvironment(d)
	}
	return slices.ContainsFunc(l.env.at(key).cursors, cursor.isRead) || l.isMeant(parseName(key, false)) ||
		l.registry.OnDemand() || slices.ContainsFunc(linked, readsByHand)
}

func (l *layer) warnOfOwnKey(key string, fault *inject.Error) {
	if l.isMeant(parseName(key, false)) {
		return
	}
	w := warning(key, ownKeyRule.Errorf("what Vernal does for the key %s stays off, since the program may read that key itself, and %w", key, fault.Err),
		"rename the program's key, or give it a value that Vernal takes")
	w.Subject, w.Place = "configuration", l.env.at(key).cursors[0].sheet.place
	l.registry.Warn(w)
}

// refuse reports the faults that remain. The binding's constructor meets them too.
func (d dispute) refuse(faults error) {
	joined, ok := faults.(interface{ Unwrap() []error })
	if !ok {
		return
	}
	for _, err := range joined.Unwrap() {
		fault, _ := errors.AsType[*inject.Error](err) // a binder has no others
		placed, _ := errors.AsType[*inject.Error](d.owner.Errorf("%w", badKeyRule.Errorf("%w", fault.Err)))
		placed.Kind, placed.Subject, placed.Notes = fault.Kind, fault.Subject, slices.Concat(fault.Notes, placed.Notes)
		d.owner.Warn(placed)
	}
}
