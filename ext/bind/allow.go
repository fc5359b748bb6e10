package bind

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// An AllowList is a struct that names the only fields which input may set. Input
// for the others is ignored, in forms and JSON alike, and wherever the struct is
// nested.
//
// A path allows all that is below it, and [*] stands for any index or key, as in
// "lines[*].count". The method is called once, on the zero value.
type AllowList interface {
	AllowedFields() []string
}

var allowListType = reflect.TypeFor[AllowList]()

// A gate is what remains of the paths of one allow-list, some way down.
type gate [][]string

func (s *shape) readAllowList(t reflect.Type) {
	allowing, ok := reflect.TypeAssert[AllowList](reflect.New(t))
	if !ok {
		for f := range t.Fields() {
			// Go promotes neither of two methods with one name, which would allow everything.
			if f.Anonymous && taggedName(f) == "" && reflect.PointerTo(names.Indirect(f.Type)).Implements(allowListType) {
				s.faults = append(s.faults, fmt.Errorf("%s does not inherit the allow-list of %s: give it a method AllowedFields", names.Type(t), f.Name))
			}
		}
		return
	}
	s.allowed = gate{}
	err := guard.Call(func() error {
		for _, path := range allowing.AllowedFields() {
			segments, err := split(path)
			if err != nil {
				return fmt.Errorf("%q is no path: %w", path, err)
			}
			s.allowed = append(s.allowed, segments)
		}
		return nil
	})
	if err != nil {
		s.faults = append(s.faults, fmt.Errorf("%s.AllowedFields: %w", names.Type(t), err))
	}
}

// pass returns the gates that still stand beyond a segment. It reports false if
// one of them has no path through it.
func pass(gates []gate, segment string, isField bool) (beyond []gate, ok bool) {
	for _, g := range gates {
		var rest gate
		open := false
		for _, path := range g {
			if path[0] == "*" || path[0] == segment || isField && strings.EqualFold(path[0], segment) {
				open, rest = open || len(path) == 1, append(rest, path[1:])
			}
		}
		if len(rest) == 0 {
			return nil, false
		}
		if !open {
			beyond = append(beyond, rest)
		}
	}
	return beyond, true
}
