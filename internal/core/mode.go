package core

import "context"

// A Mode says how much of the graph is wanted, and who drives the app. The zero Mode is that of
// an application: all is checked, and Run sees it through.
type Mode struct {
	// OnDemand has validation only select the components. Each lookup then links what it needs.
	OnDemand bool
	// Job is set for an app that runs one function, by Exec. It is OnDemand, but loses no event.
	Job bool
	// Only, unless it is nil, is all that the start builds, and no service starts.
	Only func(context.Context, *Container) error
	// Isolated is set for a unit test, which has Only too. No variable of the environment is read,
	// no advice applies, each scope has one run, and a struct with tags needs no registration.
	Isolated bool
	// Launch has Start launch the runners too.
	Launch bool
	// Report, unless it is nil, is handed a runner's failure, and says whether it has dealt with it.
	Report func(error) bool
	// Host, unless it is nil, is that of an app within another container. The app does not stop by
	// itself while the other's components may still use it, and hands the cause over instead.
	Host func(cause error)
}

// A ModeSetting is a setting that changes the mode.
type ModeSetting func(*Mode)

// Mode returns the container's mode, as far as it has been registered.
func (r *Registry) Mode() Mode {
	if r.container.catalog != nil {
		return r.container.mode
	}
	mode := r.container.mode
	for _, change := range Settings[ModeSetting](r) {
		change(&mode)
	}
	return mode
}
