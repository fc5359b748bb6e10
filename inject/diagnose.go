package inject

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
)

const (
	// maxListed is how many components an error names in one list.
	maxListed = 10
	// maxDiagnosed is how many missing components one validation looks into.
	// Each look visits every component, and nobody reads that many.
	maxDiagnosed = 200
)

// missing explains why nothing answers q.
func (c *Container) missing(q query) *Error {
	if isAny(q.typ) && q.Name == "" && len(q.Qualifiers) == 0 {
		return problem(ErrMissing, "any matches only with a name or a qualifier").note("add one, or ask for a narrower type")
	}
	if c.diagnosed.Add(1) > maxDiagnosed {
		return problem(ErrMissing, "nothing provides %s", q)
	}

	var typed, leftOut, others []*Definition
	for level := c; level != nil; level = level.parent {
		for _, d := range level.registry.definitions {
			switch {
			case d.leftOut != "":
				leftOut = append(leftOut, d)
			case d.builtin && level != c:
			case fits(d.offers, q.typ):
				typed = append(typed, d)
			default:
				others = append(others, d)
			}
		}
	}
	fault := q.noneOf(typed)
	for _, d := range capped(q.filter(leftOut)) {
		fault.note("%s is left out: %s", d, d.leftOut)
	}
	if len(typed) == 0 {
		q.noteNearMisses(fault, others)
	} else if q.Name == "" && len(q.Qualifiers) > 0 {
		q.noteNearMisses(fault, keep(others, func(d *Definition) bool { return q.lacking(d) == "" }))
	}
	return fault
}

// noneOf says why none of the components of the right type is a candidate.
func (q query) noneOf(typed []*Definition) *Error {
	if len(typed) == 0 {
		return problem(ErrMissing, "nothing provides %s", q)
	}
	what := names.Type(q.typ)
	if isAny(q.typ) {
		what = "component"
	}
	named := keep(typed, func(d *Definition) bool { return q.judge(d) != wrongName })
	if len(named) == 0 {
		fault := q.noteCandidates(problem(ErrMissing, "no %s is named %q", what, q.Name), typed)
		if slices.ContainsFunc(typed, func(d *Definition) bool { return slices.Contains(d.qualifiers, q.Name) }) {
			return fault.note("%q is a qualifier: write %q, with a comma first", q.Name, ","+q.Name)
		}
		return fault.suggest(q.Name, words(typed, false))
	}

	for _, qualifier := range q.Qualifiers {
		if known := words(named, true); !slices.Contains(known, qualifier) {
			if q.Name != "" {
				what += fmt.Sprintf(" named %q", q.Name)
			}
			fault := q.noteCandidates(problem(ErrMissing, "no %s has the qualifier %q", what, qualifier), named)
			return fault.suggest(qualifier, append(known, "optional"))
		}
	}
	qualified := keep(named, func(d *Definition) bool { return q.lacking(d) == "" })
	if len(qualified) == 0 {
		return q.noteCandidates(problem(ErrMissing, "no %s has all of the qualifiers %s", what, strings.Join(q.Qualifiers, ", ")), named)
	}

	fault := problem(ErrMissing, "no %s can be injected here", what)
	for _, d := range capped(qualified) {
		fault.note("%s %s", d, q.whyNot(d))
	}
	return fault
}

func (q query) noteCandidates(fault *Error, found []*Definition) *Error {
	if isAny(q.typ) && len(found) > maxListed {
		return fault // every component is one, and a sample would mislead
	}
	return fault.note("candidates: %s", listCandidates(found))
}

// whyNot completes a sentence about a component that is no candidate.
func (q query) whyNot(d *Definition) string {
	switch q.judge(d) {
	case wrongType:
		return "is no " + names.Type(q.typ)
	case wrongName:
		return fmt.Sprintf("is not named %q", q.Name)
	case needsName:
		return fmt.Sprintf("is ByNameOnly: ask for it as %q", d.Name())
	case lacksQualifier:
		return fmt.Sprintf("lacks the qualifier %q", q.lacking(d))
	case hidden:
		return fmt.Sprintf("is private to the module %q", d.Module())
	case itself:
		return "is the component that asks"
	default:
		return ""
	}
}

// noteEmpty adds the cure for a collection without members.
func (e *Error) noteEmpty(p *Point, q query) *Error {
	if q.typ != p.typ && q.Name == "" {
		e.note(`a slice or map needs at least one member, unless it is ",optional"`)
	}
	return e
}

func (q query) ambiguous(found []*Definition) *Error {
	fault := problem(ErrAmbiguous, "%d components provide %s", len(found), q).note("candidates: %s", listCandidates(found))
	first := found[0]
	if slices.ContainsFunc(found[1:], func(d *Definition) bool { return d.Name() == first.Name() }) {
		return fault.note("tell them apart with inject.Name or inject.Qualifier, or make one inject.Primary")
	}
	how := "the selector %q"
	if q.field != "" {
		how = "inject:%q"
	} else if q.from != nil {
		how = "inject.Args(%q)"
	}
	return fault.note("choose one, as with "+how+", or make one inject.Primary", first.Name())
}

func (q query) rivalPrimaries(primaries []*Definition) *Error {
	return problem(ErrAmbiguous, "%d components are the primary %s", len(primaries), q).
		note("candidates: %s", listCandidates(primaries)).
		note("keep inject.Primary on one of them, or choose by name or qualifier")
}

func (q query) wrongType(d *Definition) *Error {
	fault := problem(ErrInvalid, "the name %q belongs to %s, which is no %s", q.Name, d.typeAndPlace(), names.Type(q.typ))
	q.noteNearMisses(fault, []*Definition{d})
	return fault
}

// String says what is asked for, such as: shop.Store named "disk".
func (q query) String() string {
	text := names.Type(q.typ)
	if q.Name != "" {
		text += fmt.Sprintf(" named %q", q.Name)
	}
	if len(q.Qualifiers) > 0 {
		text += " [" + strings.Join(q.Qualifiers, ", ") + "]"
	}
	return text
}

func (d *Definition) typeAndPlace() string {
	return fmt.Sprintf("%s (%s)", names.Type(d.offers), d.place)
}

// neededBy returns a note with a chain of components that leads to d, if
// anything does.
func (d *Definition) neededBy() []string {
	chain := []*Definition{d}
	user := d.firstUser.Load()
	for ; user != nil && len(chain) < maxListed && !slices.Contains(chain, user); user = user.firstUser.Load() {
		chain = append(chain, user)
	}
	if len(chain) == 1 {
		return nil
	}
	note := "needed by: "
	if user != nil && !slices.Contains(chain, user) {
		note += "… → "
	}
	slices.Reverse(chain)
	return []string{note + listNames(chain, " → ")}
}

// words lists what a selector could call the components by.
func words(definitions []*Definition, qualifiers bool) []string {
	var found []string
	for _, d := range definitions {
		if qualifiers {
			found = append(found, d.qualifiers...)
		}
		found = append(found, d.names...)
	}
	return found
}

func capped(definitions []*Definition) []*Definition {
	return definitions[:min(len(definitions), maxListed)]
}

func listNames(definitions []*Definition, separator string) string {
	listed := make([]string, len(definitions))
	for i, d := range definitions {
		listed[i] = d.Name()
	}
	return strings.Join(listed, separator)
}

func listCandidates(definitions []*Definition) string {
	var listed []string
	for _, d := range capped(definitions) {
		text := d.Name()
		if len(d.qualifiers) > 0 {
			text += " [" + strings.Join(d.qualifiers, ", ") + "]"
		}
		listed = append(listed, fmt.Sprintf("%s (%s)", text, d.place))
	}
	if rest := len(definitions) - len(listed); rest > 0 {
		listed = append(listed, fmt.Sprintf("and %d more", rest))
	}
	return strings.Join(listed, ", ")
}

// noteNearMisses points at the components that the user may have meant.
func (q query) noteNearMisses(fault *Error, others []*Definition) {
	want := q.typ
	switch {
	case want.Kind() == reflect.Pointer && want.Elem().Kind() == reflect.Interface:
		fault.note("%s is a pointer to an interface: ask for %s", names.Type(want), names.Type(want.Elem()))
		return
	case want == contextType:
		fault.note("a context is not a component: take it as a parameter of the constructor or of Init")
		return
	}
	shown := map[reflect.Type]bool{}
	for _, d := range others {
		if shown[d.offers] || d.builtin && d.offers.Kind() == reflect.Interface || len(shown) == 3 {
			continue
		}
		if hint := nearMiss(d.offers, want); hint != "" {
			shown[d.offers] = true
			fault.note("%s nearly fits: %s", d.typeAndPlace(), hint)
		}
	}
	if len(fault.Notes) == 0 && want.PkgPath() == "" && want.Name() != "" && fault.Kind == ErrMissing { //nolint:errorlint // the kind itself
		if q.field != "" {
			fault.note(`for a setting, write a tag such as value:"${key}"`)
		} else if q.from != nil {
			fault.note(`for a setting, register the constructor with inject.Args("${key}")`)
		}
	}
}
