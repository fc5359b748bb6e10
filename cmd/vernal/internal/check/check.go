// Package check is "vernal check". It has both a module's source and the graphs of its
// programs, and reports what either shows, and what only the two show together.
//
// It lists the packages (list.go), then loads their source (source.go) while it builds
// and asks the programs (run.go). The other files each hold one rule.
package check

import (
	"cmp"
	"context"
	"errors"
	"go/token"
	"slices"
	"strings"
	"time"
)

// Config says what to check.
type Config struct {
	Dir      string // where patterns are resolved and programs run
	Patterns []string
	Tags     string
	Tests    bool
	// Profiles has a value of vernal.profiles for each run of a program. Without any,
	// it runs once.
	Profiles []string
	Args     []string
	Timeout  time.Duration
}

// A Finding is one mistake.
type Finding struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"` // one line, with the cure
	// Runs name the programs and profiles that show it, unless all do or the source does.
	Runs []string `json:"runs,omitempty"`

	subject string
	cause   string // the part of the message that each way of finding it words alike
}

// Run returns the findings, by file and line. The error tells of what could not be
// checked, and may come with findings.
func Run(ctx context.Context, config Config) ([]Finding, error) {
	listed, err := list(ctx, config)
	if err != nil {
		return nil, err
	}
	asked := make(chan []*run)
	go func() { asked <- askAll(ctx, config, listed.programs) }()
	src, err := load(ctx, config, listed)
	runs := <-asked
	err = cmp.Or(context.Cause(ctx), err)
	if err != nil {
		return nil, err
	}

	findings, err := src.vet()
	errs := []error{err}
	var answered []*run
	for _, r := range runs {
		if r.err == nil {
			answered = append(answered, r)
		} else if !slices.ContainsFunc(r.packages, src.isBroken) { // which has its findings
			errs = append(errs, r.err)
		}
	}
	findings = append(findings, src.unusedComponents(listed, answered)...)
	findings = append(findings, src.judge(answered, findings)...)
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return findings, errors.Join(errs...)
}

// judge returns the findings of the runs, each once, but for those that are known.
func (s *source) judge(runs []*run, known []Finding) (findings []Finding) {
	known, vetted := slices.Clone(known), map[string]bool{}
	for _, r := range runs {
		components := s.componentsOf(r)
		found := slices.Concat(s.unregistered(r, components), s.selfCalls(components), s.missingViews(r, components, runs))
		for _, f := range append(found, s.problems(r)...) {
			// vet words a mistake as the app does, but points to the field or the method.
			key := f.subject + f.cause
			if at := slices.IndexFunc(known, func(other Finding) bool { return strings.Contains(other.Message, f.cause) }); at >= 0 && !vetted[key] {
				vetted[key], known = true, slices.Delete(known, at, at+1)
			}
			if vetted[key] {
				continue
			}
			at := slices.IndexFunc(findings, f.repeats)
			if at < 0 {
				at, findings = len(findings), append(findings, f)
			}
			if !slices.Contains(findings[at].Runs, r.name) {
				findings[at].Runs = append(findings[at].Runs, r.name)
			}
		}
	}
	for i := range findings {
		if len(findings[i].Runs) == len(runs) {
			findings[i].Runs = nil
		}
	}
	return findings
}

func (f Finding) repeats(other Finding) bool {
	return f.File == other.File && f.Line == other.Line && f.Column == other.Column && f.cause == other.cause &&
		(strings.HasPrefix(f.subject, other.subject+` "`) || f.subject == other.subject) // an app adds the component's name
}

func newFinding(at token.Position, subject, cause string, notes ...string) Finding {
	cause = oneLine(cause)
	message := oneLine(strings.Join(append([]string{cause}, notes...), "\n"))
	if subject != "" {
		message = subject + ": " + message
	}
	return Finding{File: at.Filename, Line: at.Line, Column: max(at.Column, 1), Message: message, subject: subject, cause: cause}
}

func oneLine(text string) string {
	var line string
	for part := range strings.Lines(text) {
		part = strings.TrimSpace(part)
		switch {
		case line == "" || part == "":
			line += part
		case strings.HasSuffix(line, ":") || strings.HasSuffix(line, "?"):
			line += " " + part
		default:
			line += "; " + part
		}
	}
	return line
}
