package proxy

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Introduce adds the methods of the interface M to a component's proxy. Go needs a
// type that has both sets of methods, so Whole is an interface with a wrapper that
// embeds both:
//
//	//vernal:proxy
//	type LockableStore interface {
//		Store
//		Lockable
//	}
//
//	inject.Struct[DiskStore](proxy.Introduce[LockableStore](func(Store) Lockable { return &lock{} }))
//
// Whoever asks for a Store then gets a LockableStore, and can assert that. Each
// instance gets one mixin, and advice applies to its methods too. In a field cycle
// the instance is not yet injected, so the function may keep it but not call it.
func Introduce[Whole, T, M any](mixin func(T) M) inject.Option {
	i := &introduction{whole: reflect.TypeFor[Whole](), target: reflect.TypeFor[T](), added: reflect.TypeFor[M]()}
	if mixin != nil {
		i.mixin = func(instance any) any { return mixin(instance.(T)) } //nolint:forcetypeassert // validation has compared the types
	}
	return inject.Options(inject.Attach(i), inject.Include(layer))
}

type introduction struct {
	whole, target, added reflect.Type
	mixin                func(instance any) any
}

// introduced is an introduction in one app. All uses share its view, and so the mixin.
type introduced struct {
	whole reflect.Type
	view  *inject.View
}

func (s *subject) readIntroduction() error {
	all := inject.Attached[*introduction](s.definition)
	if len(all) == 0 {
		return nil
	}
	i, w := all[0], s.weaver.wrapperOf(all[0].whole)
	switch {
	case len(all) > 1 || len(inject.Attached[*targeting](s.definition)) > 0:
		return errors.New("a component takes one proxy.Introduce, and no target source with it")
	case i.mixin == nil:
		return errors.New("the function given to proxy.Introduce is nil")
	case w == nil:
		return fmt.Errorf("proxy.Introduce needs a wrapper for %s\n%s", names.Type(i.whole), wrapperCure)
	case !s.exposed.AssignableTo(i.target):
		return fmt.Errorf("the function given to proxy.Introduce takes a %s, and the component is a %s", names.Type(i.target), names.Type(s.exposed))
	}
	routes := s.routes(w)
	for _, r := range routes {
		r.introduced = hasMethod(i.added, r.Method)
		if !r.introduced && !hasMethod(s.exposed, r.Method) {
			return fmt.Errorf("neither the component nor the %s that is introduced has the method %s", names.Type(i.added), r.label)
		}
	}
	s.definition.Remark("introduces " + names.Type(i.added))
	s.introduction = &introduced{i.whole, &inject.View{Wrap: func(instance any) any {
		return w.wrap(routes, &source{fixed: instance, mixin: i.mixin(instance)})
	}}}
	return nil
}

func hasMethod(t reflect.Type, wanted Method) bool {
	m, ok := t.MethodByName(wanted.Name)
	if ok && t.Kind() != reflect.Interface {
		m.Type = reflect.Zero(t).Method(m.Index).Type()
	}
	return ok && m.Type == wanted.Signature
}
