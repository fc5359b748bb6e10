package proxy

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/syntax/pointcut"
)

// New makes a proxy by hand, with no app. The registrations give it the wrapper of T
// and the advice; any components among them are ignored, and nothing is constructed.
//
//	store, err := proxy.New[shop.Store](disk, shop.Components, proxy.Around("execution(Save)", audit))
//
// The target may be nil, if the advice never proceeds.
func New[T any](target T, parts ...inject.Registration) (T, error) {
	var made T
	err := inject.New(inject.Module("", parts...), inject.OnDemand(), inject.Edit(func(r *inject.Registry) error {
		for _, d := range r.Definitions() {
			if len(inject.Attached[*declaration](d)) > 0 {
				return d.Errorf("its advice cannot run in proxy.New, which builds no component: pass it to proxy.Around")
			}
			r.Drop(d, "proxy.New takes no components")
		}
		r.AfterSelect(func() (err error) {
			w := &weaver{}
			if w.read(r) == nil { // the layer reports what is wrong
				made, err = wrapByHand(w, target)
			}
			return err
		})
		return nil
	})).Validate()
	if err != nil {
		var none T
		return none, err
	}
	return made, nil
}

// Stub is for a layer that implements an interface itself, as a client for a remote
// service does. It returns the function that makes a T whose every call goes to a
// handler, or an error if the app has no wrapper for T. Call it from
// [inject.Registry.AfterSelect] or later in validation.
func Stub[T any](r *inject.Registry) (func(handle Advice) T, error) {
	w := &weaver{}
	_ = w.read(r) // the layer reports what is wrong
	s, found, err := w.byHand(reflect.TypeFor[T](), nil)
	if err != nil {
		return nil, err
	}
	return func(handle Advice) T {
		routes := s.routes(found)
		for _, r := range routes {
			r.chain = []link{{advice: handle}}
		}
		stub, _ := found.wrap(routes, &source{}).(T)
		return stub
	}, nil
}

func wrapByHand[T any](w *weaver, target T) (made T, err error) {
	s, found, err := w.byHand(reflect.TypeFor[T](), target)
	if err == nil {
		err = errors.Join(w.checkMatches([]*subject{s}, nil), s.advise())
	}
	if err == nil {
		made, _ = found.wrap(s.routes(found), &source{fixed: target}).(T)
	}
	return made, err
}

func (w *weaver) byHand(iface reflect.Type, target any) (*subject, *wrapper, error) {
	found := w.wrapperOf(iface)
	if found == nil {
		return nil, nil, &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("%s has no wrapper", names.Type(iface)), Notes: []string{wrapperCure}}
	}
	s := &subject{weaver: w, exposed: iface, site: pointcut.Site{Types: []reflect.Type{iface}}}
	if target != nil {
		s.site.Types = append(s.site.Types, reflect.TypeOf(target))
	}
	s.survey()
	return s, found, nil
}
