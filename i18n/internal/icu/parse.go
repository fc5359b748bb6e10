// Package icu compiles and formats ICU MessageFormat patterns.
package icu

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// The limits of a pattern.
const (
	MaxLength = 64 << 10
	MaxDepth  = 32
)

// ErrSyntax is in each error of [Compile].
var ErrSyntax = errors.New("the pattern is malformed")

// A Pattern is a compiled message. It is safe for concurrent use.
type Pattern []piece

// A piece is text, an argument, or else the # of a plural.
type piece struct {
	text     string
	argument *argument
}

type argument struct {
	name   string
	index  int // -1 for a named one
	kind   string
	number numberStyle
	date   dateStyle
	offset decimal
	cases  []branch
}

// A branch is one case of a plural, a select or a choice.
type branch struct {
	word    string  // such as one; "=" for an exact number; "#" or "<" in a choice
	number  float64 // the exact number, or the limit
	pattern Pattern
}

// Compile parses a pattern.
func Compile(text string) (Pattern, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("%w: it is longer than the limit of %d KiB", ErrSyntax, MaxLength>>10)
	}
	p := parser{rest: text}
	pattern, err := p.message("")
	if err != nil {
		return nil, fmt.Errorf("%w at column %d: %w", ErrSyntax, len([]rune(text[:len(text)-len(p.rest)]))+1, err)
	}
	return pattern, nil
}

type parser struct {
	rest  string
	depth int
}

var errUnclosed = errors.New("a { is never closed")

func isPlural(kind string) bool { return kind == "plural" || kind == "selectordinal" }

// message parses up to the end of the text, or of a case of the given kind.
func (p *parser) message(within string) (Pattern, error) {
	special := "{}"
	if isPlural(within) {
		special += "#"
	} else if within == "choice" {
		special += "|"
	}
	var (
		pattern Pattern
		text    strings.Builder
	)
	flush := func() {
		if text.Len() > 0 {
			pattern = append(pattern, piece{text: text.String()})
			text.Reset()
		}
	}
	for p.rest != "" {
		c := p.rest[0]
		if within != "" && (c == '}' || c == '|' && within == "choice") {
			break
		}
		p.rest = p.rest[1:]
		switch {
		case c == '\'':
			p.quoted(&text, special)
		case c == '#' && isPlural(within):
			flush()
			pattern = append(pattern, piece{})
		case c == '{':
			flush()
			a, err := p.argument()
			if err != nil {
				return nil, err
			}
			pattern = append(pattern, piece{argument: a})
		default:
			text.WriteByte(c)
		}
	}
	flush()
	return pattern, nil
}

// quoted reads what follows an apostrophe. It begins a quotation only before a
// character that has a meaning, so l'ordre needs no doubling.
func (p *parser) quoted(text *strings.Builder, special string) {
	if p.rest == "" || strings.IndexByte(special, p.rest[0]) < 0 {
		text.WriteByte('\'')
		p.rest = strings.TrimPrefix(p.rest, "'")
		return
	}
	for doubled := true; doubled; {
		var before string
		before, p.rest, _ = strings.Cut(p.rest, "'")
		text.WriteString(before)
		p.rest, doubled = strings.CutPrefix(p.rest, "'")
		if doubled {
			text.WriteByte('\'')
		}
	}
}

func (p *parser) take(symbol string) (taken bool) {
	p.rest, taken = strings.CutPrefix(strings.TrimLeftFunc(p.rest, unicode.IsSpace), symbol)
	return taken
}

func (p *parser) run(belongs func(rune) bool) string {
	start := strings.TrimLeftFunc(p.rest, unicode.IsSpace)
	p.rest = strings.TrimLeftFunc(start, belongs)
	return start[:len(start)-len(p.rest)]
}

func (p *parser) word() string {
	return p.run(func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || r == '_' })
}

func (p *parser) number() (float64, error) {
	text := p.run(func(r rune) bool { return strings.ContainsRune("0123456789+-.eE∞", r) })
	number, err := strconv.ParseFloat(strings.Replace(text, "∞", "Inf", 1), 64)
	if err != nil {
		return 0, errors.New("a number must come here")
	}
	return number, nil
}

// argument parses from after { to after }.
func (p *parser) argument() (a *argument, err error) {
	p.depth++
	if p.depth > MaxDepth {
		return nil, fmt.Errorf("it nests deeper than the limit of %d", MaxDepth)
	}
	defer func() { p.depth-- }()

	a = &argument{name: p.word(), index: -1}
	if a.name == "" {
		return nil, errors.New("a name or a number must follow {; write '{' for the brace itself")
	}
	if strings.Trim(a.name, "0123456789") == "" {
		a.index, err = strconv.Atoi(a.name)
		if err != nil || a.index > math.MaxInt16 || strconv.Itoa(a.index) != a.name {
			return nil, fmt.Errorf("%s cannot be the number of an argument", a.name)
		}
	}
	if p.take(",") {
		a.kind = strings.ToLower(p.word())
		err = p.style(a, p.take(","))
	}
	switch {
	case err != nil:
		return nil, err
	case p.take("}"):
		return a, nil
	case p.rest == "":
		return nil, errUnclosed
	}
	return nil, errors.New("a } must come here")
}

func (p *parser) style(a *argument, styled bool) (err error) {
	switch a.kind {
	case "number":
		a.number, err = parseNumberStyle(p.styleText(styled))
	case "date", "time":
		a.date, err = parseDateStyle(p.styleText(styled))
	case "choice", "plural", "selectordinal", "select":
		if !styled {
			return fmt.Errorf("a comma and its cases must follow %s", a.kind)
		} else if a.kind == "choice" {
			return p.choices(a)
		}
		return p.cases(a)
	default:
		return fmt.Errorf("%q is no type of argument: use number, date, time, plural, selectordinal, select or choice", a.kind)
	}
	return err
}

func (p *parser) styleText(styled bool) string {
	quoting := false
	for i := 0; styled && i < len(p.rest); i++ {
		quoting = quoting != (p.rest[i] == '\'')
		if !quoting && p.rest[i] == '}' {
			text := p.rest[:i]
			p.rest = p.rest[i:]
			return strings.TrimSpace(text)
		}
	}
	return ""
}

func (p *parser) cases(a *argument) (err error) {
	if isPlural(a.kind) && p.take("offset:") {
		offset, err := p.number()
		a.offset = decimalOfFloat(offset, 64)
		if err != nil || math.IsInf(offset, 0) {
			return errors.New("a number must follow offset")
		}
	}
	hasOther := false
	for p.take(""); p.rest != "" && p.rest[0] != '}'; p.take("") {
		var b branch
		if isPlural(a.kind) && p.take("=") {
			b.word = "="
			b.number, err = p.number()
		} else {
			b.word = p.word()
		}
		if b.word == "" {
			err = errors.New("the name of a case must come here")
		}
		if err == nil && !p.take("{") {
			err = errors.New("a case needs its text in braces")
		}
		if err == nil {
			b.pattern, err = p.message(a.kind)
		}
		if err == nil && !p.take("}") {
			err = errUnclosed
		}
		if err != nil {
			return err
		}
		a.cases, hasOther = append(a.cases, b), hasOther || b.word == "other"
	}
	if !hasOther && p.rest != "" {
		return fmt.Errorf("%s needs the case other", a.kind)
	}
	return nil
}

func (p *parser) choices(a *argument) (err error) {
	for more := true; more; more = p.take("|") {
		var b branch
		b.number, err = p.number()
		switch {
		case err != nil:
			return err
		case p.take("#"), p.take("≤"):
			b.word = "#"
		case p.take("<"):
			b.word = "<"
		default:
			return errors.New("# or < must follow the limit of a choice")
		}
		b.pattern, err = p.message("choice")
		if err != nil {
			return err
		}
		a.cases = append(a.cases, b)
	}
	return nil
}

// Arguments adds each argument's name to found, with what it must be: "a number",
// "a time" or "" for anything.
func (p Pattern) Arguments(found map[string]string) {
	for _, piece := range p {
		a := piece.argument
		if a == nil {
			continue
		}
		switch a.kind {
		case "", "select":
			found[a.name] += ""
		case "date", "time":
			found[a.name] = "a time"
		default:
			found[a.name] = "a number"
		}
		for _, b := range a.cases {
			b.pattern.Arguments(found)
		}
	}
}
