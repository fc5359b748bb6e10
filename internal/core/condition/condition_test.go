package condition_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/internal/core/condition"
)

func TestAPredicateRunsOnceAndAnyWayInWillDo(t *testing.T) {
	calls := 0
	closed := &condition.Node{Conditions: []condition.Condition{{Label: "it rains", Holds: func() (bool, string) { calls++; return false, "" }}}}
	node := &condition.Node{Parents: []*condition.Node{closed}}
	var s condition.Selector
	assert.Equal(t, "it needs that it rains", s.LeftOut(node))

	node.Parents = append(node.Parents, nil)
	s.Changed()
	assert.Empty(t, s.LeftOut(node))
	assert.Equal(t, 1, calls)
}

func TestOfTwoDefaultsExactlyOneIsKept(t *testing.T) {
	missing := []condition.Condition{{Type: reflect.TypeFor[int]()}}
	first, last := &condition.Node{Conditions: missing, Component: time.January}, &condition.Node{Conditions: missing, Component: time.December}
	rival := map[*condition.Node]*condition.Node{first: last, last: first}
	s := condition.Selector{Offerers: func(asker *condition.Node, _ condition.Condition) []*condition.Node {
		return []*condition.Node{rival[asker]}
	}}
	assert.Equal(t, "January provides int", s.Settle(last))
	assert.Empty(t, s.Settle(first))
}
