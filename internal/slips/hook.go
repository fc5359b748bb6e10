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
	Type     string
	Method   func(name string) Method // of the pointer to the type
	Has      func(name string) bool   // whether the instance has it, which a value may not
	Instance bool                     // it is given to inject.Instance
	Scope    string                   // "" for a singleton
	Unshared bool
	// The hooks that its registration declares.
	Inits, Runs, Destroys bool
}

// MayBeHook reports whether [Component.Hook] can find anything in a method of that name.
func MayBeHook(name string) bool {
	return slices.Contains([]string{"Init", "Destroy", "Shutdown", "Close", "Start", "Stop"}, name) || isMisspeltDestroy(name) || IsOtherInit(name)
}

// IsOtherInit knows the names of an init hook in Spring, and slips of the hand.
func IsOtherInit(name string) bool {
	return slices.Contains([]string{"PostConstruct", "AfterPropertiesSet", "Inti", "Iint", "INit", "Innit"}, name)
}

func isMisspeltDestroy(name string) bool {
	if name == "PreDestroy" || name == "ShutDown" {
		return true
	}
	if len(name) < 6 || len(name) > 8 || name == "Destroys" {
		return false
	}
	_, near := spell.Nearest(name, []string{"Destroy"})
	return near
}

// PassedBy says whether a method looks like a hook that the container never calls.
func (c Component) PassedBy(name string) (Slip, bool) {
	m, start, stop := c.Method(name), c.Method("Start"), c.Method("Stop")
	isService := name == "Start" && start.Fits() && stop.Fits() && !c.Inits && !c.Runs
	isHook := isService || m.Fits() && (name == "Init" && !c.Inits || name == "Destroy") ||
		!c.Destroys && (name == "Shutdown" && m.TakesContext || name == "Close" && m.Near && !m.TakesContext)
	switch {
	case c.Instance && (name != "Start" && (name != "Stop" || !start.Near) || !start.Fits() && !stop.Fits()):
		return Slip{}, false // it stays the caller's own, unless it is a service
	case isHook && !c.Has(name):
		return neverCalled(c.Type, name, "it has a pointer receiver, and the constructor returns a value; return a *"+c.Type), true
	case name == "Destroy" && m.Fits() && c.Unshared:
		return NeverDestroyed(c.Type, name, c.Scope), true
	case isService && c.Scope != "":
		return neverCalled(c.Type, name, fmt.Sprintf("only a singleton is a service, and this has the scope %s; declare Start with lifecycle.OnInit, or drop the scope", c.Scope)), true
	}
	return c.Hook(name)
}

// Hook is [Component.PassedBy] as far as the methods' names and signatures tell.
func (c Component) Hook(name string) (Slip, bool) {
	m, start, stop, closer := c.Method(name), c.Method("Start"), c.Method("Stop"), c.Method("Close")
	destroyed := c.Destroys || c.Method("Destroy").Fits() || c.Method("Shutdown").TakesContext || closer.Near && !closer.TakesContext
	started := c.Inits || c.Runs || c.Destroys // and whatever is stopped by hand is started so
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
	case IsOtherInit(name) && !c.Inits && !c.Method("Init").Near:
		cure = "did you mean Init(context.Context) error?"
	}
	return neverCalled(c.Type, name, cure), cure != ""
}

// NeverDestroyed is for a destroy hook of a prototype.
func NeverDestroyed(typ, hook, scope string) Slip {
	s := neverCalled(typ, hook, fmt.Sprintf("an instance of the scope %s is never destroyed; give it a scope that ends, such as scope.Request", scope))
	if hook != "Destroy" {
		s.Cause = fmt.Sprintf("the container never calls the %s of %s", hook, typ)
	}
	return s
}

func neverCalled(typ, name, cure string) Slip {
	return Slip{fmt.Sprintf("the container never calls %s.%s", typ, name), cure, "register the component with lifecycle.Unmanaged()"}
}
