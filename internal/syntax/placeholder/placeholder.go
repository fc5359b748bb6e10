// Package placeholder parses text with ${key:default} and #{expression} in it.
package placeholder

import (
	"errors"
	"fmt"
	"strings"
)

// MaxDepth is how deep placeholders may nest.
const MaxDepth = 64

// A Template is parsed text.
type Template []Part

// A Kind says what a Part is.
type Kind int

// The kinds of part.
const (
	Literal Kind = iota
	Placeholder
	Expression
)

// A Part is a piece of a template.
type Part struct {
	Kind       Kind
	Text       string // of a literal or an expression, or all of a placeholder with an Operator
	Operator   string // a shell's, such as ":-" or "?", with its word as the Default
	Key        Template
	Default    Template
	HasDefault bool
}

// ErrTooDeep is the only error of [ParseValue].
var ErrTooDeep = fmt.Errorf("placeholders nest deeper than the limit of %d", MaxDepth)

// ParseTag parses what a programmer wrote. It may have expressions, and a brace
// that is never closed is an error.
func ParseTag(text string) (Template, error) { return parser{tag: true}.parse(text, 0) }

// ParseValue parses a configured value, which is data: #{ has no meaning in it,
// and neither has a ${ that is never closed.
func ParseValue(text string) (Template, error) { return parser{}.parse(text, 0) }

type parser struct{ tag, shell, quoted bool }

func (p parser) opens(text string) bool {
	return strings.HasPrefix(text, "${") || p.tag && strings.HasPrefix(text, "#{")
}

func (p parser) parse(text string, depth int) (Template, error) {
	if depth > MaxDepth {
		return nil, ErrTooDeep
	}
	var (
		template Template
		literal  strings.Builder
		unclosed bool
	)
	flush := func() {
		if literal.Len() > 0 {
			template = append(template, Part{Text: literal.String()})
			literal.Reset()
		}
	}
	for text != "" {
		if meant, length := p.shellEscape(text); length > 0 {
			literal.WriteString(meant)
			text = text[length:]
			continue
		}
		if text[0] == '\\' && p.opens(text[1:]) {
			literal.WriteString(text[1:3])
			text = text[3:]
			continue
		}
		if unclosed || !p.opens(text) {
			literal.WriteByte(text[0])
			text = text[1:]
			continue
		}
		end, colon := closing(text)
		if end == -1 && p.tag {
			return nil, fmt.Errorf("%s is never closed: add the }, or write \\%[1]s for the text itself", text[:2])
		}
		if end == tooDeep {
			return nil, ErrTooDeep
		}
		unclosed = end < 0
		if unclosed && p.shell {
			continue // for the escapes in the rest
		} else if unclosed {
			literal.WriteString(text)
			break
		}
		part, err := p.part(text[:end+1], colon, depth)
		if err != nil {
			return nil, err
		}
		flush()
		template, text = append(template, part), text[end+1:]
	}
	flush()
	return template, nil
}

// part parses a placeholder or an expression.
func (p parser) part(whole string, colon, depth int) (part Part, err error) {
	text := whole[:len(whole)-1]
	if name, operator := p.shellOperator(text[2:]); operator != "" {
		word, err := p.parse(text[2+len(name)+len(operator):], depth+1)
		return Part{Kind: Placeholder, Text: whole, Key: Template{{Text: name}}, Operator: operator, Default: word}, err
	}
	if text[0] == '#' {
		if strings.TrimSpace(text[2:]) == "" {
			return part, errors.New("#{} has no expression")
		}
		return Part{Kind: Expression, Text: text[2:]}, nil
	}
	part = Part{Kind: Placeholder, HasDefault: colon >= 0}
	if part.HasDefault {
		part.Default, err = p.parse(text[colon+1:], depth+1)
		if err != nil {
			return part, err
		}
		text = text[:colon]
	}
	part.Key, err = p.parse(text[2:], depth+1)
	if err != nil || !p.tag {
		return part, err
	}
	if len(part.Key) == 0 {
		return part, errors.New("${} has no key")
	}
	if part.Key.hasExpression() {
		return part, errors.New("the key of a placeholder cannot hold an expression")
	}
	return part, nil
}

func (t Template) hasExpression() bool {
	for _, part := range t {
		if part.Kind == Expression || part.Default.hasExpression() {
			return true
		}
	}
	return false
}

// tooDeep is the end of a placeholder in which others nest past the limit.
const tooDeep = -2

// closing finds the brace that closes what text opens with, and the first colon
// that is not in further braces or in brackets. Either may be -1. In an
// expression, braces within quotes do not count.
func closing(text string) (end, colon int) {
	var (
		depth, brackets int
		expressionAt    int // the depth of the expression that is open, or 0
		quote           byte
		nested          int // placeholders opened since a brace was last closed
		deep            bool
	)
	colon = -1
	for i := 1; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case expressionAt > 0 && (c == '"' || c == '\'' || c == '`'):
			quote = c
		case c == '{':
			depth++
			if expressionAt == 0 && text[i-1] == '#' {
				expressionAt = depth
			}
			if expressionAt == 0 && text[i-1] == '$' && (i < 2 || text[i-2] != '\\') {
				nested++
				deep = deep || nested > MaxDepth+1
			}
		case c == '}':
			if depth == expressionAt {
				expressionAt = 0
			}
			depth, nested = depth-1, 0
			if depth == 0 && deep {
				return tooDeep, -1
			} else if depth == 0 {
				return i, colon
			}
		case c == '[':
			brackets++
		case c == ']':
			brackets--
		case c == ':' && depth == 1 && brackets <= 0 && colon < 0:
			colon = i
		}
	}
	return -1, -1
}
