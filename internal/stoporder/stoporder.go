// Package stoporder is how layers tell the lifecycle of work that the graph does not show,
// so that nothing stops while that work still needs it.
package stoporder

import (
	"reflect"

	"github.com/vernal-go/vernal/inject"
)

// Calls is an attachment that lists whom a component calls without holding them, as the
// scheduler calls jobs.
type Calls func() []*inject.Definition

// MayCall is [Calls] where it cannot be known who is called. Whoever holds the publisher
// may reach any listener. Such an edge gives way to the others, and to phases.
type MayCall func() []*inject.Definition

// A Queue is where work waits that has been accepted.
type Queue struct {
	Name string
	// Uses lists the components that the work is known to call.
	Uses func() []*inject.Definition
	// Opaque work may call any other too, and is finished before any service stops.
	Opaque bool
	// Owner, unless it is nil, is the type of the component that has the queue. Whoever holds
	// that does not wait for the work, since its own stop may be what ends it.
	Owner reflect.Type
}
