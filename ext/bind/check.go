package bind

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/internal/names"
)

// Check reports the mistakes in a struct type, before any input comes: an unknown
// rule, a list of structs whose rules never run for want of "dive", two fields with
// one name, or an allow-list that names no field. It also makes sure that input can
// set each of the paths.
//
// The target is a pointer to the struct, list or map, and may be a nil one.
func (b *Binder) Check(target any, paths ...string) error {
	if warned, ok := target.(binding.Warned); ok {
		target = warned.Target
		b.warner.leave(b.planOf(target).doubts, warned.Warn)
	}
	t, err := reflect.TypeOf(target), b.planOf(target).err
	if !b.isTarget(t) {
		return err
	}
	for _, path := range paths {
		p, fault := b.locate(t.Elem(), path)
		if fault == nil && !p.isOpen() {
			fault = fmt.Errorf("the allow-list of %s leaves out %q", names.Type(t.Elem()), path)
		}
		err = errors.Join(err, fault)
	}
	return err
}

// validatedIn adds t and the struct types that the validator can reach from it to
// those found. Unlike input, it enters fields that are named "-".
func (b *Binder) validatedIn(t reflect.Type, found []reflect.Type) []reflect.Type {
	found = append(found, t)
	for f := range t.Fields() {
		member, _ := b.memberOf(f.Type)
		if isValidated(f) && b.kindOf(member) == object && !slices.Contains(found, member) {
			found = b.validatedIn(member, found)
		}
	}
	return found
}

func isValidated(f reflect.StructField) bool {
	return (f.IsExported() || f.Anonymous) && f.Tag.Get("validate") != "-"
}

// structsIn adds the struct types that input can reach from t to those found.
func (b *Binder) structsIn(t reflect.Type, found []reflect.Type) []reflect.Type {
	for _, f := range b.shapeOf(t).fields {
		if member, _ := b.memberOf(f.typ); b.kindOf(member) == object && !slices.Contains(found, member) {
			found = b.structsIn(member, append(found, member))
		}
	}
	return found
}

// memberOf returns the type within any lists and maps, and how many those are.
func (b *Binder) memberOf(t reflect.Type) (member reflect.Type, depth int) {
	for ; depth < maxDepth && (b.kindOf(t) == list || b.kindOf(t) == dictionary); depth++ {
		t = names.Indirect(t).Elem()
	}
	return names.Indirect(t), depth
}

// comparison finds the field in a rule such as eqfield=Password. With a wrong name,
// the validator quietly rejects all input, or none.
var comparison = regexp.MustCompile(`\b(?:eq|ne|gte?|lte?)field=(\w+)`)

func (b *Binder) checkStruct(t reflect.Type) []error {
	s := b.shapeOf(t)
	faults := slices.Clone(s.faults)
	for _, path := range s.allowed {
		if err := b.checkAllowed(t, path); err != nil {
			faults = append(faults, fmt.Errorf("%s.AllowedFields: %w", names.Type(t), err))
		}
	}
	for _, f := range s.fields {
		tag := t.FieldByIndex(f.index).Tag.Get("validate")
		if tag == "-" {
			continue
		}
		if err := b.rehearse(f.typ, tag); err != nil {
			faults = append(faults, fmt.Errorf("%s: the tag validate:%q is wrong: %w", f.goName, tag, err))
		}
		for _, found := range comparison.FindAllStringSubmatch(tag, -1) {
			if _, ok := t.FieldByName(found[1]); !ok {
				faults = append(faults, fmt.Errorf("%s: the tag validate:%q names the field %s, and there is none: write its name in Go", f.goName, tag, found[1]))
			}
		}
		member, depth := b.memberOf(f.typ)
		if strings.Count(tag, "dive") < depth && b.hasRules(member) {
			faults = append(faults, fmt.Errorf(`%s: the validate tags of %s would never be checked: add "dive" to this field's validate tag, or make it "-"`,
				f.goName, names.Type(member)))
		}
	}
	return faults
}

func (b *Binder) checkAllowed(t reflect.Type, path []string) error {
	p := b.top(t)
	for _, segment := range path {
		if segment == "*" && (p.kind == list || p.kind == dictionary) {
			member := names.Indirect(p.typ).Elem()
			p = place{typ: member, kind: b.kindOf(member), path: p.path + "[*]"}
			continue
		}
		next, err := b.child(p, segment)
		if errors.Is(err, errNoField) {
			return b.noField(p, segment)
		} else if err != nil {
			return fmt.Errorf("%q is no index or key of %s: write %[2]s[*] for any", segment, p.path)
		}
		p = next
	}
	return nil
}

// hasRules reports whether the validator would find a tag in t, or in the structs
// that it enters unasked.
func (b *Binder) hasRules(t reflect.Type, around ...reflect.Type) bool {
	if b.kindOf(t) != object || slices.Contains(around, t) {
		return false
	}
	return slices.ContainsFunc(b.shapeOf(t).fields, func(f *field) bool {
		tag := t.FieldByIndex(f.index).Tag.Get("validate")
		return tag != "-" && (tag != "" || b.hasRules(names.Indirect(f.typ), append(slices.Clip(around), t)...))
	})
}

// rehearse has the validator parse a tag, and try each of its rules on a zero
// value. The validator reports mistakes by panicking.
func (b *Binder) rehearse(t reflect.Type, tag string) (err error) {
	defer func() {
		if recovered := recover(); recovered != nil {
			err = errors.New(strings.TrimSuffix(fmt.Sprint(recovered), " on field ''"))
		}
	}()
	ctx := context.WithValue(context.Background(), rehearsal{}, true)
	_ = b.tags.VarCtx(ctx, nil, tag)
	inKeys := false
	for one := range strings.SplitSeq(tag, ",") {
		t = names.Indirect(t)
		switch k := b.kindOf(t); {
		case one == "keys", one == "endkeys":
			inKeys = one == "keys"
		case one == "dive" && t.Kind() != reflect.Slice && t.Kind() != reflect.Array && t.Kind() != reflect.Map:
			if t.Kind() == reflect.Interface {
				return nil
			}
			return fmt.Errorf("dive takes a list or a map, and not %s", names.Type(t))
		case one == "dive":
			t = t.Elem()
		case inKeys, k == object, k == unbound, t.Kind() == reflect.Interface, looksAround(one):
		default:
			_ = b.tags.VarCtx(ctx, reflect.Zero(t).Interface(), one)
		}
	}
	return nil
}

// looksAround reports whether a rule needs more than a zero value: the other fields
// of the struct, or a method of the user's.
func looksAround(rule string) bool {
	name, _, _ := strings.Cut(rule, "=")
	return slices.ContainsFunc([]string{"field", "required_", "excluded_", "skip_", "unique", "validateFn"},
		func(word string) bool { return strings.Contains(name, word) })
}
