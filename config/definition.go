package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/tags"
)

// A definition is what the configuration says of one component.
type definition struct {
	name, path, origin string
	spelled            cursor // the last key that named it, for its spelling
	keys               [len(definitionKeys)]node

	kind, parent, scope            word
	qualifiers, aliases, dependsOn []string
	primary, lazy                  *bool
	order                          *int
	abstract                       bool
	ancestor                       *definition // for its values, refs and args
	ancestors                      int

	inherited, broken bool
}

// The keys of a definition.
const (
	kindKey = iota
	parentKey
	valuesKey
	refsKey
	argsKey
	qualifiersKey
	aliasesKey
	primaryKey
	orderKey
	lazyKey
	scopeKey
	dependsOnKey
	abstractKey
)

var (
	definitionKeys  = [...]string{"kind", "parent", "values", "refs", "args", "qualifiers", "aliases", "primary", "order", "lazy", "scope", "depends-on", "abstract"}
	definitionNames = parseNames(definitionKeys[:])
)

// A word is a resolved value, with the entry that gave it.
type word struct {
	text string
	from *entry // nil if it is not set
}

func (w word) String() string {
	return fmt.Sprintf("%s is %q (%s)", w.from.key, shorten(w.text), w.from.origin)
}

// read sorts the entries by definition and by key, and then reads each definition.
func (f *definer) read(all node) {
	for _, c := range slices.Backward(all.cursors) { // the weakest first, so a file spells the name
		if c.atEnd() {
			c.used.Store(true)
			if c.value != "" && !c.sheet.variables {
				f.fail(inject.ErrInvalid, "", "%s is one value (%s), and must be definitions by name", c.key, c.origin)
			}
			continue
		}
		last, key, passed := f.keyOf(c)
		if key < 0 && c.sheet.variables && !c.prefixed && !f.isMisspeltVariable(c, last) {
			continue // variables are shared with other programs
		}
		d := f.definitionAt(all, c, last)
		if key >= 0 {
			d.keys[key].cursors = append(d.keys[key].cursors, cursor{c.entry, passed})
		} else {
			f.strayInDefinition(d, cursor{c.entry, last + 1})
		}
	}
	for _, d := range f.definitions {
		f.readKeys(d)
	}
}

// keyOf returns the last part of the definition's name, which key of it follows or -1, and
// how many parts lead to the end of that key. A variable does not show where a name such as
// db-primary ends, so the name of a known definition comes first.
func (f *definer) keyOf(c cursor) (last, key, passed int) {
	last, key = c.passed, -1
	for end := c.passed; end+1 < len(c.name.cuts); end++ {
		next := slices.IndexFunc(definitionNames, func(key name) bool { return c.name.follow(end+1, key) >= 0 })
		isKnown := c.sheet.variables && f.byLetters[c.letters(end)] != nil
		if next >= 0 && (key < 0 || isKnown) {
			last, key, passed = end, next, c.name.follow(end+1, definitionNames[next])
		} else if key < 0 && isKnown {
			last = end
		}
		if c.name.cuts[end].firm {
			break
		}
	}
	return last, key, passed
}

// isMisspeltVariable reports whether a variable is such as COMPONENTS_EUROPE_PRIMRY.
func (f *definer) isMisspeltVariable(c cursor, last int) bool {
	return last+1 < len(c.name.cuts) && f.byLetters[c.letters(last)] != nil && slices.ContainsFunc(definitionKeys[:], func(key string) bool {
		return isSlip(cursor{c.entry, last + 1}.written(last+1), key)
	})
}

// letters returns those of the next parts of the key, up to the one at index last.
func (c cursor) letters(last int) string {
	return c.name.letters[c.name.cuts[c.passed-1].letters:c.name.cuts[last].letters]
}

func (f *definer) definitionAt(all node, c cursor, last int) *definition {
	d := f.byLetters[c.letters(last)]
	if d != nil {
		if other := d.spelled; other.sheet == c.sheet && !c.sheet.variables && !d.broken && other.written(other.passed) != c.written(c.passed) {
			f.fail(inject.ErrDuplicate, "case, hyphens and underscores do not tell keys apart: rename one, or spell them alike",
				"%s (%s) and %s (%s) are one definition", other.written(other.passed), other.origin, c.written(c.passed), c.origin)
			d.broken = true
		}
		d.spelled = c
		return d
	}
	d = &definition{name: c.written(last), origin: c.origin, spelled: c}
	if c.sheet.variables {
		d.name = strings.ReplaceAll(strings.ToLower(d.name), "_", "-")
	}
	d.path = all.pathTo(d.name)
	if c.inBrackets() {
		d.path = all.pathTo("[" + d.name + "]")
	}
	switch err := tags.CheckName(d.name); {
	case c.inBrackets() && c.index() >= 0:
		f.fail(inject.ErrInvalid, "write each definition under its name, without a dash", "%s is a list (%s), and must be definitions by name", all.path, c.origin)
		d.broken = true
	case err != nil, strings.ContainsAny(d.name, `:{}\`):
		f.fail(inject.ErrInvalid, "", "%q (%s) cannot be the name of a component: it must be one word", shorten(d.name), c.origin)
		d.broken = true
	}
	f.byLetters[c.letters(last)], f.definitions = d, append(f.definitions, d)
	return d
}

func (f *definer) strayInDefinition(d *definition, c cursor) {
	c.used.Store(true)
	if c.atEnd() && c.value == "" || d.broken {
		return
	}
	if c.atEnd() {
		f.fail(inject.ErrInvalid, "to name its kind, write "+c.key+".kind", "%s is one value (%s), and must be keys below it", c.key, c.origin)
		d.broken = true
		return
	}
	key := c.written(c.passed)
	note := cmp.Or(choices(key, definitionKeys[:]), "a field goes under values or refs; the other keys are "+strings.Join(slices.Concat(definitionKeys[:valuesKey], definitionKeys[argsKey:]), ", "))
	f.fail(inject.ErrInvalid, note, "%s (%s): a definition has no key %q", shownKey(c.key[:c.name.cuts[c.passed].to]), c.origin, key)
	d.broken = strings.Contains(note, `"kind"`) || strings.Contains(note, `"parent"`) // one fault is enough
}

func (f *definer) readKeys(d *definition) {
	for key := range d.keys {
		n := &d.keys[key]
		if len(n.cursors) == 0 {
			continue
		}
		slices.Reverse(n.cursors)
		n.markUsed()
		n.path = d.path + "." + definitionKeys[key]
		switch key {
		case kindKey:
			d.kind = f.readWord(d, *n)
		case parentKey:
			d.parent = f.readWord(d, *n)
		case scopeKey:
			d.scope = f.readWord(d, *n)
		case qualifiersKey:
			d.qualifiers = f.readList(*n)
		case aliasesKey:
			d.aliases = f.readList(*n)
		case dependsOnKey:
			d.dependsOn = f.readList(*n)
		case primaryKey:
			d.primary = optional[bool](f, *n)
		case lazyKey:
			d.lazy = optional[bool](f, *n)
		case orderKey:
			d.order = optional[int](f, *n)
		case abstractKey:
			f.report(f.env.bindNode(*n, &d.abstract)...)
		}
	}
}

func (f *definer) readWord(d *definition, n node) (w word) {
	if leaf := n.leaf(); leaf != nil && len(n.cursors) == 1 && !strings.Contains(leaf.value, "$") {
		return word{strings.TrimSpace(leaf.value), leaf}
	}
	errs := f.env.bindNode(n, &w.text)
	f.report(errs...)
	d.broken = d.broken || len(errs) > 0
	return word{strings.TrimSpace(w.text), n.cursors[0].entry}
}

func optional[T any](f *definer, n node) *T {
	if n.cursors[0].hollow {
		return nil
	}
	value := new(T)
	f.report(f.env.bindNode(n, value)...)
	return value
}

// readList never returns nil, so that an empty list takes the place of the parent's.
func (f *definer) readList(n node) []string {
	list := []string{}
	f.report(f.env.bindNode(n, &list)...)
	return list
}

func (d *definition) takeFrom(parent *definition) {
	d.ancestor, d.ancestors = parent, parent.ancestors+1
	d.kind, d.scope = cmp.Or(d.kind, parent.kind), cmp.Or(d.scope, parent.scope)
	d.primary, d.lazy, d.order = cmp.Or(d.primary, parent.primary), cmp.Or(d.lazy, parent.lazy), cmp.Or(d.order, parent.order)
	if d.qualifiers == nil {
		d.qualifiers = parent.qualifiers
	}
	if d.dependsOn == nil {
		d.dependsOn = parent.dependsOn
	}
}

// lineage returns the definition after its ancestors.
func (d *definition) lineage() (line []*definition) {
	for ; d != nil; d = d.ancestor {
		line = append(line, d)
	}
	slices.Reverse(line)
	return line
}
