package format

import (
	"strconv"
	"strings"
)

// A position is a place in the tree of a nested format. Its key is spelt out only
// once the whole file has kept to the limits. The zero position is the root.
type position struct {
	parent        *position
	text          string // what it adds to its parent's key
	dotted        bool
	length, depth int
}

func (p *position) extend(text string, dotted bool) *position {
	next := &position{p, text, dotted, p.length + len(text), p.depth + 1}
	if dotted {
		next.length++
	}
	return next
}

func (p *position) member(name string) *position {
	bracketed := strings.HasPrefix(name, "[") && strings.HasSuffix(name, "]")
	return p.extend(name, p.depth > 0 && !bracketed)
}

func (p *position) element(index int) *position { return p.extend("["+strconv.Itoa(index)+"]", false) }

func (p *position) key() string {
	key := make([]byte, p.length)
	for ; p.depth > 0; p = p.parent {
		copy(key[p.length-len(p.text):], p.text)
		if p.dotted {
			key[p.parent.length] = '.'
		}
	}
	return string(key)
}

func (p *position) levels() []int {
	levels := make([]int, p.depth)
	for ; p.depth > 0; p = p.parent {
		levels[p.depth-1] = p.length
	}
	return levels
}

// A builder collects the values of a nested format, and holds a file to the limits.
type builder struct {
	values  []value
	ends    []int // of the documents, in values
	visited int
}

type value struct {
	at     *position
	text   string
	line   int
	hollow bool
	doubt  Doubt
}

func tooMany(line int) error {
	return errorAt(line, "the file has more than the limit of %d values, counting each use of an alias", MaxEntries)
}

func tooDeep(line int) error {
	return errorAt(line, "the values nest deeper than the limit of %d", MaxDepth)
}

func checkSize(count, keyLength, line int) error {
	switch {
	case count > MaxEntries:
		return tooMany(line)
	case keyLength > MaxKeyLength:
		return errorAt(line, "a key is longer than the limit of %d bytes", MaxKeyLength)
	}
	return nil
}

// visit is called for each node, since those without a value cost time too.
func (b *builder) visit(at *position, line int) error {
	b.visited++
	if at.depth > MaxDepth {
		return tooDeep(line)
	}
	return checkSize(b.visited, at.length, line)
}

func (b *builder) add(at *position, line int, text string) {
	b.values = append(b.values, value{at: at, line: line, text: text})
}

func (b *builder) addHollow(at *position, line int) {
	if at.depth > 0 {
		b.values = append(b.values, value{at: at, line: line, hollow: true})
	}
}

func (b *builder) endDocument() { b.ends = append(b.ends, len(b.values)) }

func (b *builder) documents() []Document {
	entries := make(Document, len(b.values))
	for i, v := range b.values {
		entries[i] = Entry{Key: v.at.key(), Levels: v.at.levels(), Line: v.line, Value: v.text, Hollow: v.hollow, Doubt: v.doubt}
	}
	documents, from := make([]Document, len(b.ends)), 0
	for i, end := range b.ends {
		documents[i], from = entries[from:end], end
	}
	return documents
}

func duplicate(at *position, line, first int) error {
	return errorAt(line, "the key %s is already set at line %d", at.key(), first)
}
