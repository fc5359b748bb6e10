package inject

import (
	"slices"
	"time"

	"github.com/vernal-go/vernal/internal/names"
)

// A Description is a container's wiring as plain data, ready to be encoded as
// JSON. It holds no instance and no configured value.
type Description struct {
	Components []Component `json:"components"`
	// Faults are the validation errors, if there are any.
	Faults []string `json:"faults,omitempty"`
	// Warnings are the mistakes so far that the container can live with.
	Warnings []string `json:"warnings,omitempty"`
}

// A Component describes one registered component.
type Component struct {
	// ID is the component's index in [Description.Components].
	ID         int      `json:"id"`
	Name       string   `json:"name"`
	Aliases    []string `json:"aliases,omitempty"`
	Qualifiers []string `json:"qualifiers,omitempty"`
	Type       string   `json:"type"`
	Module     string   `json:"module,omitempty"`
	Place      string   `json:"place"`
	Scope      string   `json:"scope"`
	Primary    bool     `json:"primary,omitempty"`
	Lazy       bool     `json:"lazy,omitempty"`
	Builtin    bool     `json:"builtin,omitempty"`
	// Inherited is set for a component of a parent container.
	Inherited bool `json:"inherited,omitempty"`
	// LeftOut says why a condition or an edit has left the component out.
	LeftOut string `json:"leftOut,omitempty"`
	// Roles are the reasons for which it is called with nobody holding it, such
	// as "service" or "listener".
	Roles []string `json:"roles,omitempty"`
	// Remarks are what layers have to say, such as the advice that applies.
	Remarks []string `json:"remarks,omitempty"`
	// Unused is set if it has no role, and nothing has asked for it so far.
	Unused bool `json:"unused,omitempty"`
	// InitTime is how long a singleton took to construct and initialise, without
	// its singleton dependencies. It is zero until then. The members of a field
	// cycle share one time.
	InitTime time.Duration `json:"initNanoseconds,omitempty"`
	Needs    []Need        `json:"needs,omitempty"`
}

// A Need describes one field, parameter or other dependency of a component.
type Need struct {
	Point string `json:"point"` // such as shop.Checkout.Gateway
	Type  string `json:"type"`
	Tag   string `json:"tag,omitempty"` // such as inject:",card"
	// Targets are the IDs of the components that it gets.
	Targets []int `json:"targets,omitempty"`
	// Deferred is set where they are resolved at each use.
	Deferred bool `json:"deferred,omitempty"`
}

// Serves gives the component a role, such as "service": a reason for it to exist
// although nothing depends on it.
func (d *Definition) Serves(role string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !slices.Contains(d.roles, role) {
		d.roles = append(d.roles, role)
	}
}

// Describe returns the wiring. It constructs nothing, and describes as much as
// it can of a container that fails validation. Built-in and inherited
// components appear only if something needs them.
func (c *Container) Describe() Description {
	var description Description
	if err := c.Validate(); err != nil {
		for _, e := range joined(err) {
			description.Faults = append(description.Faults, e.Error())
		}
	}
	for _, e := range c.warnings.all() {
		description.Warnings = append(description.Warnings, e.Error())
	}
	c.linking.Lock()
	defer c.linking.Unlock()

	listed := slices.DeleteFunc(slices.Clone(c.definitions), (*Definition).Builtin)
	ids := make(map[*Definition]int, len(listed))
	for id, d := range listed {
		ids[d] = id
	}
	used := c.lookedUp()
	for id := 0; id < len(listed); id++ {
		d := listed[id]
		described := d.describe(id)
		described.Inherited = d.container != c
		if !described.Inherited {
			described.Needs = d.describeNeeds(func(target *Definition) int {
				if _, known := ids[target]; !known {
					ids[target], listed = len(listed), append(listed, target)
				}
				used[target] = used[target] || target != d
				return ids[target]
			})
		}
		description.Components = append(description.Components, described)
	}
	for id, d := range listed {
		described := &description.Components[id]
		described.Unused = !used[d] && len(described.Roles) == 0 && !d.isLeftOut() && d != c.userLogger.Load()
	}
	return description
}

// lookedUp returns the components that Get and Autowire have asked for.
func (c *Container) lookedUp() map[*Definition]bool {
	used := map[*Definition]bool{}
	mark := func(asker *consumer) {
		for e := range asker.edges {
			used[e.to] = true
		}
	}
	for p := range c.lookups.All {
		mark(p.consumer)
	}
	for _, known := range c.autowired.Range {
		if asker, ok := known.(*consumer); ok {
			mark(asker)
		}
	}
	return used
}

func (d *Definition) describe(id int) Component {
	d.mu.Lock()
	defer d.mu.Unlock()
	scope := "singleton"
	if d.scope != nil {
		scope = d.scope.String()
	}
	shown := d.typ
	if d.isInvoked() {
		shown = d.ctor.Type()
	}
	var took time.Duration
	if s := d.supplier(); s != nil {
		took = s.BuildTime()
	}
	return Component{
		ID: id, Name: d.Name(), Aliases: slices.Clone(d.traits.Names[1:]), Qualifiers: d.Qualifiers(),
		Type: names.Type(shown), Module: d.Module(), Place: d.Place().String(), Scope: scope,
		Primary: d.traits.Primary, Lazy: d.lazy && !d.isInvoked(), Builtin: d.Builtin(), LeftOut: d.candidate.LeftOut,
		Roles: slices.Clone(d.roles), Remarks: slices.Clone(d.remarks), InitTime: took,
	}
}

func (d *Definition) describeNeeds(idOf func(*Definition) int) []Need {
	var needs []Need
	for _, p := range d.shownPoints() {
		need := Need{Point: p.String(), Type: names.Type(p.typ), Tag: p.tagText(), Deferred: p.inner != nil}
		for _, t := range p.innermost().targets {
			need.Targets = append(need.Targets, idOf(t.Definition))
			need.Deferred = need.Deferred || t.view.StandsIn()
		}
		needs = append(needs, need)
	}
	return needs
}
