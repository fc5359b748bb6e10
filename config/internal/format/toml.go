package format

import (
	"errors"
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
	r := tomlReader{lines: textfile.NewLines(text), lengths: map[string]int{}}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	for table := (position{}); parser.NextExpression(); {
		var err error
		switch node := parser.Expression(); node.Kind {
		case unstable.Table, unstable.ArrayTable:
			table, err = r.follow(position{}, node)
		case unstable.KeyValue:
			err = r.readPair(table, node)
		default:
		}
		if err != nil {
			return nil, err
		}
	}
	if max(len(r.entries), r.visited/3) > maxTOMLEntries {
		return nil, errorAt(0, "the file has more than the limit of %d values", maxTOMLEntries)
	}
	if err := toml.Unmarshal([]byte(text), new(map[string]any)); err != nil {
		if placed, ok := errors.AsType[*toml.DecodeError](err); ok {
			r.line, _ = placed.Position()
		} else {
			r.line = 0
		}
		return nil, errorAt(r.line, "this is not valid TOML: %s", scrub(strings.TrimPrefix(err.Error(), "toml: ")))
	}
	return []Document{r.entries}, nil
}

type tomlReader struct {
	builder
	lines   textfile.Lines
	line    int
	lengths map[string]int // of the arrays of tables so far
}

// follow returns the position that a node's dotted key leads to.
func (r *tomlReader) follow(at position, node *unstable.Node) (position, error) {
	for parts := node.Key(); parts.Next(); {
		r.line = r.lines.At(int(parts.Node().Raw.Offset))
		if at = at.member(string(parts.Node().Data)); node.Kind == unstable.ArrayTable && parts.IsLast() {
			r.lengths[at.key]++
		}
		if length := r.lengths[at.key]; length > 0 {
			at = at.element(length - 1)
		}
		if err := r.visit(at, r.line); err != nil {
			return at, err
		}
	}
	return at, nil
}

func (r *tomlReader) readPair(table position, pair *unstable.Node) error {
	at, err := r.follow(table, pair)
	if err != nil {
		return err
	}
	return r.readValue(at, pair.Value())
}

func (r *tomlReader) readValue(at position, node *unstable.Node) (err error) {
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
		} else if err = r.visit(at.element(count), r.line); err == nil {
			err = r.readValue(at.element(count), members.Node())
		}
	}
	if count == 0 {
		r.addHollow(at, r.line)
	}
	return err
}
