// Package inspect is how the vernal command asks a user's program for its wiring.
//
// The command builds the program with [BuildTag] and runs it with [FileVariable]
// set. The first app that is validated, started or run writes a [Report] to that
// file and ends the program. A program built without the tag holds none of this.
package inspect

import (
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/routes"
)

// What the command and the program agree on.
const (
	BuildTag         = "vernal_inspect"
	FileVariable     = "VERNAL_INSPECT_FILE"
	ExplainVariable  = "VERNAL_INSPECT_EXPLAIN"  // the field or component to explain
	ProfilesVariable = "VERNAL_INSPECT_PROFILES" // a value for vernal.profiles
)

// Stop is what to explain for the plan of the stop. No component can have that name.
const Stop = "the stop"

// A Report is the program's answer. It names a type as import/path.Name, without
// pointers and type arguments.
type Report struct {
	Description inject.Description `json:"description"`
	Explanation string             `json:"explanation,omitempty"`
	// Failure says why there is no explanation.
	Failure string `json:"failure,omitempty"`

	// Problems are the faults, and then the warnings.
	Problems []Problem `json:"problems,omitempty"`
	Profiles []string  `json:"profiles,omitempty"` // the active ones
	// Components are the active ones that are not built in.
	Components []Component `json:"components,omitempty"`
	// LeftOut are the types that only inactive components have.
	LeftOut []string `json:"leftOut,omitempty"`
	// Annotated are the types whose directives are registered.
	Annotated []string `json:"annotated,omitempty"`
	// Ignored are the directives that need have no effect.
	Ignored []string `json:"ignored,omitempty"`
	// Routes are those of the web server, if the app has one and its wiring is whole.
	Routes *routes.Table `json:"routes,omitempty"`
}

// A Place is a line of source, with the file as the compiler has recorded it.
type Place struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

// A Problem is an [inject.Error] as data.
type Problem struct {
	Place
	Subject string   `json:"subject,omitempty"`
	Cause   string   `json:"cause"`
	Notes   []string `json:"notes,omitempty"`
}

// A Component has what it takes to find an [inject.Component] in the source.
type Component struct {
	Place
	ID          int    `json:"id"` // in the description
	Type        string `json:"type"`
	IsInterface bool   `json:"isInterface,omitempty"`
}
