package inject

import (
	"slices"
	"time"

	"github.com/vernal-go/vernal/internal/core"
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

// Describe returns the wiring. It constructs nothing, and describes as much as
// it can of a container that fails validation. Built-in and inherited
// components appear only if something needs them.
func (c *Container) Describe() Description {
	var description Description
	for _, err := range core.Joined(c.Validate()) {
		description.Faults = append(description.Faults, err.Error())
	}
	for _, warning := range c.Warnings() {
		description.Warnings = append(description.Warnings, warning.Error())
	}
	c.engine().Inspect(func(all []*core.Component) {
		listed := slices.DeleteFunc(definitionsOf(all), (*Definition).Builtin)
		ids := make(map[*Definition]int, len(listed))
		for id, d := range listed {
			ids[d] = id
		}
		idOf := func(target *Definition) int {
			if _, known := ids[target]; !known {
				ids[target] = len(listed)
				listed = append(listed, target)
			}
			return ids[target]
		}
		used := c.engine().Used()
		for id := 0; id < len(listed); id++ { //nolint:intrange // the list grows
			d := listed[id]
			described := d.describe(id)
			described.Inherited = !c.engine().Has(d.engine())
			described.Unused = !used[d.node()] && len(described.Roles) == 0 && described.LeftOut == ""
			if !described.Inherited {
				described.Needs = d.describeNeeds(idOf)
			}
			description.Components = append(description.Components, described)
		}
	})
	return description
}

func (d *Definition) describe(id int) Component {
	c, declared := d.engine(), d.declared()
	scope, shown := "singleton", declared.Type
	if declared.Scope != nil {
		scope = declared.Scope.String()
	}
	if declared.Invoked {
		shown = declared.Func.Type()
	}
	return Component{
		ID: id, Name: d.Name(), Aliases: d.Names()[1:], Qualifiers: d.Qualifiers(),
		Type: names.Type(shown), Module: d.Module(), Place: d.Place().String(), Scope: scope,
		Primary: declared.Traits.Primary, Lazy: declared.Lazy && !declared.Invoked, Builtin: d.Builtin(), LeftOut: c.LeftOut(),
		Roles: c.Roles(), Remarks: c.Remarks(), InitTime: c.BuildTime(),
	}
}

func (d *Definition) describeNeeds(idOf func(*Definition) int) []Need {
	var needs []Need
	for _, in := range d.node().ShownInputs() {
		targets, deferred := in.Gets()
		need := Need{Point: in.String(), Type: names.Type(in.Type()), Tag: in.TagText(), Deferred: deferred}
		for _, target := range definitionsOf(targets) {
			need.Targets = append(need.Targets, idOf(target))
		}
		needs = append(needs, need)
	}
	return needs
}
