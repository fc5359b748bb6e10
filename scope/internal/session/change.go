package session

import (
	"bytes"
	"maps"
	"reflect"
	"slices"
)

// A watched is one request's copy of a stored component, and what it began with.
type watched struct {
	layout *Layout
	value  reflect.Value // the struct
	// seen has each field as the request was given it, or as it last saved it. The store's
	// own text may differ in form, so stored has that for the fields that it has not saved.
	seen, stored fields
	// hasDefaults is set until the fields are saved that were built with a value and that
	// the store lacks. A random one, such as a form's token, must stay what it is.
	hasDefaults bool
}

// A change is a component that has something to save.
type change struct {
	*watched
	now fields
}

type changes []change

func changesOf(all []*watched) (changes, error) {
	var found changes
	for _, w := range all {
		now, err := w.layout.encode(w.value)
		if err != nil {
			return nil, err
		}
		if w.hasDefaults || !now.equal(w.seen) {
			found = append(found, change{w, now})
		}
	}
	return found, nil
}

// areDeliberate reports whether the request has changed a field, and not only met defaults.
func (all changes) areDeliberate() bool {
	return slices.ContainsFunc(all, func(c change) bool { return !c.now.equal(c.seen) })
}

// applyTo returns the components with the fields that the request has changed, and with
// those of its others that they lack. It also names the fields that another request has
// changed too. It does so even for the same value, which two increments would give.
func (all changes) applyTo(latest map[string]fields) (merged map[string]fields, clashes []string) {
	merged = map[string]fields{}
	maps.Copy(merged, latest)
	for _, c := range all {
		key, component := c.layout.key, fields{}
		maps.Copy(component, latest[key])
		for name, value := range c.now {
			theirs := component[name]
			if theirs != nil && bytes.Equal(value, c.seen[name]) {
				continue
			}
			if theirs != nil && !bytes.Equal(theirs, c.seen[name]) && !bytes.Equal(theirs, c.stored[name]) {
				clashes = append(clashes, key+"."+name)
			}
			component[name] = value
		}
		merged[key] = component
	}
	slices.Sort(clashes)
	return merged, clashes
}

// settle makes the changes what later ones are measured against.
func (all changes) settle() {
	for _, c := range all {
		c.stored = maps.Clone(c.stored) // it is shared with a snapshot
		for name, value := range c.now {
			if !bytes.Equal(value, c.seen[name]) {
				delete(c.stored, name)
			}
		}
		c.seen, c.hasDefaults = c.now, false
	}
}

// maxWrappers bounds the search through decorators, which may refer to each other.
const maxWrappers = 8

// follow watches the copy that a decorated component is or holds, unless it leads to the
// original.
func (w *watched) follow(decorated reflect.Value) {
	found := w.instancesIn(decorated, maxWrappers)
	isOriginal := func(v reflect.Value) bool { return v.Addr().Equal(w.value.Addr()) }
	if len(found) > 0 && !slices.ContainsFunc(found, isOriginal) {
		w.value = found[0]
	}
}

// instancesIn looks only at the fields that could be the component or a wrapper of it,
// since a wrapper's other fields may lead to what other goroutines are changing.
func (w *watched) instancesIn(v reflect.Value, depth int) (found []reflect.Value) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	v = reflect.Indirect(v)
	switch own := w.layout.typ; {
	case v.Kind() != reflect.Struct || depth == 0:
	case v.Type() == own && v.CanAddr():
		// A wrapper's field may be unexported, and this gives access to the same memory.
		found = append(found, reflect.NewAt(own, v.Addr().UnsafePointer()).Elem())
	default:
		for _, field := range v.Fields() {
			if t := field.Type(); t.Kind() == reflect.Struct || reflect.PointerTo(own).AssignableTo(t) {
				found = append(found, w.instancesIn(field, depth-1)...)
			}
		}
	}
	return found
}
