package inject

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
)

// Condition keeps a component only if the predicate holds. The label says what
// must hold, such as "a GPU is present", and is shown to whoever misses the
// component. The predicate runs at most once for each use of the option in a
// container, during validation.
func Condition(label string, predicate func(*Registry) (bool, error)) Option {
	return option(func(d *core.Declaration) {
		if predicate == nil {
			d.Reject(fault.Invalid("the condition %q has no predicate", label))
			return
		}
		holds := func(r *core.Registry) (bool, error) { return predicate((*Registry)(r)) }
		d.Conditions = core.Grow(d.Conditions, core.Requirement{Label: label, Predicate: holds})
	})
}

// OnMissing makes a component a default: it is kept only if nothing else
// offers T, in any order of registration. Of several defaults, the first
// registered is kept.
func OnMissing[T any]() Option { return onType(reflect.TypeFor[T](), false) }

// OnPresent keeps a component only if another offers T, in any order of
// registration.
func OnPresent[T any]() Option { return onType(reflect.TypeFor[T](), true) }

func onType(t reflect.Type, present bool) Option {
	return option(func(d *core.Declaration) {
		d.Conditions = core.Grow(d.Conditions, core.Requirement{Type: t, Present: present})
	})
}

// When keeps registrations, whole modules among them, only if a condition
// holds. Bundle several conditions with [Options]. A registration that is also
// included elsewhere is kept if it is kept there.
//
//	inject.When(config.OnProfile("dev"), fakes.Module)
func When(condition Option, parts ...Registration) Registration {
	var d core.Declaration
	core.Apply(&d, []Option{condition})
	if len(d.Rejections) > 0 {
		return invalid("inject.When", &fault.Error{Kind: ErrInvalid, Err: d.Rejections[0]})
	}
	if !hasOnlyConditions(d) {
		return invalid("inject.When", fault.Invalid("the option is no condition").
			Note("use one such as inject.OnPresent, inject.Condition or config.OnProfile"))
	}
	return &core.Part{Place: here(), Conditions: d.Conditions, Parts: core.Grow(d.Includes, core.PartsOf(parts)...)}
}

// hasOnlyConditions reports whether options have declared nothing but conditions, and what those
// bring along.
func hasOnlyConditions(d core.Declaration) bool {
	d.Conditions, d.Includes = nil, nil
	return reflect.ValueOf(d).IsZero()
}
