package stress

import "pgregory.net/rapid"

// A handover is a random pair of apps, a parent and its child, whose components hand objects on.
type handover struct {
	Yielders []yielder
	Parallel int
	Driver   string  // how the child is run
	Requests [][]int // the components that each asks for; they run side by side
}

// A yielder is a component. It makes an object, or hands on that of an earlier one.
type yielder struct {
	From    int    // the earlier one, or -1
	Via     string // how it gets the object from that
	Keeper  string // of an object that it makes
	Results string
	Life    string
	InChild bool

	Listens, Runs, Decorated bool
	Trouble                  string
}

func (y yielder) isSingleton() bool { return y.Life == "singleton" || y.Life == "lazy" }

func drawHandover(t *rapid.T) handover {
	n := rapid.IntRange(1, 7).Draw(t, "components")
	h := handover{
		Parallel: rapid.SampledFrom([]int{1, 4}).Draw(t, "parallel"),
		Driver:   rapid.SampledFrom([]string{"Start", "Run", "Exec"}).Draw(t, "driver"),
		Requests: rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, n-1), 1, 4), 0, 3).Draw(t, "requests"),
	}
	pick := func(label string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, label) }
	for i := range n {
		y := yielder{
			From: rapid.IntRange(-1, i-1).Draw(t, "from"), InChild: rapid.Bool().Draw(t, "child"),
			Life:      pick("life", "singleton", "lazy", "request", "prototype"),
			Results:   pick("results", "one", "one", "itself and an interface", "an interface and itself", "a second object"),
			Decorated: rapid.Bool().Draw(t, "decorated"), Listens: rapid.Bool().Draw(t, "listens"), Runs: rapid.Bool().Draw(t, "runs"),
			Trouble: pick("trouble", "", "", "", "", "", "", "init fails", "outlasts the stop"),
		}
		if y.From < 0 {
			y.Keeper = pick("keeper", "container", "container", "clean-up", "instance", "unmanaged", "mock", "fx")
		} else {
			y.Via = pick("via", "parameter", "field", "provider", "decorator")
		}
		h.Yielders = append(h.Yielders, h.madeValid(y))
	}
	return h
}

// madeValid takes from a yielder what validation would refuse, and the hooks that it would have
// for itself rather than for the object.
func (h handover) madeValid(y yielder) yielder {
	for from := y.From; from >= 0; from = h.Yielders[from].From {
		earlier := h.Yielders[from]
		y.InChild = y.InChild || earlier.InChild
		y.Listens, y.Runs = y.Listens && earlier.Listens, y.Runs && earlier.Runs
		if earlier.Life == "request" && y.isSingleton() {
			y.Life = "request"
		}
	}
	switch {
	case y.Keeper == "instance" || y.Keeper == "mock":
		y.Life, y.Results = "singleton", "one"
	case y.Keeper == "fx" && !y.isSingleton(), y.Keeper == "clean-up" && y.Life == "prototype":
		y.Life = "lazy"
	case y.Via == "decorator":
		y.Results, y.Listens, y.Runs = "one", false, false
	}
	y.Listens = y.Listens && y.Keeper != "mock" && y.Life != "prototype"
	y.Runs = y.Runs && y.Keeper != "mock" && y.isSingleton()
	return y
}
