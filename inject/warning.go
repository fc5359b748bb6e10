package inject

import (
	"slices"
	"sync"
)

// Warn reports a mistake that the app can live with. It may be called at any time, from
// any goroutine. The warning is best an [*Error] with a subject, a place, and notes that
// give the cure and the way to say that it is meant. The same text counts once.
func (r *Registry) Warn(warning error) { r.container.warn("", Place{}, warning) }

// Warn is [Registry.Warn] under the component's name and place.
func (d *Definition) Warn(warning error) { d.container.warn(d.subject(), d.Place(), warning) }

// Warn is [Registry.Warn] under the point's name and place.
func (p *Point) Warn(warning error) {
	p.consumer.container.warn(p.String(), p.consumer.place(), warning)
}

func (c *Container) warn(subject string, place Place, warning error) {
	var found faults
	found.add(subject, place, warning)
	for _, w := range found {
		c.warnings.mu.Lock()
		known := slices.ContainsFunc(c.warnings.list, func(other *Error) bool { return other.Error() == w.Error() })
		if !known {
			c.warnings.list = append(c.warnings.list, w)
		}
		c.warnings.mu.Unlock()
		if !known {
			c.logger().Warn("vernal: " + w.Error())
		}
	}
}

// Warnings validates the container, and returns the warnings so far. Each is an [*Error].
func (c *Container) Warnings() []error {
	_ = c.Validate()
	c.warnings.mu.Lock()
	defer c.warnings.mu.Unlock()
	return c.warnings.list.Unwrap()
}

type warnings struct {
	mu   sync.Mutex
	list faults
}
