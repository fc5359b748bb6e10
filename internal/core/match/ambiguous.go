package match

import (
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
)

func (n Need) ambiguous(found []*Candidate) *fault.Error {
	err := fault.New(fault.ErrAmbiguous, "%d components provide %s", len(found), n).Note("candidates: %s", listed(found))
	first := found[0]
	if slices.ContainsFunc(found[1:], func(c *Candidate) bool { return c.Name() == first.Name() }) {
		return err.Note("tell them apart with inject.Name or inject.Qualifier, or make one inject.Primary")
	}
	how := "the selector %q"
	if n.Field != "" {
		how = "inject:%q"
	} else if n.From != nil || n.Call != nil {
		how = "inject.Args(%q)"
	}
	return err.Note("choose one, as with "+how+", or make one inject.Primary", first.Name())
}

func (n Need) rivalPrimaries(primaries []*Candidate) *fault.Error {
	return fault.New(fault.ErrAmbiguous, "%d components are the primary %s", len(primaries), n).
		Note("candidates: %s", listed(primaries)).
		Note("keep inject.Primary on one of them, or choose by name or qualifier")
}
