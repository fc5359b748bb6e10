package inject

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/tags"
)

// A ComponentName is a component's own name. A field or parameter of this type
// needs no registration:
//
//	type Worker struct {
//		Name inject.ComponentName `inject:""`
//	}
type ComponentName string

// equip finds a component's points, and lets the layers add to it.
func (d *Definition) equip() {
	if d.equipped {
		return
	}
	d.equipped = true
	d.scan()
	for _, equip := range d.container.registry.beforeMatch {
		d.report(guard.Call(func() error { return equip(d) }))
	}
	d.applyOverrides()
	for _, err := range d.rejections {
		d.report(err)
	}
	if d.scope != nil && d.origin == FromInstance {
		d.report(problem(ErrInvalid, "an Instance is one value, and cannot have the scope %s", d.scope).
			note("register it with inject.Struct or inject.Provide"))
	}
}

// match resolves each of a consumer's points, and those that tag handlers add
// on the way.
func (c *consumer) match() {
	for i := 0; i < len(c.points); i++ { //nolint:intrange // the list grows
		if err := c.points[i].match(); err != nil {
			c.points[i].report(err)
		}
	}
}

func (p *Point) match() error {
	owner := p.consumer.definition
	switch {
	case p.tag.Selector.Skip:
		return nil
	case p.role == asReceiver:
		return p.aim(single, owner)
	case p.tag.Key != tags.Inject:
		return p.matchTag()
	case p.typ == reflect.TypeFor[ComponentName]() && owner != nil:
		p.shape, p.supply = supplied, func(context.Context) (any, error) { return ComponentName(owner.Name()), nil }
		return nil
	}

	c, q := p.consumer.container, p.query()
	switch found, fault := c.one(q); {
	case fault != nil:
		return fault
	case found != nil:
		return p.aim(single, found)
	}
	if provided, ok := providedBy(p.typ); ok {
		return p.matchProvider(provided)
	}
	if kind := collectionShape(p.typ); kind != absent {
		members := q
		members.typ = p.typ.Elem()
		if found := c.all(members); len(found) > 0 {
			return p.matchCollection(kind, found)
		}
		if len(c.index.byType[p.typ]) == 0 || c.misnamed(q) != nil {
			q = members // what is missing is a member, not a whole collection
		}
	} else if owner != nil && q.judge(owner) == itself && !owner.forwards(p.typ) && (p.role != asParameter || !q.Optional) {
		return p.aim(single, owner)
	}

	if wrong := c.misnamed(q); wrong != nil {
		return q.wrongType(wrong)
	}
	if q.Optional || p.mayBeEmpty && q.Name == "" {
		return nil
	}
	return c.missing(q).noteEmpty(p, q)
}

func (p *Point) query() query {
	return query{Selector: p.tag.Selector, typ: p.typ, from: p.consumer.definition, field: p.field}
}

func collectionShape(t reflect.Type) shape {
	switch {
	case t.Kind() == reflect.Slice:
		return slice
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		return byName
	}
	return absent
}

func (p *Point) matchCollection(kind shape, members []*Definition) error {
	if kind == byName {
		seen := make(map[string]*Definition, len(members))
		for _, d := range members {
			if other := seen[d.Name()]; other != nil && (!other.named || !d.named || other.private != d.private) {
				return problem(ErrAmbiguous, "two components would have the key %q", d.Name()).
					note("candidates: %s, %s", other.typeAndPlace(), d.typeAndPlace()).
					note("give one of them an inject.Name")
			}
			seen[d.Name()] = d
		}
	}
	return p.aim(kind, members...)
}

func (p *Point) matchProvider(provided reflect.Type) error {
	p.inner = &Point{consumer: p.consumer, role: asLookup, typ: provided, tag: p.tag, field: p.field, label: p.String()}
	if err := p.inner.match(); err != nil {
		return err
	}
	if p.inner.shape != absent {
		p.shape = provider
	}
	return nil
}

// wanted is the type that each target must have.
func (p *Point) wanted() reflect.Type {
	if p.shape == slice || p.shape == byName {
		return p.typ.Elem()
	}
	return p.typ
}

// aim points p at its targets, each as the consumer is to see it.
func (p *Point) aim(kind shape, found ...*Definition) error {
	p.shape, p.targets = kind, make([]target, len(found))
	var unfit faults
	for i, d := range found {
		p.targets[i].Definition = d
		if p.role == asEarlier {
			continue
		}
		if d.container == p.consumer.container {
			d.equip()
		} else if err := d.container.require(d); err != nil {
			return err
		}
		use := Use{Type: p.wanted()}
		if p.role == asReceiver {
			use.Method = p.field
		}
		view, err := d.viewAs(use, p.role == asReceiver)
		p.targets[i].view = view
		unfit.add("", Place{}, err)
	}
	return unfit.err()
}
