package pointcut

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/internal/spell"
)

// The limits of a pointcut.
const (
	MaxLength = 4096
	MaxDepth  = 64
)

// Parse parses a pointcut. As in Go, ! binds tighter than &&, and && than ||.
// If it names other pointcuts, it selects nothing before [Named.Link].
func Parse(text string) (*Pointcut, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the pointcut is longer than the limit of %d bytes", MaxLength)
	}
	p := parser{rest: text}
	parsed, err := p.either()
	if err == nil && strings.TrimSpace(p.rest) != "" {
		err = errors.New("&& or || is missing")
	}
	if err != nil {
		return nil, fmt.Errorf("the pointcut %q, at column %d: %w", text, len([]rune(text))-len([]rune(p.rest))+1, err)
	}
	return parsed, nil
}

type parser struct {
	rest  string
	depth int
}

func (p *parser) take(symbol string) (taken bool) {
	p.rest, taken = strings.CutPrefix(strings.TrimLeftFunc(p.rest, unicode.IsSpace), symbol)
	return taken
}

// since returns the text that has been read since rest was from.
func (p *parser) since(from string) string { return strings.TrimSpace(from[:len(from)-len(p.rest)]) }

func (p *parser) either() (*Pointcut, error) { return p.series(or, p.both) }
func (p *parser) both() (*Pointcut, error)   { return p.series(and, p.operand) }

func (p *parser) series(operator string, operand func() (*Pointcut, error)) (*Pointcut, error) {
	from, whole := p.rest, &Pointcut{kind: operator}
	for more := true; more; more = p.take(operator) {
		next, err := operand()
		if err != nil {
			return nil, err
		}
		whole.operands = append(whole.operands, next)
	}
	whole.text = p.since(from)
	if len(whole.operands) == 1 {
		return whole.operands[0], nil
	}
	return whole, nil
}

func (p *parser) operand() (*Pointcut, error) {
	p.depth++
	if p.depth > MaxDepth {
		return nil, fmt.Errorf("it nests deeper than the limit of %d", MaxDepth)
	}
	defer func() { p.depth-- }()
	switch from := p.rest; {
	case p.take(not):
		inner, err := p.operand()
		return &Pointcut{kind: not, text: p.since(from), operands: []*Pointcut{inner}}, err
	case p.take("("):
		inner, err := p.either()
		if err == nil && !p.take(")") {
			err = errors.New("a ) is missing")
		}
		return inner, err
	}
	return p.designator()
}

func (p *parser) designator() (*Pointcut, error) {
	from := p.rest
	word := p.rest[:len(p.rest)-len(strings.TrimLeftFunc(p.rest, unicode.IsLetter))]
	compile := designators[word]
	if compile == nil {
		known := slices.Sorted(maps.Keys(designators))
		if meant, ok := spell.Nearest(word, known); ok {
			return nil, fmt.Errorf("there is no %s(): did you mean %s()?", word, meant)
		}
		return nil, fmt.Errorf("one of %s() must come here", strings.Join(known, "(), "))
	}
	p.rest = p.rest[len(word):]
	if !p.take("(") {
		return nil, fmt.Errorf("%s needs parentheses", word)
	}
	split := splitArguments
	if word == "matches" {
		split = splitExpression
	}
	arguments, rest, closed := split(p.rest)
	if !closed {
		return nil, fmt.Errorf("%s( is never closed", word)
	}
	compiled, err := compile(arguments)
	if err != nil {
		return nil, fmt.Errorf("%s() %w", word, err)
	}
	p.rest = rest
	return &Pointcut{kind: word, text: p.since(from), arguments: arguments, test: compiled}, nil
}

// splitArguments reads up to the closing parenthesis. A type may have commas and
// brackets of its own.
func splitArguments(text string) (arguments []string, rest string, closed bool) {
	depth, from := 0, 0
	for i, r := range text {
		switch {
		case r == '(' || r == '[' || r == '{':
			depth++
		case depth > 0 && (r == ')' || r == ']' || r == '}'):
			depth--
		case depth == 0 && (r == ',' || r == ')'):
			if argument := strings.TrimSpace(text[from:i]); argument != "" || r == ',' || from > 0 {
				arguments = append(arguments, argument)
			}
			from = i + 1
			if r == ')' {
				return arguments, text[from:], true
			}
		}
	}
	return nil, "", false
}

// splitExpression is splitArguments for one regular expression, in which a parenthesis
// may be escaped or stand in a class.
func splitExpression(text string) (arguments []string, rest string, closed bool) {
	depth, inClass := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case inClass || c == '[':
			inClass = c != ']'
		case c == '(':
			depth++
		case c == ')' && depth > 0:
			depth--
		case c == ')':
			return []string{strings.TrimSpace(text[:i])}, text[i+1:], true
		}
	}
	return nil, "", false
}
