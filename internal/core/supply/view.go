package supply

import "sync"

// A View is what consumers get in place of a component, such as a proxy. It has one of
// two functions.
type View struct {
	Of      Component
	Wrap    func(instance any) any
	StandIn func() any // needs no instance, and always returns the same
}

// StandsIn reports whether there is a view, and it needs no instance.
func (v *View) StandsIn() bool { return v != nil && v.StandIn != nil }

// wrappers holds the views of one shared instance, so that all who ask for it
// in the same way hold the same value.
type wrappers struct {
	mu     sync.Mutex
	byView map[*View]any
}

func (i Instance) through(v *View) any {
	switch {
	case v == nil:
		return i.value
	case i.wrappers == nil:
		return i.wrapIn(v)
	}
	i.wrappers.mu.Lock()
	defer i.wrappers.mu.Unlock()
	if i.wrappers.byView[v] == nil {
		i.wrappers.byView[v] = i.wrapIn(v)
	}
	return i.wrappers.byView[v]
}

func (i Instance) wrapIn(v *View) any {
	wrapper := v.Wrap(i.value)
	if i.object != nil {
		i.object.Claim.Wrap(wrapper)
	}
	return wrapper
}
