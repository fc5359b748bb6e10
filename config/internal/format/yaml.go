package format

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var yamlPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func parseYAML(text string) ([]Document, error) {
	var (
		documents []Document
		r         yamlReader
	)
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return documents, nil
		case err != nil:
			return nil, yamlError(err)
		}
		for _, root := range document.Content {
			if root.Kind != yaml.MappingNode && root.ShortTag() != "!!null" {
				return nil, errorAt(root.Line, "a document must be keys with values, as in name: value")
			}
			if err := r.read(root, position{}); err != nil {
				return nil, err
			}
		}
		documents, r.entries = append(documents, r.entries), nil
	}
}

func yamlError(err error) error {
	message, line := err.Error(), 0
	if found := yamlPrefix.FindStringSubmatch(message); found != nil {
		line, _ = strconv.Atoi(found[1])
		message = message[len(found[0]):]
	}
	if strings.HasPrefix(message, "unknown anchor") {
		return errorAt(line, "an alias names no anchor: put a value that begins with * in quotes")
	}
	return errorAt(line, "this is not valid YAML: %s", message) // the scanner's texts are constants
}

type yamlReader struct {
	builder
	merging int // how deep
}

func target(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (r *yamlReader) read(node *yaml.Node, at position) error {
	if err := r.visit(at, node.Line); err != nil {
		return err
	}
	switch node = target(node); {
	case node.ShortTag() == "!!null", node.Kind != yaml.ScalarNode && len(node.Content) == 0:
		r.addHollow(at, node.Line)
	case node.Kind == yaml.MappingNode:
		return r.readMapping(node, at, map[string]bool{})
	case node.Kind == yaml.SequenceNode:
		for i, element := range node.Content {
			if err := r.read(element, at.element(i)); err != nil {
				return err
			}
		}
	case !strings.HasPrefix(node.ShortTag(), "!!"):
		return errorAt(node.Line, "the value of %s begins with !, which YAML reads as a tag: put it in quotes", at.key)
	default:
		r.add(at, node.Line, node.Value)
	}
	return nil
}

// readMapping reads the keys that are not taken: its own, then those it merges.
func (r *yamlReader) readMapping(node *yaml.Node, at position, taken map[string]bool) error {
	var merged []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := target(pair[0]), pair[1]
		if err := r.visit(at, key.Line); err != nil {
			return err
		}
		switch first, again := lines[key.Value]; {
		case key.Kind != yaml.ScalarNode:
			return errorAt(key.Line, "a key must be text: put one that begins with [ or { in quotes")
		case key.ShortTag() == "!!merge" && target(value).Kind == yaml.SequenceNode:
			merged = append(merged, target(value).Content...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, value)
		case again:
			return duplicate(at.member(key.Value), key.Line, first)
		case !taken[key.Value]:
			taken[key.Value], lines[key.Value] = true, key.Line
			r.visited-- // the value counts for the pair
			if err := r.read(value, at.member(key.Value)); err != nil {
				return err
			}
		}
	}
	return r.merge(merged, at, taken)
}

func (r *yamlReader) merge(merged []*yaml.Node, at position, taken map[string]bool) error {
	for _, other := range merged {
		if err := r.visit(at, other.Line); err != nil {
			return err
		}
		if target(other).Kind != yaml.MappingNode {
			return errorAt(other.Line, "<< merges keys with values, or a list of such")
		}
		if r.merging >= MaxDepth {
			return errorAt(other.Line, "merges nest deeper than the limit of %d: does an anchor merge itself?", MaxDepth)
		}
		r.merging++
		if err := r.readMapping(target(other), at, taken); err != nil {
			return err
		}
		r.merging--
	}
	return nil
}
