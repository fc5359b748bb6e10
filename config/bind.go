package config

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

// Bind registers a component of type *T, filled from the keys below a prefix.
//
//	type Server struct {
//		Port     int    `default:"8080"`         // server.port
//		MaxConns int                             // server.max-conns
//		Name     string `config:"id,required"`   // server.id
//		TLS      *TLS                            // nil unless a server.tls key is set
//		Cache    Cache  `config:"-"`
//	}
//
//	config.Bind[Server]("server")
//
// It fills exported fields: nested structs, pointers, slices and maps. A list comes
// from its strongest source as a whole, while maps are merged and keep their keys
// as written. Fields with inject or value tags are filled afterwards, as usual.
//
// The struct, and each within it, has its Validate() error method called once it
// is filled. All of this is tried on a scratch value during validation, so faults
// are reported with the wiring errors. A key below the prefix that nothing reads is
// logged as a warning, with the nearest name.
func Bind[T any](prefix string, opts ...inject.Option) inject.Registration {
	b := &binding{prefix: strings.TrimSuffix(prefix, "."), typ: reflect.TypeFor[T]()}
	construct := func(e *Environment) (*T, error) {
		value := new(T)
		_, err := b.fill(e, reflect.ValueOf(value).Elem())
		return value, err
	}
	return inject.Provide(construct, inject.Attach(b), inject.Include(Layer), inject.Options(opts...))
}

type binding struct {
	prefix string
	typ    reflect.Type
}

func (b *binding) fill(e *Environment, target reflect.Value) ([]stray, error) {
	filling := binder{env: e}
	filling.bind(e.at(b.prefix), target, names.Type(b.typ))
	return filling.strays, errors.Join(filling.faults...)
}

// checkBindings tries a component's binding, and notes the keys that it passes by.
func (l *layer) checkBindings(d *inject.Definition) error {
	for _, b := range inject.Attached[*binding](d) {
		d.Remark("bound to the keys under " + b.prefix)
		strays, err := b.fill(l.env, reflect.New(b.typ).Elem())
		if err != nil {
			return err
		}
		// Without a prefix, the keys of everything else would be strays.
		l.mu.Lock()
		l.strays = append(l.strays, slices.DeleteFunc(strays, func(s stray) bool { return s.path == "" })...)
		l.mu.Unlock()
	}
	return nil
}

// warnOfStrays logs each key that has matched no field, and that nothing else has
// read either.
func (l *layer) warnOfStrays(ctx context.Context) error {
	l.mu.Lock()
	strays := l.strays
	l.strays = nil
	l.mu.Unlock()
	for _, s := range slices.Backward(strays) {
		if l.isBoundElsewhere(s) || s.used.Swap(true) {
			continue
		}
		attrs := []any{"key", shownKey(s.key), "origin", s.origin}
		if meant, ok := s.nearest(); ok {
			attrs = append(attrs, "nearest", s.path+"."+meant)
		}
		l.registry.Logger().WarnContext(ctx, "vernal: a configuration key matches no field", attrs...)
	}
	return nil
}

// isBoundElsewhere reports whether the key is below a longer prefix, whose binding
// has its own say.
func (l *layer) isBoundElsewhere(s stray) bool {
	return slices.ContainsFunc(l.prefixes, func(prefix name) bool { return s.name.follow(0, prefix) > s.passed })
}

func (s stray) nearest() (string, bool) {
	for last := s.passed; last < len(s.name.cuts); last++ {
		typed := kebab(s.written(last))
		if s.sheet.variables {
			typed = strings.ReplaceAll(strings.ToLower(s.written(last)), "_", "-")
		}
		if meant, ok := spell.Nearest(typed, s.fields); ok {
			return meant, true
		}
	}
	return "", false
}
