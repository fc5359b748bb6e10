package slips

import (
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/internal/spell"
)

// A Method says how a method compares with func(context.Context) error. The zero Method is
// one that the type lacks, or that differs by more than lacking those two.
type Method struct {
	Near         bool
	TakesContext bool
	ReturnsError bool
}

// Fits reports whether the method is a func(context.Context) error.
func (m Method) Fits() bool { return m.TakesContext && m.ReturnsError }

func (m Method) lack() string {
	switch {
	case m.TakesContext:
		return "the error result"
	case m.ReturnsError:
		return "the context"
	}
	return "both the context and the error result"
}

// A Component is what decides whether a method is a hook that is passed by.
type Component struct {
	Type   string
	Method func(name string) Method
	// The hooks that its registration declares.
	Inits, Runs, Destroys bool
}

// MayBeHook reports whether [Component.Hook] can find anything in a method of that name.
func MayBeHook(name string) bool {
	return slices.Contains([]string{"Init", "Destroy", "Shutdown", "Close", "Start", "Stop"}, name) || isMisspeltDestroy(name)
}

func isMisspeltDestroy(name string) bool {
	if len(name) < 6 || len(name) > 8 || name == "Destroys" {
		return false
	}
	_, near := spell.Nearest(name, []string{"Destroy"})
	return near
}

// Hook says whether a method looks like a hook that the container never calls.
func (c Component) Hook(name string) (Slip, bool) {
	m, start, stop, closer := c.Method(name), c.Method("Start"), c.Method("Stop"), c.Method("Close")
	destroyed := c.Destroys || c.Method("Destroy").Fits() || c.Method("Shutdown").TakesContext || closer.Near && !closer.TakesContext
	started := c.Inits || c.Runs
	var cure string
	switch {
	case !m.Near:
	case !m.Fits() && (name == "Init" && !c.Inits || name == "Destroy" && !c.Destroys || name == "Shutdown" && !destroyed && !c.Runs):
		cure = fmt.Sprintf("a hook is %s(context.Context) error, and this lacks %s", name, m.lack())
	case !m.Fits() && (name == "Start" || name == "Stop") && start.Near && stop.Near && !started:
		cure = fmt.Sprintf("a service has %s(context.Context) error, and this lacks %s", name, m.lack())
	case m.Fits() && name == "Start" && !stop.Near && !started:
		cure = "a service also has Stop(context.Context) error; add it, or declare this method with lifecycle.OnInit or lifecycle.OnRun"
	case name == "Stop" && !start.Near && !destroyed && !c.Runs:
		cure = "only a service is stopped, and that also has Start(context.Context) error; name it Close, or declare it with lifecycle.OnDestroy"
	case name == "Close" && m.TakesContext && !destroyed:
		cure = "Close is a hook only without a context; name it Shutdown, or declare it with lifecycle.OnDestroy"
	case m.Fits() && !destroyed && isMisspeltDestroy(name):
		cure = "did you mean Destroy?"
	}
	return neverCalled(c.Type, name, cure), cure != ""
}

// OnPointer is for a hook with a pointer receiver, where the constructor returns a value.
func OnPointer(typ, name string) Slip {
	return neverCalled(typ, name, fmt.Sprintf("it has a pointer receiver, and the constructor returns a value; return a *%s", typ))
}

// ScopedService is for a component with Start and Stop that is no singleton.
func ScopedService(typ, scope string) Slip {
	return neverCalled(typ, "Start", fmt.Sprintf("only a singleton is a service, and this has the scope %s; declare Start with lifecycle.OnInit, or drop the scope", scope))
}

func neverCalled(typ, name, cure string) Slip {
	return Slip{fmt.Sprintf("the container never calls %s.%s", typ, name), cure, "register the component with lifecycle.Unmanaged()"}
}
