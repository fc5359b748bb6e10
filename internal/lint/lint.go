// Package lint names the rules behind warnings, and says how strict an app must be for each
// to stop it.
package lint

import (
	"errors"
	"fmt"
)

// The levels of strictness. A program that has chosen one must never stop at a warning that
// is added later, so the rules of a level are fixed once it is released.
const (
	// FirstLevel has the warnings that belong to no rule, as those of a user's layer.
	FirstLevel = 1
	// LatestLevel is the highest that any rule has.
	LatestLevel = 2
)

// A Rule is one kind of mistake that an app can live with.
type Rule struct {
	Name  string // such as unused-replacement
	Level int
}

// Errorf returns the cause of a warning under the rule. The format is that of [fmt.Errorf].
func (r Rule) Errorf(format string, args ...any) error {
	return &ruleError{r, fmt.Errorf(format, args...)}
}

type ruleError struct {
	rule Rule
	error
}

func (e *ruleError) Unwrap() error { return e.error }

// LevelOf returns the lowest level of strictness at which a warning is an error.
func LevelOf(warning error) int {
	if found, ok := errors.AsType[*ruleError](warning); ok {
		return found.rule.Level
	}
	return FirstLevel
}

// An AttrsError is the cause of a warning that is logged with attributes.
type AttrsError struct {
	Text  string
	Attrs []any
}

func (e *AttrsError) Error() string { return e.Text }

// Meant is a setting that returns what all sources list under the key vernal.meant.
type Meant func() []string
