package inject

import (
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/seam"
)

// faults lists what is wrong with the components, each in itself.
func (b batch) faults() (found faults) {
	for _, d := range b.list {
		for _, e := range slices.Concat(d.faults, d.captives()) {
			e = new(*e)
			if e.Kind != ErrCycle { //nolint:errorlint // the kind itself, not what it wraps
				e = d.withUsers(e)
			}
			if e.Kind == ErrMissing && d.isUnusedConstructor() { //nolint:errorlint // as above
				e.Notes = append(slices.Clip(e.Notes), "unlike dig, fx and wire, Vernal also builds what nothing needs: if this is unused, take it out")
			}
			found = append(found, e)
		}
	}
	return found
}

// isUnusedConstructor reports whether another container would have passed the component by.
func (d *Definition) isUnusedConstructor() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	file, _ := d.Place().Position()
	// A clean-up function or an fx.Lifecycle is no reason for those to call a constructor.
	hasPurpose := len(d.roles) > 0 && !d.constructorBorrows() || len(d.attachments) > len(Attached[seam.CleanedUp](d))+len(Attached[seam.Unowned](d))
	return d.constructor != nil && len(d.constructor.points) > 0 && !d.container.onDemand && !d.Builtin() && !hasPurpose &&
		d.progress().firstUser.Load() == nil && file != "" && d.Place().origin == nil
}

// maxUsers is how many components an error names as having needed another.
const maxUsers = 10

// withUsers begins the notes of e with a chain of components that leads to d, if
// anything does.
func (d *Definition) withUsers(e *Error) *Error {
	if d.container.reached == nil {
		return e
	}
	chain, user := []*Definition{d}, d.progress().firstUser.Load()
	for ; user != nil && len(chain) < maxUsers && !slices.Contains(chain, user); user = user.progress().firstUser.Load() {
		chain = append(chain, user)
	}
	if len(chain) == 1 {
		return e
	}
	note := "needed by: "
	if user != nil && !slices.Contains(chain, user) {
		note += "… → "
	}
	slices.Reverse(chain)
	e.Notes = append([]string{note + strings.Join(namesOf(chain), " → ")}, e.Notes...)
	return e
}

func namesOf(definitions []*Definition) []string {
	found := make([]string, len(definitions))
	for i, d := range definitions {
		found[i] = d.Name()
	}
	return found
}
