// Package slips has the rules and the words for mistakes that both the running app and
// vernal vet can see. It knows names and strings only, and neither reflect nor go/types.
package slips

import (
	"fmt"
	"strings"
)

// A Slip is a mistake that the app can live with.
type Slip struct {
	Cause   string
	Cure    string
	IfMeant string // how to say that it is no mistake
}

// Notes returns the lines that follow the cause in a warning.
func (s Slip) Notes() []string { return []string{s.Cure, "if it is meant, " + s.IfMeant} }

// String returns the slip on one line, as vet reports it.
func (s Slip) String() string {
	return strings.Replace(fmt.Sprintf("%s: %s; if it is meant, %s", s.Cause, s.Cure, s.IfMeant), "?; ", "? ", 1)
}
