package stress

import (
	"slices"

	"pgregory.net/rapid"
)

// A plan is one random app, and what happens to it.
type plan struct {
	Specs    []spec
	Parallel int
	Lookups  [][]int // by goroutine
	// StopAt and CancelAt count the steps of user code before Stop is called, and
	// before the start's context is cancelled.
	StopAt, CancelAt int32
}

type spec struct {
	Life             string
	Service, Advised bool
	// The numbers of the components that it gets as parameters, as fields, and from a
	// Provider during its init.
	Params, Fields, Asks []int
	// The step that goes wrong on its first attempts.
	Fault    string
	Panics   bool
	Attempts int32
}

func drawPlan(t *rapid.T) plan {
	n := rapid.IntRange(1, 9).Draw(t, "components")
	p := plan{
		Parallel: rapid.SampledFrom([]int{1, 2, 8}).Draw(t, "parallel"),
		Lookups:  rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, n-1), 1, 4), 0, 4).Draw(t, "lookups"),
		StopAt:   rapid.Int32Range(0, 150).Draw(t, "stop"),
		CancelAt: rapid.Int32Range(0, 150).Draw(t, "cancel"),
	}
	tangled := rapid.IntRange(0, 4).Draw(t, "tangled") == 4
	for i := range n {
		some := func(most, below int) []int {
			if below == 0 {
				return nil
			}
			return rapid.SliceOfN(rapid.IntRange(0, below-1), 0, most).Draw(t, "edges")
		}
		s := spec{
			Life:    rapid.SampledFrom([]string{"singleton", "lazy", "singleton", "lazy", "singleton", "prototype", "request"}).Draw(t, "life"),
			Service: rapid.Bool().Draw(t, "service"), Advised: rapid.Bool().Draw(t, "advised"),
			Params: some(1, i), Fields: some(2, min(i+2, n)), Asks: some(1, n),
			Fault:  rapid.SampledFrom([]string{"", "", "", "", "", "construct", "init", "start", "stop", "destroy"}).Draw(t, "fault"),
			Panics: rapid.Bool().Draw(t, "panics"), Attempts: rapid.Int32Range(1, 3).Draw(t, "attempts"),
		}
		if tangled {
			s.Params = some(2, n)
		}
		p.Specs = append(p.Specs, s)
	}
	return p
}

func (s spec) held() []int { return slices.Concat(s.Params, s.Fields) }

func (s spec) isSingleton() bool { return s.Life == "singleton" || s.Life == "lazy" }

// reaches reports whether one component holds another, by way of those that pass.
func (p plan) reaches(from, to int, passes func(spec) bool) bool {
	seen := map[int]bool{}
	for queue := p.Specs[from].held(); len(queue) > 0; queue = queue[1:] {
		if next := queue[0]; next == to {
			return true
		} else if !seen[next] && passes(p.Specs[next]) {
			seen[next], queue = true, append(queue, p.Specs[next].held()...)
		}
	}
	return false
}

func always(spec) bool { return true }

// hasBadCycle and hasCaptive say what validation must find, by the documented rules.
func (p plan) hasBadCycle() bool {
	for i, s := range p.Specs {
		closes := func(other int) bool { return other == i || p.reaches(other, i, always) }
		if slices.ContainsFunc(s.Params, closes) || !s.isSingleton() && slices.ContainsFunc(s.Fields, closes) {
			return true
		}
	}
	return false
}

func (p plan) hasCaptive() bool {
	for i, holder := range p.Specs {
		for j, held := range p.Specs {
			if holder.isSingleton() && held.Life == "request" && p.reaches(i, j, func(s spec) bool { return s.Life == "prototype" }) {
				return true
			}
		}
	}
	return false
}
