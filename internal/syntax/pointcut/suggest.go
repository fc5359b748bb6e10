package pointcut

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

var words = regexp.MustCompile(`[\pL\d_]+`)

// Suggestions has a line for each designator that selects none of the sites, and would
// if one slip in it were put right.
func (p *Pointcut) Suggestions(sites []*Site) (lines []string) {
	known := vocabulary(sites)
	for _, part := range p.parts() {
		if part.operands != nil || slices.ContainsFunc(sites, part.Selects) {
			continue
		}
		if meant := part.mended(sites, known); meant != "" {
			lines = append(lines, fmt.Sprintf("did you mean %s?", meant))
		}
	}
	return lines
}

func (p *Pointcut) mended(sites []*Site, known []string) string {
	for _, at := range words.FindAllStringIndex(p.text, -1)[1:] { // the first is the designator
		for left := known; ; {
			meant, ok := spell.Nearest(p.text[at[0]:at[1]], left)
			if !ok {
				break
			}
			text := p.text[:at[0]] + meant + p.text[at[1]:]
			if other, err := Parse(text); err == nil && slices.ContainsFunc(sites, other.Selects) {
				return text
			}
			left = slices.DeleteFunc(slices.Clone(left), func(word string) bool { return word == meant })
		}
	}
	return ""
}

// vocabulary returns the words that a pattern could hold. Those are the sites' names
// and, for a pattern with a star, their beginnings and ends: Find and All of FindAll.
func vocabulary(sites []*Site) []string {
	texts := map[string]bool{}
	for _, s := range sites {
		for _, text := range slices.Concat(s.Names, s.Qualifiers, s.Directives, []string{s.Method}) {
			texts[text] = true
		}
		for _, t := range slices.Concat(s.Types, s.Interfaces, []reflect.Type{s.Signature}) {
			texts[names.Indirect(t).PkgPath()+" "+t.String()] = true
		}
	}
	known := map[string]bool{}
	for _, word := range words.FindAllString(strings.Join(slices.Collect(maps.Keys(texts)), " "), -1) {
		known[word] = true
		for i, r := range word {
			if i > 0 && unicode.IsUpper(r) {
				known[word[:i]], known[word[i:]] = true, true
			}
		}
	}
	return slices.Sorted(maps.Keys(known))
}
