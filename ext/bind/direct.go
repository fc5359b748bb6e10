package bind

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/internal/names"
)

// This file is the short way for a [binding.NoResult]. It converts as the general way does, but
// writes straight into the target, with no paths and no texts for errors. Each put method
// reports false at the first thing that is wrong or unusual, and the general way then
// begins afresh: all that has been written by then, it writes too.

// Within these bounds, no path passes maxDepth or maxLength.
const (
	directDepth  = 8
	directLength = maxLength/directDepth - 1
)

// A slot is what the short way knows of a field, or of the members of a list.
type slot struct {
	place
	index     []int // of a field
	general   bool  // only the general way can fill it
	whole     bool  // it decodes itself from JSON
	takesText bool
	basic     bool         // see isBasic
	member    *slot        // of a slice
	fields    func() slots // of a struct; types may be recursive
}

// slots are those of a struct that input may set, by name and by name in lower case.
type slots map[string]*slot

func (s slots) find(name []byte) *slot {
	if found := s[string(name)]; found != nil {
		return found
	}
	return s[strings.ToLower(string(name))]
}

func (b *Binder) slotsOf(t reflect.Type) slots {
	if known, ok := b.slots.Load(t); ok {
		all, _ := known.(slots)
		return all
	}
	all := slots{}
	for _, f := range b.shapeOf(t).fields {
		if p, err := b.child(b.top(t), f.name); err != nil || !p.barred && p.kind != unbound {
			s := b.newSlot(p)
			s.index, s.general = f.index, s.general || err != nil
			all[f.name], all[strings.ToLower(f.name)] = s, s
		}
	}
	b.slots.Store(t, all)
	return all
}

func (b *Binder) newSlot(p place) *slot {
	s := &slot{place: p, whole: b.decodesItself(p), takesText: b.takesText(p.typ)}
	s.basic = !p.style.number && !p.style.quoted && b.isBasic(p.typ)
	s.general = !p.isOpen() || p.kind == unbound || len(p.path) > directLength
	switch t := names.Indirect(p.typ); {
	case p.kind == object:
		s.fields = sync.OnceValue(func() slots { return b.slotsOf(t) })
	case p.kind == list && t.Kind() == reflect.Slice:
		if member, err := b.child(p, "0"); err == nil {
			s.member = b.newSlot(member)
		}
	}
	return s
}

func (s *slot) in(v reflect.Value) reflect.Value {
	for _, i := range s.index {
		v = allocate(v).Field(i)
	}
	return v
}

func (f *filling) putAll(sources []Source) bool {
	for i := range sources {
		if !f.putSource(sources[i].input()) {
			return false
		}
	}
	return true
}

func (f *filling) putSource(source *binding.Input) bool {
	switch {
	case source.Document != nil:
		return f.putDocument(source.Document)
	case source.Name != "":
		return f.putText(source.Name, []string{source.Text}, source.Origin)
	}
	for _, key := range slices.Sorted(maps.Keys(source.Texts)) { // two spellings of one name take effect in this order
		if !f.putText(key, source.Texts[key], source.Origin) {
			return false
		}
	}
	return len(source.Files) == 0
}

func (f *filling) putText(key string, texts []string, from binding.Origin) bool {
	if f.plan.slot.fields == nil || strings.ContainsAny(key, ".[") {
		return false
	}
	s := f.plan.slot.fields().find([]byte(key))
	if s == nil || len(texts) == 0 {
		return true
	}
	if s.general || !s.takesText || f.spend(len(texts)) != nil {
		return false
	}
	v, text, style := s.in(f.root), texts[len(texts)-1], s.style
	if s.basic && from != binding.InForm && utf8.ValidString(text) && putBasic(v, []byte(text)) {
		return true
	}
	style.origin = from
	value, ok := f.parse(text, s.typ, style)
	if ok {
		v.Set(value)
	}
	return ok
}

func (f *filling) putDocument(d *binding.Document) bool {
	raw, _ := load(d)
	if raw == nil || !utf8.Valid(raw) {
		return false
	}
	f.strict = d.Strict
	switch root := f.plan.slot; {
	case f.plan.body != nil:
		return f.putField(f.root, root.fields()[f.plan.body.name], raw, 1)
	case root.kind == object:
		return raw[0] == '{' && f.putFields(f.root, root, raw, 0)
	default:
		return raw[0] == '[' && f.putJSON(f.root, root, raw, 0)
	}
}

func (f *filling) putFields(v reflect.Value, s *slot, raw []byte, depth int) bool {
	fields := s.fields()
	for members := membersOf(raw); members.next(); {
		if !f.putField(v, fields.find(unquote(members.key)), members.value, depth+1) {
			return false
		}
	}
	return true
}

func (f *filling) putField(v reflect.Value, s *slot, raw []byte, depth int) bool {
	return s == nil || !s.general && f.spend(1) == nil && f.putJSON(s.in(v), s, raw, depth)
}

func (f *filling) putMembers(v reflect.Value, s *slot, raw []byte, depth int) bool {
	if s.member == nil {
		return false
	}
	values := make([][]byte, 0, 8)
	for members := membersOf(raw); members.next(); {
		values = append(values, members.value)
		if f.spend(1) != nil {
			return false
		}
	}
	v.SetZero()
	v = allocate(v)
	v.Set(reflect.MakeSlice(v.Type(), len(values), len(values)))
	for i, value := range values {
		if !f.putJSON(v.Index(i), s.member, value, depth+1) {
			return false
		}
	}
	return true
}

func (f *filling) putJSON(v reflect.Value, s *slot, raw []byte, depth int) (ok bool) {
	var value reflect.Value
	switch first := raw[0]; {
	case s.general || depth > directDepth:
	case first == 'n':
		if !s.ignoresNull() {
			v.SetZero()
		}
		return true
	case first == '{' && !s.whole:
		return s.kind == object && f.putFields(allocate(v), s, raw, depth)
	case first == '[' && !s.whole:
		return f.putMembers(v, s, raw, depth)
	case s.basic && (first == '"') == (v.Kind() == reflect.String) && putBasic(v, unquote(raw)):
		return true
	case s.whole:
		value, ok = unmarshal(raw, s.typ)
	case s.takesText:
		value, ok = f.parseJSON(first, string(unquote(raw)), s.typ, s.style)
	}
	if ok {
		v.Set(value)
	}
	return ok
}
