package match

import (
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

// A Form is the way in which a value is made of the winners.
type Form uint8

// The forms.
const (
	None     Form = iota // there is no winner, and none is needed
	Single               // the one winner
	Slice                // the winners in order
	Map                  // the winners by name
	Provided             // the need is a Provider, and what that provides is to be matched
)

// A Result is what a need gets.
type Result struct {
	Form    Form
	Winners []*Candidate // which nobody may change
}

// Match answers a need.
func (c *Catalog) Match(n Need) (Result, *fault.Error) {
	if mock, err := c.mocked(n); err != nil {
		return Result{}, err
	} else if len(mock) > 0 {
		return Result{Single, mock}, nil
	}
	if n.Dig && len(n.Qualifiers) > 0 {
		return Result{Slice, c.members(n)}, nil
	}
	if winner, err := c.single(n); err != nil {
		return Result{}, err
	} else if len(winner) > 0 {
		return Result{Single, winner}, nil
	}
	switch {
	case n.Provider:
		return Result{Form: Provided}, nil
	case n.form() != None:
		return c.collection(n)
	case n.mayGetItself():
		return Result{Single, []*Candidate{n.From}}, nil
	}
	return Result{}, c.unmet(n)
}

// One returns the one component that answers n, or nil if there is none. It leaves out
// the asker, which is only a last resort.
func (c *Catalog) One(n Need) (*Candidate, *fault.Error) {
	winner, err := c.single(n)
	if len(winner) == 0 {
		return nil, err
	}
	return winner[0], nil
}

// single returns a list, which is most often a part of the index and costs nothing.
func (c *Catalog) single(n Need) ([]*Candidate, *fault.Error) {
	for level := range c.levels {
		found := level.index.find(n)
		// Embedding an injected events.Publisher does not make a component the publisher.
		forwarded := !slices.ContainsFunc(found, func(other *Candidate) bool { return !other.Forwards(n.Type) })
		if len(found) == 0 || forwarded && len(c.Builtins(n)) > 0 {
			continue
		}
		winner, err := n.choose(found)
		if err == nil && level != c {
			winner = []*Candidate{c.shadowOf(winner[0])}
		}
		return winner, err
	}
	if found := c.Builtins(n); len(found) > 0 {
		return n.choose(found)
	}
	return n.choose(keep(c.replaced, n.asksForReplacement))
}

// asksForReplacement lets a test ask for a replacement by that value's own type.
func (n Need) asksForReplacement(c *Candidate) bool {
	asOriginal := n
	asOriginal.Type = c.Type
	return c.Replacement == n.Type && asOriginal.judge(c) == eligible
}

// choose narrows the candidates for a single value to the winner.
func (n Need) choose(found []*Candidate) ([]*Candidate, *fault.Error) {
	if len(found) <= 1 {
		return found, nil
	}
	if own := keep(found, func(c *Candidate) bool { return c.Private }); len(own) > 0 && len(own) < len(found) {
		return n.choose(own)
	}
	if call := found[0].Call; call != nil && shape.IsAny(n.Type) && !slices.ContainsFunc(found, func(c *Candidate) bool { return c.Call != call }) {
		return found[len(found)-1:], nil // for DependsOn, the last result stands for all
	}
	switch primaries := keep(found, func(c *Candidate) bool { return c.Primary }); {
	case len(primaries) == 1:
		return primaries, nil
	case len(primaries) > 1:
		return nil, n.rivalPrimaries(primaries)
	}
	for _, breaksTie := range n.tieBreakers() {
		if alike := keep(found, breaksTie); len(alike) == 1 {
			return alike, nil
		}
	}
	if n.Name != "" && !n.SeesPrivate && !slices.ContainsFunc(found, func(c *Candidate) bool { return !c.Named || c.TypedName }) {
		// The name is a duplicate. The last to take it carries that fault, and
		// a second error would add nothing.
		return found[len(found)-1:], nil
	}
	return nil, n.ambiguous(found)
}

// tieBreakers lists the rules after that of the primary. For a dig.In, the one that dig would
// take comes first.
func (n Need) tieBreakers() []func(*Candidate) bool {
	if n.Dig {
		return []func(*Candidate) bool{func(c *Candidate) bool { return n.isExact(c) && !c.Named }, n.isExact, n.isNamedLikeField}
	}
	return []func(*Candidate) bool{n.isNamedLikeField, n.isExact}
}

func (n Need) isExact(c *Candidate) bool { return c.Type == n.Type }

func (n Need) isNamedLikeField(c *Candidate) bool {
	return n.Field != "" && slices.Contains(c.Names, names.Decapitalize(n.Field))
}

func (n Need) mayGetItself() bool {
	return n.From != nil && n.judge(n.From) == itself && !n.From.Forwards(n.Type) && (!n.Parameter || !n.Optional)
}

func (c *Catalog) collection(n Need) (Result, *fault.Error) {
	members := c.members(n)
	switch {
	case len(members) > 0 && n.form() == Map:
		if err := checkKeys(members); err != nil {
			return Result{}, err
		}
		return Result{Map, members}, nil
	case len(members) > 0:
		return Result{Slice, members}, nil
	case len(c.index.byType[n.Type]) > 0 && c.misnamed(n) == nil:
		return Result{}, c.unmet(n) // what is missing is the whole, and not a member
	}
	err := c.unmet(n.ofMembers())
	if err != nil && n.Name == "" {
		err.Note(`a slice or map needs at least one member, unless it is ",optional"`)
	}
	return Result{}, err
}

// members returns the components in a collection, or else the mocks that could be its members.
func (c *Catalog) members(n Need) []*Candidate {
	if found := c.All(n.ofMembers()); len(found) > 0 {
		return found
	}
	return c.mocksFor(n.ofMembers())
}

// All returns the members of a collection, in order. A parent's component is among them
// unless a nearer one has its name. Default names count only within one type.
func (c *Catalog) All(n Need) []*Candidate {
	members := slices.Clone(c.index.find(n))
	for level := range c.parent.levels {
		nearer := map[string][]*Candidate{}
		for _, member := range members {
			for _, name := range member.Names {
				nearer[name] = append(nearer[name], member)
			}
		}
		for _, inherited := range level.index.find(n) {
			hides := func(other *Candidate) bool { return other.Named || inherited.Named || other.Type == inherited.Type }
			if inherited.Group != "" || !slices.ContainsFunc(nearer[inherited.Name()], hides) {
				members = append(members, c.shadowOf(inherited))
			}
		}
	}
	slices.SortStableFunc(members, func(a, b *Candidate) int { return rank.Compare(a.Order, b.Order) })
	return members
}

// checkKeys refuses two members of a map with one name, unless they are reported as
// duplicates already.
func checkKeys(members []*Candidate) *fault.Error {
	seen := make(map[string]*Candidate, len(members))
	for _, c := range members {
		if c.Flattened {
			return fault.Invalid("the flattened members of %s have no names to be the keys", c).Note("ask for a slice")
		}
		if other := seen[c.Name()]; other != nil && (!c.Named || !c.clashesWith(other) || other.Private != c.Private) {
			return fault.New(fault.ErrAmbiguous, "two components would have the key %q", c.Name()).
				Note("candidates: %s, %s", other.typeAndPlace(), c.typeAndPlace()).
				Note("give one of them an inject.Name")
		}
		seen[c.Name()] = c
	}
	return nil
}

// unmet returns the fault of a need that nothing answers, or nil if it may do without.
func (c *Catalog) unmet(n Need) *fault.Error {
	if wrong := c.misnamed(n); wrong != nil {
		return n.wrongType(wrong)
	}
	if n.Optional || n.MayBeEmpty && n.Name == "" {
		return nil
	}
	return c.Missing(n)
}

// misnamed returns the component that has the name which n asks for, if that name
// belongs to other types only.
func (c *Catalog) misnamed(n Need) (wrong *Candidate) {
	if n.Name == "" || n.Dig {
		return nil
	}
	for level := range c.levels {
		for _, namesake := range level.index.byName[n.Name] {
			if shape.Fits(namesake.Type, n.Type) {
				return nil
			}
			if wrong == nil && n.sees(namesake) && !namesake.TypedName {
				wrong = namesake
			}
		}
	}
	return wrong
}
