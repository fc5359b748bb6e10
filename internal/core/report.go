package core

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
)

// faults collects everything that validation finds.
type faults []*fault.Error

// faultsIn returns each of the errors that err joins, under the subject and place given unless it
// has its own.
func (c *Container) faultsIn(err error, subject string, at place.Place) (found faults) {
	if err == nil {
		return nil
	}
	if parts := Joined(err); parts != nil {
		for _, part := range parts {
			found = append(found, c.faultsIn(part, subject, at)...)
		}
		return found
	}
	f, ok := err.(*fault.Error) //nolint:errorlint // a wrapped Error keeps its wrapper's words
	if !ok {
		f = cmp.Or(c.api.FaultIn(err), &fault.Error{Err: err})
	}
	f = f.At(cmp.Or(f.Subject, subject), cmp.Or(f.Place, at))
	kinds := []error{fault.ErrMissing, fault.ErrAmbiguous, fault.ErrCycle, fault.ErrDuplicate}
	if f.Kind == nil && !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		f.Kind = fault.ErrInvalid
	}
	return faults{f}
}

// Joined returns the parts of an error that is nothing but its parts. One from
// fmt.Errorf with several %w has words of its own, and stays whole.
func Joined(err error) []error {
	if list, ok := err.(listError); ok { //nolint:errorlint // only the outermost error is taken apart
		return list.Unwrap()
	}
	if multi, ok := err.(interface{ Unwrap() []error }); ok {
		if whole := errors.Join(multi.Unwrap()...); whole != nil && whole.Error() == err.Error() {
			return multi.Unwrap()
		}
	}
	return nil
}

// errorOf returns faults as one error for the user, or nil if there are none.
func (c *Container) errorOf(found faults) error {
	if len(found) == 0 {
		return nil
	}
	list := make(listError, len(found))
	for i, f := range found {
		list[i] = c.api.NewError(f)
	}
	return list
}

type listError []error

func (list listError) Error() string {
	if len(list) == 1 {
		return list[0].Error()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%d wiring errors:", len(list))
	for _, err := range list {
		text.WriteString("\n\n" + err.Error())
	}
	return text.String()
}

func (list listError) Unwrap() []error { return slices.Clone(list) }

// Report records an error, unless it is nil, for validation to return under the node's name and place.
func (n *Node) Report(err error) {
	if err != nil {
		n.faults = append(n.faults, n.container.faultsIn(err, n.Subject(), n.Place())...)
	}
}

func (in *Input) report(err error) {
	in.consumer.faults = append(in.consumer.faults, in.consumer.container.faultsIn(err, in.String(), in.place())...)
}

func (n *Node) about(f *fault.Error) *fault.Error { return f.At(n.Subject(), n.Place()) }

// Failed completes a fault with the node's name and place, and who needed it.
func (n *Node) Failed(f *fault.Error) error { return n.container.api.NewError(n.withUsers(n.about(f))) }

// Errorf is Failed for an error of the user's own code, which has no kind.
func (n *Node) Errorf(format string, args ...any) error {
	return n.Failed(fault.New(nil, format, args...))
}

// failure completes an error that arose while the input was being filled.
func (in *Input) failure(f *fault.Error) error {
	n := in.consumer
	if n.declared == nil {
		return n.container.api.NewError(f.At(in.String(), place.DeepCaller()))
	}
	return n.container.api.NewError(n.withUsers(f.At(in.String(), in.place())))
}

// faults lists what is wrong with the nodes, each in itself.
func (b batch) faults() (found faults) {
	for _, n := range b.nodes {
		for _, f := range slices.Concat(n.faults, n.captives()) {
			f = new(*f)
			if f.Kind != fault.ErrCycle { //nolint:errorlint // the kind itself, not what it wraps
				f = n.withUsers(f)
			}
			if f.Kind == fault.ErrMissing && n.isUnusedConstructor() { //nolint:errorlint // as above
				f.Note("unlike dig, fx and wire, Vernal also builds what nothing needs: if this is unused, take it out")
			}
			found = append(found, f)
		}
	}
	return found
}

// isUnusedConstructor reports whether another container would have passed the component by.
func (n *Node) isUnusedConstructor() bool {
	if n.component == nil || n.constructor() == nil || len(n.constructor().inputs) == 0 || n.container.mode.OnDemand || n.declared.Traits.Builtin {
		return false
	}
	// An fx.Lifecycle is no reason for those to call a constructor.
	hasPurpose := len(n.component.Roles()) > 0 && !n.constructorBorrows() || len(n.declared.Attachments) > 0
	return !hasPurpose && n.firstUser.Load() == nil && n.Place().IsUsers() && !n.Place().IsConfigured()
}

// maxUsers is how many components an error names as having needed another.
const maxUsers = 10

// withUsers begins the notes of f with a chain of components that leads to n, if anything does.
func (n *Node) withUsers(f *fault.Error) *fault.Error {
	chain, user := []*Node{n}, n.firstUser.Load()
	for ; user != nil && len(chain) < maxUsers && !slices.Contains(chain, user); user = user.firstUser.Load() {
		chain = append(chain, user)
	}
	if len(chain) == 1 {
		return f
	}
	note := "needed by: "
	if user != nil && !slices.Contains(chain, user) {
		note += "… → "
	}
	slices.Reverse(chain)
	f.Notes = append([]string{note + strings.Join(namesOf(chain), " → ")}, f.Notes...)
	return f
}

func namesOf(nodes []*Node) []string {
	found := make([]string, len(nodes))
	for i, n := range nodes {
		found[i] = n.Name()
	}
	return found
}
