package bind

import (
	"reflect"
)

// A filling is one call of Bind, while it reads its sources.
type filling struct {
	*record
	budget int
	strict bool // the JSON that is being read is not coerced
	failed []place
}

func (r *record) fill(sources []Source) error {
	f := &filling{record: r, budget: r.binder.maxValues}
	for _, source := range sources {
		if err := f.setSource(*source.input()); err != nil {
			return err
		}
	}
	f.reportMismatches()
	return nil
}

func (f *filling) spend(n int) error {
	f.budget -= n
	if f.budget < 0 {
		return malformed("the input has more than %d values", f.binder.maxValues)
	}
	return nil
}

// set stores a value, and remembers the texts that it was read from.
func (f *filling) set(p place, value reflect.Value, texts ...string) error {
	e := f.entry(p.path)
	e.texts, e.mismatch = texts, false
	return f.write(f.root, p.steps, value)
}

// refuse leaves a place as it is, since the texts do not convert. The way to it is
// made all the same, so that a page has the row in which to show them.
func (f *filling) refuse(p place, texts ...string) error {
	e := f.entry(p.path)
	e.texts, e.mismatch = texts, true
	f.failed = append(f.failed, p)
	return f.write(f.root, p.steps, reflect.Value{})
}

// reportMismatches waits until the last source has had its say.
func (f *filling) reportMismatches() {
	for _, p := range f.failed {
		if e := f.entry(p.path); e.mismatch {
			if isTime(f.binder.valueType(p.typ)) {
				e.layout = p.style.format
			}
			f.reject(p.path, p.typ, TypeMismatch, reflect.Value{})
		}
	}
}

// write makes the way to the end of the steps, and stores the value if there is one.
func (f *filling) write(v reflect.Value, steps []step, value reflect.Value) error {
	if len(steps) == 0 {
		if value.IsValid() {
			v.Set(value)
		}
		return nil
	}
	s := steps[0]
	v = allocate(v)
	switch {
	case s.field != nil:
		for _, i := range s.field.index {
			v = allocate(v).Field(i)
		}
		return f.write(v, steps[1:], value)
	case s.key.IsValid():
		if v.IsNil() {
			v.Set(reflect.MakeMap(v.Type()))
		}
		member := reflect.New(v.Type().Elem()).Elem() // a map's own cannot be changed in place
		if old := v.MapIndex(s.key); old.IsValid() {
			member.Set(old)
		}
		defer v.SetMapIndex(s.key, member)
		return f.write(member, steps[1:], value)
	}
	if missing := s.index + 1 - v.Len(); missing > 0 {
		if err := f.spend(missing - 1); err != nil {
			return err
		}
		v.Set(reflect.AppendSlice(v, reflect.MakeSlice(v.Type(), missing, missing)))
	}
	return f.write(v.Index(s.index), steps[1:], value)
}

// empty returns a value of type t with nothing in it, in which no pointer, slice
// or map is nil.
func empty(t reflect.Type) reflect.Value {
	value := reflect.New(t).Elem()
	switch v := allocate(value); v.Kind() {
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
	default:
	}
	return value
}
