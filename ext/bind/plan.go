package bind

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/go-playground/validator/v10"

	"github.com/vernal-go/vernal/internal/names"
)

// A plan is what is decided once for the type of a target.
type plan struct {
	err           error
	doubts        []doubt
	tags          *validator.Validate
	rules         string // for a list or a map, the tag that reaches its structs
	hasValidators bool
	body          *field // takes the whole of a JSON document
	slot          *slot
	bounds        []bound
	onlyBounds    bool // they are all that the tags say
}

func (b *Binder) isTarget(t reflect.Type) bool {
	if t == nil || t.Kind() != reflect.Pointer || t.Elem().Kind() == reflect.Pointer {
		return false
	}
	k := b.top(t.Elem()).kind
	return k == object || k == list || k == dictionary
}

func (b *Binder) planOf(target any) *plan {
	t := reflect.TypeOf(target)
	known, ok := b.plans.Load(t)
	if !ok {
		if !b.isTarget(t) {
			return &plan{err: fmt.Errorf("the target must be a pointer to a struct, a list or a map, and is a %T", target)}
		}
		known, _ = b.plans.LoadOrStore(t, b.newPlan(t.Elem()))
	}
	p, _ := known.(*plan)
	return p
}

func (b *Binder) newPlan(t reflect.Type) *plan {
	p := &plan{tags: b.tags, slot: b.newSlot(b.top(t)), hasValidators: b.reachesValidator(t, map[reflect.Type]bool{})}
	if t.Kind() == reflect.Struct {
		p.body = b.shapeOf(t).body
		p.bounds, p.onlyBounds = b.boundsOf(t)
	} else {
		t, p.rules = b.structWithin(t)
	}
	if t == nil {
		return p
	}
	validated := b.validatedIn(t, nil)
	p.tags = b.tagsFor(validated)
	var faults []error
	for _, each := range b.structsIn(t, []reflect.Type{t}) {
		faults = append(faults, b.checkStruct(each)...)
		p.doubts = append(p.doubts, b.foreignTags(each)...)
	}
	for _, each := range validated {
		p.doubts = append(p.doubts, b.deadReferences(each)...)
	}
	p.err = errors.Join(faults...)
	return p
}

// structWithin returns the struct that a list or a map holds, if any, and the rules for
// the whole. Those refuse a null in place of a struct, since there is no tag to say so.
func (b *Binder) structWithin(t reflect.Type) (_ reflect.Type, rules string) {
	member, depth := b.memberOf(t)
	if b.kindOf(member) != object || nullableOf(member) != nil {
		return nil, ""
	}
	tags := make([]string, depth)
	for i := range tags {
		tags[i], t = "dive", names.Indirect(t).Elem()
	}
	if t != member {
		tags = append(tags, "required")
	}
	return member, strings.Join(tags, ",")
}

func (b *Binder) reachesValidator(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] || len(b.validators) == 0 {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return b.reachesValidator(t.Elem(), seen)
	case reflect.Struct:
		for f := range t.Fields() {
			if b.reachesValidator(f.Type, seen) {
				return true
			}
		}
	default:
	}
	return len(b.validators[t]) > 0
}
