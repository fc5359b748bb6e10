package config

import (
	"errors"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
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
// are reported with the wiring errors. A key below the prefix that nothing reads gets
// a warning, with the nearest name.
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
	live   bool
}

func (b *binding) fill(e *Environment, target reflect.Value) ([]stray, error) {
	stored, _ := e.yielded.Load(b)
	yielded, _ := stored.([]string)
	return b.fillWithout(e, target, yielded)
}

// fillWithout fills the target as if nothing were set at or below some keys.
func (b *binding) fillWithout(e *Environment, target reflect.Value, keys []string) ([]stray, error) {
	n := e.at(b.prefix)
	for _, key := range keys {
		passed := parseName(key, false)
		n = n.where(func(c cursor) bool { return c.name.follow(0, passed) < 0 })
	}
	filling := binder{env: e}
	filling.bind(n, target, names.Type(b.typ))
	return filling.strays, errors.Join(filling.faults...)
}

// checkBindings tries a component's binding, and notes the keys that it passes by.
func (l *layer) checkBindings(d *inject.Definition) error {
	l.noteUnbound(d)
	for _, b := range inject.Attached[*binding](d) {
		if !d.Builtin() {
			l.warnOfTags(d, b.typ, node{path: b.prefix}, map[reflect.Type]bool{})
		}
		if b.live {
			d.Remark("follows the keys under " + b.prefix)
			return l.liveFaults[b]
		}
		d.Remark("bound to the keys under " + b.prefix)
		since := l.env.audit.mark()
		strays, err := l.try(d, b)
		if err != nil {
			return err
		}
		l.env.audit.attribute(since, d, strays)
	}
	return nil
}
