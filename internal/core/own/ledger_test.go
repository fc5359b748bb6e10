package own_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/internal/core/own"
)

type (
	ledger = own.Ledger[string]

	pool    struct{ name string }
	traced  struct{ *pool }
	marker  struct{}
	options struct{ size int }
)

var closeHook = own.Hook{Kind: "destroy", Method: "Close"}

func TestWhatCountsAsOneObject(t *testing.T) {
	shared, members, table := &pool{}, []int{1, 2}, map[int]int{}
	closure := func() { shared.name = "used" }
	for _, c := range []struct {
		name             string
		first, second    any
		always, ifHanded bool
	}{
		{"one pointer", shared, shared, true, true},
		{"one map", table, table, true, true},
		{"one slice", members, members, true, true},
		{"equal structs", options{1}, options{1}, false, true},
		{"one function", closure, closure, false, true},
		{"pointers to nothing", &marker{}, &marker{}, false, true},
		{"pointers to equal structs", &pool{}, &pool{}, false, false},
		{"a struct and its first field", shared, &shared.name, false, false},
		{"a part of a slice", members, members[:1], false, false},
		{"equal numbers", 1, 1, false, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			for handedOn, want := range map[bool]bool{false: c.always, true: c.ifHanded} {
				var l ledger
				l.Claim(c.first, "first", own.Container, false)
				owner, _ := l.Claim(c.second, "second", own.Container, handedOn).Owner()
				assert.Equal(t, want, owner == "first", "handed on: %t", handedOn)
			}
		})
	}
}

func TestTheFirstToYieldAnObjectOwnsIt(t *testing.T) {
	var l ledger
	object := &pool{}
	first, second := l.Claim(object, "pool", own.CleanUp, false), l.Claim(object, "querier", own.Container, false)
	assert.True(t, first.Owns())
	assert.Equal(t, own.CleanUp, first.Keeper())
	assert.False(t, second.Owns())
	assert.False(t, second.Keeper().InfersService(), "nothing is inferred for one that hands it on")
}

func TestAHookGoesToTheFirstToTakeIt(t *testing.T) {
	var l ledger
	object := &pool{}
	first, second := l.Claim(object, "pool", own.Container, false), l.Claim(object, "querier", own.Container, false)
	assert.True(t, first.Take(closeHook))
	assert.False(t, second.Take(closeHook))
	assert.True(t, first.Take(closeHook), "the answer stays the same")
	assert.True(t, second.Take(own.Hook{Kind: "destroy", Method: "Flush"}))
}

func TestARunKnowsTheObjectsOfItsAppAndOfTheParentButNotThoseOfAnotherRun(t *testing.T) {
	var parent, app, request, other ledger
	app.Follow(&parent)
	request.Follow(&app)
	other.Follow(&app)
	shared, local := &pool{}, &pool{}
	parent.Claim(shared, "pool", own.Container, false).Take(closeHook)

	release := own.Hook{Kind: "destroy", Method: "Release"}
	for _, run := range []*ledger{&request, &other} {
		handed := run.Claim(shared, "querier", own.Container, false)
		assert.False(t, handed.Owns())
		assert.False(t, handed.Take(closeHook))
		assert.True(t, handed.Take(release), "a hook of the run's own is called for each run")
		assert.True(t, run.Claim(local, "cart", own.Container, false).Owns())
	}
	assert.False(t, parent.Knows(local))
}

func TestRunsMayFollowEachOther(t *testing.T) {
	var request, session ledger
	request.Follow(&session)
	session.Follow(&request)
	assert.True(t, request.Claim(&pool{}, "cart", own.Container, false).Owns())
}

func TestAReservedObjectStaysTheCallersWhoeverYieldsItFirst(t *testing.T) {
	var app, request ledger
	request.Follow(&app)
	object := &pool{}
	app.Reserve(object, own.Caller)
	assert.False(t, request.Claim(object, "scoped", own.Container, false).Owns())

	first := app.Claim(object, "querier", own.Container, false)
	assert.Equal(t, own.Caller, first.Keeper())
	first.Release()
	assert.Equal(t, own.Caller, app.Claim(object, "other", own.Container, false).Keeper())
}

func TestAWrapperStandsForItsObject(t *testing.T) {
	var l ledger
	object, other := &pool{}, &pool{}
	claim := l.Claim(object, "pool", own.Container, false)
	l.Claim(other, "other", own.Container, false)
	for _, wrapper := range []any{&traced{object}, traced{object}} {
		assert.True(t, claim.Wrap(wrapper))
		owner, _ := l.Claim(wrapper, "querier", own.Container, false).Owner()
		assert.Equal(t, "pool", owner)
	}
	assert.False(t, claim.Wrap(other), "another component is no wrapper")
}

func TestAKeeperOnlyGivesWayToOneThatLeavesLessToInfer(t *testing.T) {
	var l ledger
	claim := l.Claim(&pool{}, "pool", own.Caller, false)
	claim.HandOver(own.CleanUp)
	assert.Equal(t, own.Caller, claim.Keeper())
	claim.HandOver(own.Program)
	assert.Equal(t, own.Program, claim.Keeper())
}

func TestAReleasedObjectIsClaimedAfresh(t *testing.T) {
	var l ledger
	object := &pool{}
	failed, wrapper := l.Claim(object, "first", own.Container, false), &traced{object}
	failed.Take(closeHook)
	failed.Wrap(wrapper)
	failed.Release()
	assert.False(t, l.Knows(wrapper))

	next := l.Claim(object, "second", own.Container, false)
	assert.True(t, next.Owns())
	assert.True(t, next.Take(closeHook))
}

func TestAnObjectAndItsWrapperAreOneToAnInnerLedger(t *testing.T) {
	var app, run ledger
	run.Follow(&app)
	shared := &pool{}
	wrapper := &traced{shared}
	assert.True(t, app.Claim(shared, "owner", own.Container, false).Wrap(wrapper))
	assert.True(t, run.Claim(wrapper, "first", own.Container, true).Take(closeHook))
	assert.False(t, run.Claim(shared, "second", own.Container, false).Take(closeHook))
}
