package config

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
)

const (
	maxIndex   = 10_000
	maxNesting = 200 // of structs, pointers, slices and maps together
)

// index returns the list index that the cursor is at, or -1.
func (c cursor) index() int {
	if c.atEnd() {
		return -1
	}
	text := c.written(c.passed)
	if strings.Trim(text, "0123456789") != "" {
		return -1
	}
	if index, err := strconv.Atoi(text); err == nil {
		return index
	}
	return maxIndex + 1
}

// bindList takes a list from one source as a whole: merging two by position would
// make members that neither has.
func (b *binder) bindList(n node, target reflect.Value, field string) {
	members := n.where(func(c cursor) bool { return c.atEnd() || c.index() >= 0 })
	if len(members.cursors) == 0 {
		b.bindScalar(n, target, field) // which says what is there instead
		return
	}
	strongest := members.cursors[0]
	members.where(func(c cursor) bool { return c.sheet != strongest.sheet }).markUsed()
	if strongest.atEnd() {
		b.bindScalar(members, target, field)
		return
	}

	b.bound++
	byIndex := map[int][]cursor{}
	for _, c := range members.where(func(c cursor) bool { return c.sheet == strongest.sheet && !c.atEnd() }).cursors {
		byIndex[c.index()] = append(byIndex[c.index()], cursor{c.entry, c.passed + 1})
	}
	for i, index := range slices.Sorted(maps.Keys(byIndex)) {
		switch c := byIndex[index][0]; {
		case index > maxIndex:
			b.fail(field, fmt.Errorf("%s (%s) has an index beyond the limit of %d", shorten(c.key), c.origin, maxIndex))
			return
		case index != i:
			b.fail(field, fmt.Errorf("%s (%s) leaves a gap: a list comes from one source as a whole, and that has no %s[%d]", c.key, c.origin, n.path, i))
			return
		}
	}
	b.bindMembers(n.path, byIndex, target, field)
}

func (b *binder) bindMembers(path string, byIndex map[int][]cursor, target reflect.Value, field string) {
	defer b.afresh()()
	// A converter for the whole slice may make several members of one text.
	spread, length := b.env.converters.table().For(target.Type()) != nil, len(byIndex)
	if spread {
		length = 0
	}
	if err := resize(target, length); err != nil {
		b.fail(field, fmt.Errorf("%s (%s) is no %s: %w", path, byIndex[0][0].origin, names.Type(target.Type()), err))
		return
	}
	for i := range len(byIndex) {
		member := node{fmt.Sprintf("%s[%d]", path, i), byIndex[i]}
		if spread {
			some := reflect.New(target.Type()).Elem()
			b.bindScalar(member, some, field)
			target.Set(reflect.AppendSlice(target, some))
		} else {
			b.bind(member, target.Index(i), subscript(field, strconv.Itoa(i)))
		}
	}
}

func subscript(field, index string) string {
	if field == "" {
		return ""
	}
	return field + "[" + index + "]"
}

// bindMap merges all sources, key by key, down to one that gives the map as a text.
func (b *binder) bindMap(n node, target reflect.Value, field string) {
	t := target.Type()
	if at := slices.IndexFunc(n.cursors, func(c cursor) bool { return c.atEnd() && !c.hollow }); at >= 0 {
		b.bindScalar(n, target, field)
		whole := n.cursors[at]
		n.markUsed()
		n.cursors = slices.Concat(n.cursors[:at], node{cursors: n.cursors[at:]}.where(func(c cursor) bool { return c.sheet == whole.sheet }).cursors)
	}
	own := reflect.MakeMap(t) // what is patched may be shared
	for key, value := range target.Seq2() {
		own.SetMapIndex(key, value)
	}
	target.Set(own)
	n.where(cursor.atEnd).markUsed()
	keys, members := b.groupByKey(n.where(func(c cursor) bool { return !c.atEnd() }), target)
	for _, text := range keys {
		b.bound++
		key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		if err := b.env.converters.convert(text, key); err != nil {
			c := members[text][0]
			b.fail(field, fmt.Errorf("%s (%s) has the map key %q, which is no %s: %w", c.key, c.origin, text, names.Type(t.Key()), err))
			continue
		}
		resume := func() {}
		if old := target.MapIndex(key); old.IsValid() && b.patching {
			value.Set(old)
		} else {
			resume = b.afresh()
		}
		b.bind(node{n.pathTo(text), members[text]}, value, subscript(field, text))
		resume()
		target.SetMapIndex(key, value)
	}
}

// groupByKey sorts the entries below a map by its keys, as they are written. A
// variable's name has lost its spelling, so it joins a key that it fits, also one that
// the map has already, and makes one in lower case if there is none.
func (b *binder) groupByKey(n node, target reflect.Value) (keys []string, members map[string][]cursor) {
	members = map[string][]cursor{}
	elem, spelling := target.Type().Elem(), map[string]string{} // by letters
	if b.patching && target.Type().Key().Kind() == reflect.String {
		for key := range target.Seq() {
			spelling[parseName(key.String(), false).letters] = key.String()
		}
	}
	letters := func(c cursor, last int) string { return parseName(c.written(last), false).letters }
	for _, c := range n.cursors {
		if last := b.keyEnd(c, elem); !c.sheet.variables {
			spelling[letters(c, last)] = c.mapKey(last)
		}
	}
	for _, c := range n.cursors {
		last := b.keyEnd(c, elem)
		key := c.mapKey(last)
		if c.sheet.variables {
			key = strings.ToLower(key)
			for end := len(c.name.cuts) - 1; end >= last; end-- {
				if written, known := spelling[letters(c, end)]; known {
					key, last = written, end
					break
				}
			}
		}
		if members[key] == nil {
			keys = append(keys, key)
		}
		members[key] = append(members[key], cursor{c.entry, last + 1})
	}
	slices.Reverse(keys) // faults read best in the order of the file
	return keys, members
}

// mapKey is written, but keeps the punctuation at the ends of a key such as ".html".
func (c cursor) mapKey(last int) string {
	if c.sheet.variables || c.inBrackets() && last == c.passed {
		return c.written(last)
	}
	from, to := 0, c.name.cuts[last].to
	if c.passed > 0 {
		from = c.name.cuts[c.passed-1].to
		from += len(c.key[from:]) - len(strings.TrimPrefix(c.key[from:], "]"))
		if c.key[from] != '[' {
			from++ // the dot that leads into the map
		}
	}
	if last == len(c.name.cuts)-1 {
		to = len(c.key)
	} else if at := slices.IndexFunc(c.levels, func(end int) bool { return end >= to }); at >= 0 && c.levels[at] < c.name.cuts[last+1].from {
		to = c.levels[at]
	} else if c.key[to] == ']' {
		to++
	}
	return c.key[from:to]
}

func (c cursor) inBrackets() bool { return strings.HasSuffix(c.key[:c.name.cuts[c.passed].from], "[") }

// keyEnd returns the index of the last part of the map key that the cursor is at.
// A key may have dots in it, so that depends on what the map's values are.
func (b *binder) keyEnd(c cursor, elem reflect.Type) int {
	first, final := c.passed, len(c.name.cuts)-1
	if b.env.converters.IsScalar(elem) {
		return final
	}
	if c.inBrackets() {
		return first
	}
	level := first // where the file's own level ends, if the format has levels
	if at := slices.IndexFunc(c.levels, func(end int) bool { return end >= c.name.cuts[first].to }); at >= 0 {
		for level < final && c.name.cuts[level+1].to <= c.levels[at] {
			level++
		}
	}
	elem = names.Indirect(elem)
	if len(c.levels) > 0 && (level < final || elem.Kind() == reflect.Interface) {
		return level
	}
	for end := first; end < final; end++ {
		if b.beginsValue(cursor{c.entry, end + 1}, elem) {
			return end
		}
	}
	if elem.Kind() == reflect.Slice || c.hollow {
		return final
	}
	return first
}

// beginsValue reports whether the rest of a key makes sense within a value of type t.
func (b *binder) beginsValue(c cursor, t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Slice, reflect.Array:
		return c.index() >= 0 && (c.inBrackets() || c.sheet.variables)
	case reflect.Struct:
		return slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
			key, _, _ := keyOf(f)
			return c.name.follow(c.passed, parseName(key, false)) > c.passed
		})
	default:
		return c.name.cuts[c.passed-1].firm || c.sheet.variables
	}
}

// bindAny makes a string, a []any or a map[string]any, as the keys suggest.
func (b *binder) bindAny(n node, target reflect.Value, field string) {
	t := reflect.TypeFor[map[string]any]()
	if strongest := n.cursors[0]; strongest.atEnd() {
		t, n = reflect.TypeFor[string](), n.where(cursor.atEnd)
	} else if strongest.index() >= 0 && strongest.inBrackets() {
		t = reflect.TypeFor[[]any]()
	} else {
		n = n.where(func(c cursor) bool { return !c.atEnd() })
	}
	value := reflect.New(t).Elem()
	b.bind(n, value, field)
	target.Set(value)
}
