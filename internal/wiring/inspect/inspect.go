// Package inspect is how the vernal command asks a user's program for its wiring.
//
// The command builds the program with [BuildTag] and runs it with [FileVariable]
// set. The first app that is validated, started or run writes a [Report] to that
// file and ends the program. A program built without the tag holds none of this.
package inspect

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/vernal-go/vernal/inject"
)

// What the command and the program agree on.
const (
	BuildTag        = "vernal_inspect"
	FileVariable    = "VERNAL_INSPECT_FILE"
	ExplainVariable = "VERNAL_INSPECT_EXPLAIN" // the field or component to explain
)

// A Report is the program's answer.
type Report struct {
	Description inject.Description `json:"description"`
	Explanation string             `json:"explanation,omitempty"`
	// Failure says why there is no explanation.
	Failure string `json:"failure,omitempty"`
}

// Answer writes the report and exits, if the command is asking.
func Answer(c *inject.Container) {
	file := os.Getenv(FileVariable)
	if file == "" {
		return
	}
	report := Report{Description: c.Describe()}
	if name := os.Getenv(ExplainVariable); name != "" {
		var err error
		if report.Explanation, err = c.Explain(name); err != nil {
			report.Failure = err.Error()
		}
	}
	data, err := json.Marshal(report)
	if err == nil {
		err = os.WriteFile(file, data, 0o600) //nolint:gosec // the command names its own temporary file
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "vernal: cannot write the wiring:", err)
		os.Exit(1)
	}
	os.Exit(0)
}
