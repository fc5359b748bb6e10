package manage

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

type componentView struct {
	Type       string                   `json:"type"`
	Attributes map[string]attributeView `json:"attributes,omitempty"`
	Operations map[string]operationView `json:"operations,omitempty"`
}

type attributeView struct {
	Type     string `json:"type"`
	Settable bool   `json:"settable"`
	Value    *any   `json:"value,omitempty"`
}

type operationView struct {
	Argument string `json:"argument,omitempty"`
	Result   string `json:"result,omitempty"`
}

func (e *exposed) view() componentView {
	v := componentView{names.Type(e.definition.Type()), map[string]attributeView{}, map[string]operationView{}}
	for name, a := range e.attributes {
		v.Attributes[name] = a.view(nil)
	}
	for name, o := range e.operations {
		v.Operations[name] = operationView{typeName(o.argument), typeName(o.result)}
	}
	return v
}

func (a *attribute) view(value *any) attributeView {
	return attributeView{names.Type(a.typ), a.set != nil, value}
}

func (a *attribute) read(ctx context.Context) (attributeView, error) {
	value, _, err := a.get.call(ctx)
	return a.view(new(shown(value))), err
}

func typeName(t reflect.Type) string {
	if t == nil {
		return ""
	}
	return names.Type(t)
}

// listComponents leaves the values out, so that it builds no lazy component.
func (s *Server) listComponents(*http.Request) (any, error) {
	views := map[string]componentView{}
	for name, e := range s.layer.exposed {
		views[name] = e.view()
	}
	return views, nil
}

func (s *Server) getComponent(r *http.Request) (any, error) {
	e, err := s.component(r)
	if err != nil {
		return nil, err
	}
	v := e.view()
	for name, a := range e.attributes {
		v.Attributes[name], err = a.read(r.Context())
		if err != nil {
			return nil, err
		}
	}
	return v, nil
}

func (s *Server) getAttribute(r *http.Request) (any, error) {
	a, err := s.attribute(r)
	if err != nil {
		return nil, err
	}
	return a.read(r.Context())
}

func (s *Server) setAttribute(r *http.Request) (any, error) {
	a, err := s.attribute(r)
	if err != nil {
		return nil, err
	}
	if a.set == nil {
		return nil, refuse(http.StatusConflict, "the attribute %q is read-only", r.PathValue("member"))
	}
	value, err := s.readValue(r, a.typ)
	if err != nil {
		return nil, err
	}

	// One change at a time, so that each event's Old is the New of the one before.
	a.changing.Lock()
	defer a.changing.Unlock()
	ctx, change := r.Context(), Changed{Component: r.PathValue("component"), Attribute: r.PathValue("member")}
	change.Old, _, err = a.get.call(ctx)
	if err != nil {
		return nil, err
	}
	if _, refused, err := a.set.call(ctx, value); err != nil {
		return nil, err
	} else if refused != nil {
		return nil, refuse(http.StatusUnprocessableEntity, "%s", headline(refused))
	}
	change.New, _, err = a.get.call(ctx)
	if err != nil {
		return nil, err
	}
	s.announce(r, change)
	return a.view(new(shown(change.New))), nil
}

// announce only logs a listener's error, since the change has been made.
func (s *Server) announce(r *http.Request, change Changed) {
	ctx := context.WithoutCancel(r.Context())
	s.log.InfoContext(ctx, "vernal: changed through the management port", "path", r.URL.Path, "from", r.RemoteAddr)
	if err := s.publisher.Publish(ctx, change); err != nil {
		s.log.ErrorContext(ctx, "vernal: a listener failed after a change", "path", r.URL.Path, "error", err)
	}
}

func (s *Server) invoke(r *http.Request) (any, error) {
	e, err := s.component(r)
	if err != nil {
		return nil, err
	}
	o, err := find(e.operations, "operation", r.PathValue("member"))
	if err != nil {
		return nil, err
	}
	var args []reflect.Value
	if o.takesContext {
		args = append(args, reflect.ValueOf(r.Context()))
	}
	if o.argument != nil {
		argument, err := s.readValue(r, o.argument)
		if err != nil {
			return nil, err
		}
		args = append(args, argument)
	} else if r.ContentLength > 0 {
		return nil, refuse(http.StatusBadRequest, "the operation takes no argument, and the request has a body")
	}

	s.log.InfoContext(r.Context(), "vernal: called through the management port", "path", r.URL.Path, "from", r.RemoteAddr)
	result, own, err := o.call(r.Context(), args...)
	if own != nil {
		return nil, own
	}
	return map[string]any{"result": shown(result)}, err
}

func (s *Server) component(r *http.Request) (*exposed, error) {
	return find(s.layer.exposed, "managed component", r.PathValue("component"))
}

func (s *Server) attribute(r *http.Request) (*attribute, error) {
	e, err := s.component(r)
	if err != nil {
		return nil, err
	}
	return find(e.attributes, "attribute", r.PathValue("member"))
}

func find[M any](members map[string]*M, kind, name string) (*M, error) {
	if member := members[name]; member != nil {
		return member, nil
	}
	hint := ""
	if meant, ok := spell.Nearest(name, slices.Sorted(maps.Keys(members))); ok {
		hint = fmt.Sprintf(": did you mean %q?", meant)
	}
	return nil, refuse(http.StatusNotFound, "there is no %s %.100q%s", kind, name, hint)
}
