package stress

import "pgregory.net/rapid"

// A flow is a random app whose stages hand numbered items to those with lower numbers.
// The last stage is the source, and ends the app when it has made its items.
type flow struct {
	Stages     []stage
	Registered []int
	Items      int
	Ending     string
	// A tangled flow has edges that contradict each other. It may lose items, but must
	// still end, and report its failures.
	Tangled bool
}

type stage struct {
	Kind  string
	Phase int
	Lazy  bool
	// Queue is the capacity of its listener, which is synchronous at 0 and absent at -1.
	Queue int
	// The stages that it reaches by a field, a Provider and an event.
	Holds, Asks, Tells []int
	// Back is a Provider that it never calls.
	Back  []int
	Fault string
}

// drawFlow keeps the edges that are guessed from events free of cycles, and in line with the
// phases: the low stages listen, the high ones publish, and only plain ones between do both.
func drawFlow(t *rapid.T) flow {
	n := rapid.IntRange(2, 8).Draw(t, "stages")
	low := rapid.IntRange(0, n-1).Draw(t, "low")
	high := rapid.IntRange(low, min(low+2, n-1)).Draw(t, "high")
	f := flow{
		Items:   rapid.IntRange(0, 12).Draw(t, "items"),
		Ending:  rapid.SampledFrom([]string{"cancel", "exec", "exit", "stop", "failure", "interrupted exec"}).Draw(t, "ending"),
		Tangled: rapid.IntRange(0, 5).Draw(t, "tangled") == 5,
	}
	var below, listeners []int
	some := func(most int, among []int) []int {
		if len(among) == 0 {
			return nil
		}
		return rapid.SliceOfN(rapid.SampledFrom(among), 0, most).Draw(t, "edges")
	}
	for i := range n {
		s := stage{
			Kind:  rapid.SampledFrom([]string{"runner", "service", "server", "plain"}).Draw(t, "kind"),
			Phase: rapid.IntRange(0, 1).Draw(t, "phase"), Queue: -1,
			Holds: some(2, below), Asks: some(1, below),
			Fault: rapid.SampledFrom([]string{"", "", "", "", "", "early", "flush", "quit", "destroy"}).Draw(t, "fault"),
		}
		switch {
		case i == n-1:
			s.Kind = "source"
		case i < low:
			s.Phase--
		case i < high && !f.Tangled:
			s.Kind = "plain"
		}
		if i >= low || f.Tangled {
			s.Tells = some(2, listeners)
		}
		if f.Tangled {
			s.Phase = rapid.IntRange(-1, 1).Draw(t, "phase")
			s.Back = rapid.SliceOfN(rapid.IntRange(0, n-1), 0, 1).Draw(t, "back")
		}
		if s.Kind == "service" || s.Kind == "plain" {
			s.Lazy = rapid.Bool().Draw(t, "lazy")
		}
		if i < high {
			s.Queue = rapid.SampledFrom([]int{64, 1, 0, -1}).Draw(t, "queue")
		}
		below = append(below, i)
		if s.Queue >= 0 {
			listeners = append(listeners, i)
		}
		f.Stages = append(f.Stages, s)
	}
	f.Registered = rapid.Permutation(below).Draw(t, "registered")
	return f
}
