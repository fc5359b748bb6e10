package vernaltest

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/internal/names"
)

// Unit is [Autowire] in isolation, for a test that names the struct under test and its mocks:
//
//	var f struct {
//		Billing *Billing     `inject:""`
//		Orders  *MockOrders  `mock:""`
//		Card    *MockGateway `mock:",card"`
//	}
//	vernaltest.Unit(t, &f)
//
// A pointer to a struct with tags needs no registration. No variable of the environment is read
// and no advice applies, so an advised struct can be asked for by its own type. Each scope has one
// run, for the length of the test. If needs are unmet, the failure lists them as fields to paste.
func Unit(t testing.TB, target any, parts ...inject.Registration) {
	t.Helper()
	at := place.Caller(0)
	autowire(t, target, at, append(slices.Clip(parts), isolated, inject.Setting(core.TestedAt(at))))
}

var isolated = inMode(func(m *core.Mode) { m.Isolated = true })

// Autowire fills the tagged fields of the struct that target points to. It checks
// and builds only what they need, so a fault elsewhere in a module does not
// matter, and a component that they do not need hears no events. It runs init
// hooks, but starts no service and no runner.
//
// A field with the tag mock:"[selector]" is a [Mock] for its own type, and for each interface with
// methods that it has. Where two fit one need, the one named like the need's field answers. A field
// that is nil is allocated, and is nil again when the test ends. A subtest that fills the same
// target gets mocks of its own.
//
// What it has built is destroyed when the test ends. An error fails the test.
func Autowire(t testing.TB, target any, parts ...inject.Registration) {
	t.Helper()
	autowire(t, target, place.Caller(0), parts)
}

func autowire(t testing.TB, target any, at place.Place, parts []inject.Registration) {
	t.Helper()
	past := historyOf(target)
	mocks, err := mocksIn(t, target, past, at)
	if err != nil {
		t.Errorf("%v", err)
		t.FailNow()
	}
	fill := func(ctx context.Context, c *core.Container) error {
		err := fillTarget(ctx, c, target, past)
		if err == nil {
			warnOfUntaken(c)
		}
		return err
	}
	New(t, inMode(func(m *core.Mode) { m.OnDemand, m.Only = true, fill }), inject.Module("", parts...), mocks)
}

var (
	untaggedTargetRule    = lint.Rule{Name: "untagged-target", Level: 2}
	overwrittenFieldRule  = lint.Rule{Name: "overwritten-field", Level: 2}
	unusedReplacementRule = lint.Rule{Name: "unused-replacement", Level: 2}
	losingInstanceRule    = lint.Rule{Name: "losing-instance", Level: 2}
)

// fillTarget is inject.Autowire, with warnings of what is hardly meant in a test.
func fillTarget(ctx context.Context, c *core.Container, target any, past *history) error {
	if shape.IsNil(target) || !shape.IsStructPointer(reflect.TypeOf(target)) {
		return inject.Autowire(ctx, (*inject.Container)(c), target) // which says so
	}
	holder := reflect.ValueOf(target).Elem()
	before := reflect.New(holder.Type()).Elem()
	fields := c.TaggedFields(holder.Type())
	for _, f := range fields {
		if f.IsSet(holder) {
			f.Set(before, f.Of(holder))
		}
	}
	if err := c.Autowire(ctx, holder); err != nil {
		return err
	}

	warn := func(subject string, cause error, cure string) {
		c.Warn(&inject.Error{Subject: subject, Place: inject.Place(place.DeepCaller()), Err: cause, Notes: []string{cure}})
	}
	if len(fields) == 0 {
		warn("the target", untaggedTargetRule.Errorf("it has no field to fill"), `tag the field for the struct under test with inject:""`)
	}
	if past.filled {
		return nil // its fields hold what an earlier test was given
	}
	past.filled = true
	for _, f := range fields {
		was, is := f.Of(before).Interface(), f.Of(holder).Interface()
		if f.IsSet(before) && !own.Same(was, is) && (reflect.TypeOf(was).Kind() == reflect.Pointer || !reflect.DeepEqual(was, is)) {
			warn("field "+f.Name, overwrittenFieldRule.Errorf("it was set, and has been overwritten"), `to hand its value to the components, tag it with mock:"" instead`)
		}
	}
	return nil
}

// warnOfUntaken warns of each value that the test has registered in the place of a component, and
// that nothing has got.
func warnOfUntaken(c *core.Container) {
	var warnings []error
	warn := func(d *core.Component, at inject.Place, cause error, cure string) {
		warnings = append(warnings, &inject.Error{Subject: d.Node().Subject(), Place: at, Err: cause, Notes: []string{cure}})
	}
	c.Inspect(func(all []*core.Component) {
		inputs := slices.Collect(c.Inputs)
		if slices.ContainsFunc(inputs, func(in *core.Input) bool { return in.Type() == reflect.TypeFor[inject.Resolver]() }) {
			return // anything may yet be looked up
		}
		for _, d := range all {
			n := d.Node()
			if n.Declared().Value == nil || n.IsLinked() || n.Declared().Traits.Builtin || d.LeftOut() != "" {
				continue
			}
			if at, replaced := d.ReplacedAt(); replaced {
				warn(d, inject.Place(at), unusedReplacementRule.Errorf("nothing that the target needs takes its replacement"), "take the inject.Replace out, or give it the selector of the component that is used")
			} else if beaten := slices.IndexFunc(inputs, func(in *core.Input) bool { return in.Beaten(d) }); beaten >= 0 {
				warn(d, inject.Place(n.Place()), losingInstanceRule.Errorf("nothing takes this instance, and %s gets another %s", inputs[beaten], names.Type(inputs[beaten].Type())),
					"to have it used, register it with vernaltest.Mock or inject.Replace")
			}
		}
	})
	c.Warn(errors.Join(warnings...))
}
