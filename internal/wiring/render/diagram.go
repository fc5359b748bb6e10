package render

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/inject"
)

// DOT writes a Graphviz graph, with a cluster for each module. An edge that is
// resolved at each use is dashed, and so is a component that is left out.
func DOT(w io.Writer, title string, d inject.Description) error {
	var s sheet
	s.line("digraph %s {", dotString(title))
	s.line("  rankdir=LR;\n  fontname=Helvetica;")
	s.line("  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=9];")
	for i, g := range groups(d) {
		s.line("  subgraph cluster_%d {\n    label=%s;", i, dotString(g.name))
		for _, c := range g.components {
			style := ""
			if c.LeftOut != "" {
				style = `, style="rounded,dashed", color=gray50, fontcolor=gray50`
			}
			s.line("    c%d [label=%s%s];", c.ID, dotString(strings.Join(caption(c), "\n")), style)
		}
		s.line("  }")
	}
	eachEdge(d, func(from, to int, label string, deferred bool) {
		style := ""
		if deferred {
			style = ", style=dashed"
		}
		s.line("  c%d -> c%d [label=%s%s];", from, to, dotString(label), style)
	})
	s.line("}")
	return s.flush(w)
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "&", "&amp;")

func dotString(text string) string {
	return `"` + dotEscapes.Replace(strings.Map(printable, text)) + `"`
}

// Mermaid writes a flowchart that is drawn as [DOT]'s is.
func Mermaid(w io.Writer, title string, d inject.Description) error {
	var s sheet
	s.line("flowchart LR\n  %%%% %s", mermaidString(title))
	for i, g := range groups(d) {
		s.line("  subgraph m%d[%s]", i, mermaidString(g.name))
		for _, c := range g.components {
			class := ""
			if c.LeftOut != "" {
				class = ":::leftOut"
			}
			s.line("    c%d(%s)%s", c.ID, mermaidString(caption(c)...), class)
		}
		s.line("  end")
	}
	eachEdge(d, func(from, to int, label string, deferred bool) {
		arrow := "-->"
		if deferred {
			arrow = "-.->"
		}
		s.line("  c%d %s|%s| c%d", from, arrow, mermaidString(label), to)
	})
	s.line("  classDef leftOut stroke-dasharray:4,opacity:0.6")
	return s.flush(w)
}

// mermaidString writes as an entity whatever Mermaid, Markdown or HTML could act on.
func mermaidString(lines ...string) string {
	var out strings.Builder
	for i, line := range lines {
		if i > 0 {
			out.WriteString("<br>")
		}
		for _, r := range line {
			if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .,/()", r) {
				out.WriteRune(r)
			} else {
				fmt.Fprintf(&out, "#%d;", r)
			}
		}
	}
	if out.Len() == 0 {
		return `" "` // Mermaid refuses an empty string
	}
	return `"` + out.String() + `"`
}

func caption(c inject.Component) []string {
	lines := []string{c.Name, c.Type}
	if words := traits(c); len(words) > 0 {
		lines = append(lines, strings.Join(words, ", "))
	}
	return lines
}

func eachEdge(d inject.Description, visit func(from, to int, label string, deferred bool)) {
	for _, c := range d.Components {
		for _, need := range c.Needs {
			for _, to := range need.Targets {
				visit(c.ID, to, pointName(c, need), need.Deferred)
			}
		}
	}
}
