package render

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/inject"
)

// Text writes the components by module, each with what it holds, and then the faults and
// the warnings.
func Text(w io.Writer, title string, d inject.Description) error {
	var s sheet
	s.line("%s: %s", title, count(len(d.Components), "component"))
	for _, g := range groups(d) {
		s.line("\n%s", g.name)
		for _, c := range g.components {
			s.component(c, d.Components)
		}
	}
	s.problems("wiring error", d.Faults)
	s.problems("warning", d.Warnings)
	_, err := io.WriteString(w, strings.Map(printable, s.String()))
	return err
}

func (s *sheet) problems(noun string, texts []string) {
	if len(texts) > 0 {
		s.line("\n%s:", count(len(texts), noun))
	}
	for _, text := range texts {
		s.line("\n%s", text)
	}
}

func (s *sheet) component(c inject.Component, all []inject.Component) {
	head := fmt.Sprintf("  %s %s (%s)", c.Name, c.Type, c.Place)
	if words := traits(c); len(words) > 0 {
		head += " [" + strings.Join(words, ", ") + "]"
	}
	s.line("%s", head)
	detail := func(label string, texts ...string) {
		if text := strings.Join(texts, ", "); text != "" {
			s.line("      %s%s", label, text)
		}
	}
	detail("aliases: ", c.Aliases...)
	detail("qualifiers: ", c.Qualifiers...)
	detail("left out: ", c.LeftOut)
	for _, need := range c.Needs {
		detail(pointName(c, need), outcome(need, all))
	}
	for _, remark := range c.Remarks {
		detail("", remark)
	}
}

func outcome(need inject.Need, all []inject.Component) string {
	var names []string
	for _, id := range need.Targets {
		names = append(names, all[id].Name)
	}
	switch {
	case len(names) > 0 && need.Deferred:
		return " → " + strings.Join(names, ", ") + " (at each use)"
	case len(names) > 0:
		return " → " + strings.Join(names, ", ")
	case need.Tag != "" && !strings.HasPrefix(need.Tag, "inject:"):
		return " = " + need.Tag
	}
	return " → no component"
}

// printable keeps a terminal from taking text for its own commands.
func printable(r rune) rune {
	if unicode.IsControl(r) && r != '\n' && r != '\t' {
		return unicode.ReplacementChar
	}
	return r
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
