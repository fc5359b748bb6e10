// Package routes is what the web layer tells the vernal command about an app's routes.
package routes

// A Source is a setting of an app that has a web server. It may be called once the app is
// validated, and returns nil if the chains could not be decided.
type Source func() *Table

// A Table has the routes of one server.
type Table struct {
	Routes []Route `json:"routes"`
	// Unrouted is the chain of a request that no route takes.
	Unrouted []Link `json:"unrouted"`
}

// A Route is one pattern, with all that its requests pass.
type Route struct {
	Pattern string `json:"pattern"` // as web.Public takes it
	Public  bool   `json:"public"`
	Chain   []Link `json:"chain"` // the outermost first
	Handler string `json:"handler"`
	Place   string `json:"place"`
}

// A Link is a middleware component in a chain.
type Link struct {
	Name  string `json:"name"`
	By    Reason `json:"by"`
	Place string `json:"place"`
}

// A Reason says what has put a link in its chain.
type Reason string

// The reasons, in the order in which their links are passed.
const (
	Global Reason = "global"
	Guard  Reason = "guard"
	Use    Reason = "use"
)
