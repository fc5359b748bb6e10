package format

import (
	"errors"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// maxTOMLEntries is low because the library's check for duplicates is quadratic.
const maxTOMLEntries = 10_000

// parseTOML reads the library's syntax tree, which alone has lines and values as
// written. The tree is not checked for meaning, such as a key that is set twice.
func parseTOML(text string) ([]Document, error) {
	if err := checkTOMLSize(text); err != nil {
		return nil, err
	}
	r := tomlReader{lines: textfile.NewLines(text), lengths: map[string]int{}}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	for table := (&position{}); parser.NextExpression(); {
		var err error
		switch node := parser.Expression(); node.Kind {
		case unstable.Table, unstable.ArrayTable:
			table, err = r.follow(&position{}, node)
		case unstable.KeyValue:
			err = r.readPair(table, node)
		default:
		}
		if err != nil {
			return nil, err
		}
		if max(len(r.values), r.visited/3) > maxTOMLEntries {
			return nil, tooManyInTOML(r.line)
		}
	}
	if err := toml.Unmarshal([]byte(text), new(map[string]any)); err != nil {
		if placed, ok := errors.AsType[*toml.DecodeError](err); ok {
			r.line, _ = placed.Position()
		} else {
			r.line = 0
		}
		return nil, errorAt(r.line, "this is not valid TOML: %s", scrub(strings.TrimPrefix(err.Error(), "toml: ")))
	}
	r.endDocument()
	return r.documents(), nil
}

func tooManyInTOML(line int) error {
	return errorAt(line, "the file has more than the limit of %d values", maxTOMLEntries)
}

var tomlText = regexp.MustCompile(`^(?:#.*|"""(?s:[^\\]|\\.)*?"{3,5}|'''(?s:.)*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')`)

// checkTOMLSize refuses what is far past the limits, since the library builds the whole
// tree of a value before it hands out any of it.
func checkTOMLSize(text string) error {
	var commas, dots, depth int
	for at := 0; at < len(text); at++ {
		switch text[at] {
		case '#', '"', '\'':
			length := len(tomlText.FindString(text[at:]))
			if length == 0 {
				return nil // the library stops here too
			}
			at += length - 1
		case ',':
			commas, dots = commas+1, 0
		case '\n':
			dots = 0
		case '.':
			dots++
		case '[', '{':
			depth, dots = depth+1, 0
		case ']', '}':
			depth--
		}
		if commas > 4*maxTOMLEntries {
			return tooManyInTOML(strings.Count(text[:at], "\n") + 1)
		} else if max(depth, dots) > 2*MaxDepth {
			return tooDeep(strings.Count(text[:at], "\n") + 1)
		}
	}
	return nil
}

type tomlReader struct {
	builder
	lines   textfile.Lines
	line    int
	lengths map[string]int // of the arrays of tables so far
}

// follow returns the position that a node's dotted key leads to.
func (r *tomlReader) follow(at *position, node *unstable.Node) (*position, error) {
	for parts := node.Key(); parts.Next(); {
		r.line = r.lines.At(int(parts.Node().Raw.Offset))
		at = at.member(string(parts.Node().Data))
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			r.lengths[at.key()]++
		}
		if length := r.lengths[at.key()]; length > 0 {
			at = at.element(length - 1)
		}
		if err := r.visit(at, r.line); err != nil {
			return at, err
		}
	}
	return at, nil
}

func (r *tomlReader) readPair(table *position, pair *unstable.Node) error {
	at, err := r.follow(table, pair)
	if err != nil {
		return err
	}
	return r.readValue(at, pair.Value())
}

func (r *tomlReader) readValue(at *position, node *unstable.Node) (err error) {
	if node.Kind != unstable.Array && node.Kind != unstable.InlineTable {
		if node.Raw.Length > 0 {
			r.line = r.lines.At(int(node.Raw.Offset))
		}
		r.add(at, r.line, string(node.Data))
		return nil
	}
	count := 0
	for members := node.Children(); members.Next() && err == nil; count++ {
		if node.Kind == unstable.InlineTable {
			err = r.readPair(at, members.Node())
			continue
		}
		err = r.visit(at.element(count), r.line)
		if err == nil {
			err = r.readValue(at.element(count), members.Node())
		}
	}
	if count == 0 {
		r.addHollow(at, r.line)
	}
	return err
}
