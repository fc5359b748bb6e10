// Package pointcut parses and evaluates the expressions that select methods for
// advice. Package proxy documents the language.
package pointcut

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vernal-go/vernal/internal/spell"
)

// The kinds of pointcut that have operands.
const (
	or        = "||"
	and       = "&&"
	not       = "!"
	reference = "pointcut" // its operand is the pointcut that it names
)

// A Pointcut is a parsed expression, or a part of one.
type Pointcut struct {
	kind      string // an operator or a designator
	text      string
	operands  []*Pointcut
	arguments []string
	test      test
}

// String returns the text as it was written.
func (p *Pointcut) String() string { return p.text }

// Selects reports whether the pointcut selects a method.
func (p *Pointcut) Selects(s *Site) bool {
	selects := func(operand *Pointcut) bool { return operand.Selects(s) }
	switch p.kind {
	case or, reference:
		return slices.ContainsFunc(p.operands, selects)
	case and:
		return !slices.ContainsFunc(p.operands, func(operand *Pointcut) bool { return !selects(operand) })
	case not:
		return !selects(p.operands[0])
	}
	return p.test(s)
}

// parts returns the pointcut and all that is in it, the outer before the inner.
func (p *Pointcut) parts() []*Pointcut {
	all := []*Pointcut{p}
	for _, operand := range p.operands {
		all = append(all, operand.parts()...)
	}
	return all
}

// DeadAlternatives returns the operands of each || that are not alive, but for those
// within one that it returns.
func (p *Pointcut) DeadAlternatives(alive func(*Pointcut) bool) (dead []*Pointcut) {
	for _, operand := range p.operands {
		if p.kind == or && !alive(operand) {
			dead = append(dead, operand)
		} else {
			dead = append(dead, operand.DeadAlternatives(alive)...)
		}
	}
	return dead
}

// AsksFor reports whether a directive() in the pointcut matches a name.
func (p *Pointcut) AsksFor(directive string) bool {
	return slices.ContainsFunc(p.parts(), func(part *Pointcut) bool { return part.kind == "directive" && glob(part.arguments[0], directive) })
}

// Directives returns the patterns of each directive() in the pointcut.
func (p *Pointcut) Directives() (patterns []string) {
	for _, part := range p.parts() {
		if part.kind == "directive" {
			patterns = append(patterns, part.arguments[0])
		}
	}
	return patterns
}

// Named holds the texts of the pointcuts that have names.
type Named map[string]string

// Link puts the named pointcuts in the places where p names them.
func (n Named) Link(p *Pointcut) error {
	budget := MaxLength * MaxDepth // names that each use the next twice would take for ever
	var link func(p *Pointcut, within []string) error
	link = func(p *Pointcut, within []string) error {
		for _, part := range p.parts() {
			if part.kind != reference {
				continue
			}
			name := part.arguments[0]
			text, known := n[name]
			budget -= len(text)
			switch {
			case !known:
				return n.unknown(name)
			case slices.Contains(within, name):
				return fmt.Errorf("the pointcut %s is defined by itself", name)
			case budget < 0 || len(within) == MaxDepth:
				return fmt.Errorf("with its names written out, the pointcut passes the limit of %d bytes or of %d levels", MaxLength*MaxDepth, MaxDepth)
			}
			inner, err := Parse(text)
			if err == nil {
				err = link(inner, append(slices.Clip(within), name))
			}
			if err != nil {
				return err
			}
			part.operands = []*Pointcut{inner}
		}
		return nil
	}
	return link(p, nil)
}

func (n Named) unknown(name string) error {
	if meant, ok := spell.Nearest(name, slices.Sorted(maps.Keys(n))); ok {
		return fmt.Errorf("no pointcut has the name %s: did you mean %s?", name, meant)
	}
	return fmt.Errorf("no pointcut has the name %s: register one with proxy.Pointcut", name)
}
