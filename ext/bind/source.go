package bind

import (
	"errors"
	"maps"
	"mime/multipart"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/internal/names"
)

// A Source is input for [Binder.Bind].
type Source binding.Source

func (s *Source) input() *binding.Input { return (*binding.Source)(s).Input() }

// Form is the input of a form or a query string, whose keys are paths. Its numbers
// and dates are written as the locale writes them.
//
// A list gets all the values of its key, and anything else the last.
func Form(values url.Values) Source { return Source(binding.Texts(values, binding.InForm)) }

// Plain is [Form] for values that no person has typed, such as the segments of a
// URL. They are read the same in every locale, and only a string may have spaces
// around it.
func Plain(values url.Values) Source { return Source(binding.Texts(values, binding.InURL)) }

// Files is the uploads of a multipart form. They go into fields of the types
// *multipart.FileHeader and []*multipart.FileHeader.
func Files(files map[string][]*multipart.FileHeader) Source { return Source(binding.Files(files)) }

func (f *filling) setSource(source binding.Input) error {
	switch {
	case source.Document != nil:
		return f.setDocument(source.Document)
	case source.Files != nil:
		return each(f, source.Files, f.setFiles)
	case source.Name != "":
		source.Texts = url.Values{source.Name: {source.Text}}
	}
	return each(f, source.Texts, func(p place, texts []string) error {
		p.style.origin = source.Origin
		return f.setTexts(p, texts)
	})
}

// each calls set for the keys that lead to a place which input may set.
func each[V any](f *filling, input map[string][]V, set func(place, []V) error) error {
	for _, key := range slices.Sorted(maps.Keys(input)) {
		p, err := f.resolve(key)
		if errors.Is(err, errNoField) || err == nil && (!p.isOpen() || p.kind == unbound || len(input[key]) == 0) {
			continue
		}
		if err == nil {
			err = f.spend(len(input[key]))
		}
		if err == nil {
			err = set(p, input[key])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *filling) resolve(key string) (place, error) {
	segments, broken := split(key)
	p := f.binder.top(f.root.Type())
	if len(segments) == 0 {
		return p, errNoField
	}
	for _, segment := range segments {
		isList := p.kind == list
		var err error
		p, err = f.binder.child(p, segment)
		switch {
		case err != nil:
			return p, err
		case p.barred:
			return p, errNoField
		case isList && p.steps[len(p.steps)-1].index > f.binder.maxIndex:
			return p, malformed("%s is past the highest index, %d", p.path, f.binder.maxIndex)
		}
	}
	if broken != nil {
		return p, malformed("a path below %s is broken: %v", withoutIndexes(p.path), broken)
	}
	return p, nil
}

func (f *filling) setTexts(p place, texts []string) error {
	last := texts[len(texts)-1]
	blank := !slices.ContainsFunc(texts, func(text string) bool { return !isBlank(text) })
	switch {
	case f.binder.takesText(p.typ):
		if value, ok := f.parse(last, p.typ, p.style); ok {
			return f.set(p, value, last)
		}
		return f.refuse(p, last)
	case p.kind == list && f.binder.takesText(names.Indirect(p.typ).Elem()):
		var members []reflect.Value
		t := names.Indirect(p.typ).Elem()
		for _, text := range texts {
			if text == "" || isBlank(text) && p.style.origin != binding.InURL { // as from the hidden field that lets a visitor untick every box
				continue
			}
			member, ok := f.parse(text, t, p.style)
			if !ok || f.binder.mayBeSeveral(text, t, p.style) {
				return f.refuse(p, texts...)
			}
			members = append(members, member)
		}
		return f.setList(p, members, texts)
	case blank: // a file input with no file chosen is sent as a blank text
		return nil
	}
	return f.refuse(p, texts...)
}

func (f *filling) setFiles(p place, files []*multipart.FileHeader) error {
	texts, members := make([]string, len(files)), make([]reflect.Value, len(files))
	for i, header := range files {
		texts[i] = header.Filename
	}
	t := p.typ
	if p.kind == list && f.binder.kindOf(names.Indirect(t).Elem()) == file {
		t = names.Indirect(t).Elem()
	} else if p.kind != file || len(files) > 1 {
		return f.refuse(p, texts...)
	}
	for i, header := range files {
		members[i] = reflect.New(t).Elem()
		allocate(members[i]).Set(reflect.ValueOf(header).Elem())
	}
	if p.kind == file {
		return f.set(p, members[0], texts...)
	}
	return f.setList(p, members, texts)
}

func (f *filling) setList(p place, members []reflect.Value, texts []string) error {
	value := empty(p.typ)
	v := indirect(value)
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(members), len(members)))
	} else if len(members) > v.Len() {
		return f.refuse(p, texts...)
	}
	for i, member := range members {
		v.Index(i).Set(member)
	}
	return f.set(p, value, texts...)
}

func isBlank(text string) bool { return strings.TrimSpace(text) == "" }
