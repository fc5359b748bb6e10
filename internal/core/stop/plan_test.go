package stop_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/stop"
)

// An app is nodes and edges by name.
type app struct {
	backlog stop.Backlog
	nodes   []stop.Node
	names   []string
	edges   []stop.Edge
}

// parse reads statements such as "runner a", "service b 1", "a holds b" and "events a".
func parse(text string) *app {
	a := &app{}
	kinds := map[string]stop.Kind{"job": stop.Job, "runner": stop.Runner, "server": stop.Server, "service": stop.Service, "wrapper": stop.Wrapper, "destroys": stop.Destruction}
	queues := map[string]stop.QueueKind{"events": stop.Events, "function": stop.OpaqueEvents, "tasks": stop.Tasks}
	verbs := map[string]stop.Certainty{"holds": stop.Holds, "calls": stop.Calls, "tells": stop.Publishes, "meets": stop.Invoked}
	for statement := range strings.SplitSeq(text, ",") {
		words := append(strings.Fields(statement), "0")
		if sure, ok := verbs[words[1]]; ok {
			a.edges = append(a.edges, stop.Edge{From: a.component(words[0]), To: a.component(words[2]), Certainty: sure})
			continue
		}
		node := stop.Node{Kind: kinds[words[0]], Of: a.component(words[1])}
		node.Phase, _ = strconv.Atoi(words[2])
		if kind, ok := queues[words[0]]; ok {
			node.Kind, node.Queue = stop.Work, a.backlog.NewQueue(words[1], kind)
		}
		a.nodes, a.names = append(a.nodes, node), append(a.names, words[1])
	}
	return a
}

func (a *app) component(name string) int {
	if !slices.Contains(a.names, name) {
		a.nodes, a.names = append(a.nodes, stop.Node{}), append(a.names, name)
	}
	return slices.Index(a.names, name)
}

// depths returns, for each step of a round, how many workers stop before it one after the other.
func depths(round []stop.Step) []int {
	found := make([]int, len(round))
	for i, step := range round {
		for _, earlier := range step.After {
			found[i] = max(found[i], found[earlier]+min(round[earlier].Node+1, 1))
		}
	}
	return found
}

// plan shows the workers that stop together side by side, each with its queues and wrappers.
func (a *app) plan() string {
	var moments []string
	for _, round := range stop.Plan(a.nodes, a.edges).Rounds {
		together := make([][]string, len(round))
		for i, depth := range depths(round) {
			if round[i].Node >= 0 {
				together[depth] = append(together[depth], a.show(round[i]))
			}
		}
		for _, workers := range slices.DeleteFunc(together, func(workers []string) bool { return workers == nil }) {
			moments = append(moments, strings.Join(slices.Sorted(slices.Values(workers)), "+"))
		}
	}
	return strings.Join(moments, " ")
}

func (a *app) show(step stop.Step) (text string) {
	for _, n := range a.nodes {
		if n.Kind == stop.Work && step.Queues.Has(n.Queue) {
			text += "[" + n.Queue.Name + "]"
		}
	}
	if step.ClosesWrappers {
		text += "(wrappers)"
	}
	return text + a.names[step.Node]
}

func TestPlan(t *testing.T) {
	for _, c := range []struct{ name, app, want string }{
		{"nothing works", "a holds b", ""},
		{"the job comes first", "runner a, service b, job j", "j a b"},
		{"strangers go together", "runner a, server b", "a+b"},
		{"a holder goes first", "runner a, runner b, a holds x, x holds b", "a b"},
		{"a diamond", "runner a, runner b, runner c, runner d, a holds b, a holds c, b holds d, c holds d", "a b+c d"},
		{"a runner goes before its own service", "service a, runner a", "a a"},
		{"services keep the order given", "service a, service b, service c", "a b c"},
		{"a runner goes as soon as it can", "service a, service b, runner r, a holds r", "a r b"},
		{"a dependency overrides phases", "service b 1, service a 0, a calls b", "a b"},
		{"those that are pulled forward keep their order", "service z 9, service a 3, service b 2, service c 1, a calls x, c calls x, x calls z, b calls z", "a b c z"},
		{"the surer call counts", "runner a, runner b, a calls b, b holds a", "b a"},
		{"a path is as sure as its least sure edge", "runner a, runner b, a holds x, x tells b, b calls a", "b a"},
		{"in a tie neither waits", "runner a, runner b, runner c, a calls b, b calls a, b holds c", "a+b c"},
		{"a guess counts within a phase", "service b, service a, a holds p, p tells b", "a b"},
		{"a guess gives way to a phase", "service b 1, service a 0, a holds p, p tells b", "b a"},
		{"also by way of a runner", "service b 1, service a 0, runner r, a tells r, r holds b", "r b a"},
		{"also where a runner waits for the lower phase", "service b 1, service a 0, runner r, a holds r, r tells b", "b a r"},
		{"a guess outlives one that has given way", "service c 2, service b 1, service a 1, service x 0, a tells x, x tells b, x tells c", "c a b x"},
		{"Invoke orders runners", "runner a, runner b, a holds m, m meets f, h meets f, f holds m, f holds h, h holds b", "a b"},
		{"Invoke leaves services alone", "service b, service a, a holds m, m meets f, b meets f, f holds m, f holds b", "b a"},
		{"a queue runs dry before what it may call", "service a, service b, events l, l holds b", "a [l]b"},
		{"and before what its events may reach", "runner b, events k, events l, k holds p, p tells l, l holds b", "[k][l]b"},
		{"a function's queue runs dry before any service", "runner a, service b, function f", "a [f]b"},
		{"a holder of the executor does not wait for tasks", "service a, service b, tasks e, a holds e, a holds b, e calls b", "a [e]b"},
		{"whoever holds such a holder does", "service a, tasks e, a holds x, x holds e", "[e]a"},
		{"unless it is a server", "server a, tasks e, a holds x, x holds e", "a"},
		{"wrappers are closed before their worker", "runner a, wrapper a, a tells a", "(wrappers)a"},
		{"unless a destroy hook may use them", "runner a, wrapper a, destroys x, x holds a", "a"},
		{"or another wrapper", "runner a, wrapper a, wrapper x, x holds a", "a"},
	} {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, parse(c.app).plan()) })
	}
}

// surest returns how sure the surest path is between each two nodes, from 1, or 0 if there is none.
func (a *app) surest() [][]int {
	sure := make([][]int, len(a.nodes))
	for i := range sure {
		sure[i] = make([]int, len(a.nodes))
	}
	for _, e := range a.edges {
		sure[e.From][e.To] = max(sure[e.From][e.To], int(e.Certainty)+1)
	}
	for via := range sure {
		for from := range sure {
			for to := range sure {
				sure[from][to] = max(sure[from][to], min(sure[from][via], sure[via][to]))
			}
		}
	}
	return sure
}

// The rule is checked pair by pair, as the package comment states it.
func TestRandomPlansKeepTheRule(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 0)) //nolint:gosec // the same apps each time
		size, phases := 2+random.IntN(7), 1+random.IntN(3)
		var statements []string
		for i := range size {
			kind := []string{"runner", "service", "destroys"}[random.IntN(3)]
			statements = append(statements, kind+" n"+strconv.Itoa(i)+" "+strconv.Itoa((size-1-i)*phases/size))
		}
		for range random.IntN(2 * size) {
			verb := []string{"holds", "calls", "tells", "meets"}[random.IntN(4)]
			statements = append(statements, "n"+strconv.Itoa(random.IntN(size))+" "+verb+" n"+strconv.Itoa(random.IntN(size)))
		}
		text := strings.Join(statements, ",")
		a := parse(text)

		moment := map[int]int{}
		for i, round := range stop.Plan(a.nodes, a.edges).Rounds {
			for at, depth := range depths(round) {
				require.True(t, round[at].Node < 0 || moment[round[at].Node] == 0, "a worker stops twice in %s", text)
				moment[round[at].Node] = 100*(i+1) + depth
			}
		}
		sure := a.surest()
		for i, first := range a.nodes {
			require.Equal(t, first.Kind == stop.Runner || first.Kind == stop.Service, moment[i] > 0, text)
			for j, then := range a.nodes {
				forth, back := sure[first.Of][then.Of], sure[then.Of][first.Of]
				isBinding := forth > int(stop.Publishes)+1 || phases == 1 && (forth > int(stop.Invoked)+1 || then.Kind == stop.Runner)
				if moment[i] > 0 && moment[j] > 0 && forth > back && isBinding {
					require.Less(t, moment[i], moment[j], "%s before %s in %s", a.names[i], a.names[j], text)
				}
			}
		}
	}
}

func TestTheScheduleSaysWhyAWorkerWaits(t *testing.T) {
	a := parse("runner a, service b, runner c, a holds x, x calls b, b holds c")
	schedule := stop.Plan(a.nodes, a.edges)
	worker := func(name string) int { return a.component(name) + 1 }
	assert.Equal(t, []stop.Reason{{For: worker("a"), Certainty: stop.Calls, Path: []int{a.component("a"), a.component("x"), a.component("b")}}}, schedule.Reasons(worker("b")))
	assert.Len(t, schedule.Reasons(worker("c")), 1, "only the nearest")
	assert.Equal(t, []int{worker("c")}, schedule.RunnersBehind(worker("a")))
}

func TestAFlushWaitsForFollowUpsButNotForNewWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var backlog stop.Backlog
		orders, mails := backlog.NewQueue("orders", stop.Events), backlog.NewQueue("mails", stop.Events)
		all, _ := backlog.All()
		order, flushed := orders.Add(t.Context()), make(chan []*stop.Queue, 1)
		go func() { flushed <- backlog.Flush(t.Context(), all, func(stop.Item) bool { return true }) }()
		synctest.Wait()

		mail := mails.Add(order.Context(t.Context()))
		orders.Add(t.Context())
		order.Done()
		synctest.Wait()
		require.Empty(t, flushed)
		mail.Done()
		assert.Empty(t, <-flushed)

		impatient, cancel := context.WithCancel(t.Context())
		cancel()
		assert.Equal(t, []*stop.Queue{orders}, backlog.Flush(impatient, all, func(stop.Item) bool { return true }))
	})
}
