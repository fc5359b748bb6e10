package lifecycle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/stop"
)

// maxReasons is how many waits are listed for one worker.
const maxReasons = 10

var certainties = [...]string{
	stop.Holds:     "which holds it",
	stop.Calls:     "which may call it",
	stop.Publishes: "whose events may reach it",
	stop.Invoked:   "which a function given to Invoke may have handed it",
}

// explainStop words the plan for stopping the app, as if all its components had been built.
func (m *Manager) explainStop() string {
	var services []*service
	var queues []*stop.Queue
	for _, n := range m.engine.Linked() {
		if d := n.Component(); d != nil && n.Declared().Scope == nil && slices.Contains(d.Roles(), "service") {
			services = append(services, &service{node: n, phase: phaseOf(n)})
		}
	}
	m.mu.Lock()
	runners := slices.Clone(m.runners)
	m.mu.Unlock()
	p := m.planStop(runners, slices.Concat(inPhases(services)...))
	for _, n := range p.nodes {
		if n.Kind == stop.Work {
			queues = append(queues, n.Queue)
		}
	}

	var text strings.Builder
	for i, round := range p.Rounds {
		number := fmt.Sprint(i+1, ".")
		for _, step := range round {
			if step.Node >= 0 {
				fmt.Fprintf(&text, "%-4s%s\n", number, p.describe(p.workers[step.Node]))
				p.explainWaits(&text, step, queues)
				number = ""
			}
		}
	}
	fmt.Fprintf(&text, "%-4sall queues run dry, and the components are destroyed, each before its dependencies", fmt.Sprint(len(p.Rounds)+1, "."))
	return text.String()
}

func (p *stopPlan) describe(w worker) string {
	text := fmt.Sprintf("the %s %s", w.kind(), w.node())
	if w.service != nil {
		text += fmt.Sprintf(", of phase %d", w.service.phase)
	}
	if w.node().Declared().Lazy {
		text += ", if it has been built"
	}
	return text
}

func (p *stopPlan) explainWaits(text *strings.Builder, step stop.Step, queues []*stop.Queue) {
	var lines []string
	for _, reason := range p.Reasons(step.Node) {
		first := p.workers[reason.For]
		why := "which is the same component"
		if len(reason.Path) > 1 {
			why = fmt.Sprintf("%s: %s", certainties[reason.Certainty], strings.Join(p.namesOf(reason.Path), " → "))
		}
		lines = append(lines, fmt.Sprintf("after the %s %s, %s", first.kind(), first.node().Name(), why))
	}
	for _, q := range queues {
		if step.Queues.Has(q) {
			lines = append(lines, fmt.Sprintf("after the queue of %s, whose work may call it", q.Name))
		}
	}
	if rest := len(lines) - maxReasons; rest > 1 {
		lines = append(lines[:maxReasons], fmt.Sprintf("and after %d more", rest))
	}
	for _, line := range lines {
		fmt.Fprintf(text, "        %s\n", line)
	}
}

func (p *stopPlan) namesOf(path []int) (found []string) {
	for _, number := range path {
		found = append(found, p.components[number].Name())
	}
	return found
}
