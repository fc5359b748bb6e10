package format

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/vernal-go/vernal/internal/secret"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

func parseYAML(text string) ([]Document, error) {
	if line, beyond := lineOfValue(text, MaxEntries+1); beyond {
		return nil, tooMany(line)
	}
	for work := 0; ; work += len(text) {
		r := &yamlReader{anchors: map[string]*yaml.Node{}, aliased: map[*yaml.Node]bool{}}
		documents, err := r.readAll(text)
		fault, ok := errors.AsType[*yaml.LoadError](err)
		if !ok {
			return documents, err
		}
		mended, ok := mend(text, fault)
		if !ok || work > textfile.MaxSize {
			return nil, explain(text, fault)
		}
		text = mended
	}
}

func (r *yamlReader) readAll(text string) ([]Document, error) {
	loader, err := yaml.NewLoader(strings.NewReader(text), yaml.WithPlugin(r))
	if err != nil {
		return nil, err
	}
	for {
		var document yaml.Node
		switch err := loader.Load(&document); {
		case errors.Is(err, io.EOF):
			if err := r.checkAnchors(); err != nil {
				return nil, err
			}
			return r.documents(), nil
		case err != nil:
			return nil, err
		}
		for _, root := range document.Content {
			if root.Kind != yaml.MappingNode && root.ShortTag() != "!!null" {
				return nil, errorAt(root.Line, "a document must be keys with values, as in name: value")
			}
			if err := r.read(root, &position{}); err != nil {
				return nil, err
			}
		}
		r.endDocument()
	}
}

// A yamlReader is also the library's plugin for limits and for anchors.
type yamlReader struct {
	builder
	merging   int        // how deep
	besideKey *yaml.Node // the latest value that begins on the line of its key, where no mapping or list can

	anchors map[string]*yaml.Node // of all documents so far
	aliased map[*yaml.Node]bool
	suspect []anchored
}

// An anchored is a value whose & is likelier to be its first character than an anchor.
type anchored struct {
	node *yaml.Node
	at   *position
}

var errDepth = errors.New("too deep")

func (*yamlReader) CheckDepth(depth int, _ *yaml.DepthContext) error {
	if depth > 2*MaxDepth { // a merge nests in the text, and not in the key
		return errDepth
	}
	return nil
}

// CheckAlias has nothing to do, since aliases are followed, and counted, by read.
func (*yamlReader) CheckAlias(int, int) error { return nil }

func (r *yamlReader) NewAliasDataContext(yaml.AliasDataServices) (yaml.AliasDataContext, error) {
	return r, nil
}

func (*yamlReader) BeginDocument() error { return nil }
func (*yamlReader) EndDocument() error   { return nil }

func (r *yamlReader) DefineAnchor(name string, node *yaml.Node) error {
	r.anchors[name] = node
	return nil
}

func (r *yamlReader) ResolveAlias(name string) (*yaml.Node, bool, error) {
	node, found := r.anchors[name]
	r.aliased[node] = true
	return node, found, nil
}

func (r *yamlReader) checkAnchors() error {
	for _, s := range r.suspect {
		if !r.aliased[s.node] {
			return misread(s.node, s.at, "&", "an anchor")
		}
	}
	return nil
}

func misread(node *yaml.Node, at *position, mark, as string) error {
	return errorAt(node.Line, "the value of %s begins with %s, which YAML reads as %s: put it in quotes", at.key(), mark, as)
}

func target(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (r *yamlReader) read(node *yaml.Node, at *position) error {
	if err := r.visit(at, node.Line); err != nil {
		return err
	}
	if node.Kind == yaml.ScalarNode {
		if err := r.checkScalar(node, at); err != nil {
			return err
		}
	}
	node = target(node)
	switch {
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
	default:
		r.add(at, node.Line, node.Value)
	}
	return nil
}

var (
	// Those of the standard, also when spelt out, and those of a language, such as !!python/str.
	scalarTag  = regexp.MustCompile(`^!!(str|string|int|integer|float|bool|boolean|null|binary|timestamp|map|seq|set|omap|pairs|merge|value|[a-z]+[./][\w./:]+)$`)
	anchorName = regexp.MustCompile(`^[\w.:-]+$`)
	// What a mapping or a list is taken for when the space after its : or - is not one.
	lostLevel = regexp.MustCompile(`^(?:[\w.-]+:|-)[\x{A0}\x{202F}\x{3000}]|^[\x{A0}\x{3000}]+ *- `)
)

// checkScalar refuses a value of which YAML would drop a part without a word.
func (r *yamlReader) checkScalar(node *yaml.Node, at *position) error {
	plain := node.Style&^yaml.TaggedStyle == 0
	switch tagged := node.Style&yaml.TaggedStyle != 0; {
	case tagged && !scalarTag.MatchString(node.ShortTag()), !tagged && plain && node.Value == "" && node.ShortTag() != "!!null":
		return misread(node, at, "!", "a tag")
	case plain && node != r.besideKey && textfile.HasInvisible(node.Value) && lostLevel.MatchString(node.Value):
		return errorAt(node.Line, "the value of %s looks like a key or a list", at.key())
	case node.Anchor != "" && (plain && node.Value == "" && !isNamedAfter(node.Anchor, at.key()) || !anchorName.MatchString(node.Anchor)):
		r.suspect = append(r.suspect, anchored{node, at})
	}
	return nil
}

// isNamedAfter reports whether an anchor is such as that of defaults: &defaults.
func isNamedAfter(anchor, key string) bool {
	return strings.Contains(strings.ToLower(key), strings.ToLower(anchor)) && len(anchor) > 2 && !secret.IsName(key)
}

// readMapping reads the keys that are not taken: its own, then those it merges.
func (r *yamlReader) readMapping(node *yaml.Node, at *position, taken map[string]bool) error {
	var merged []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := target(pair[0]), pair[1]
		if err := r.visit(at, key.Line); err != nil {
			return err
		}
		switch first, again := lines[key.Value]; {
		case key.Kind != yaml.ScalarNode:
			return errorAt(key.Line, "a key must be text: put a key or a value that begins with [ or { in quotes")
		case key.Style == 0 && strings.TrimFunc(key.Value, textfile.IsInvisible) != key.Value:
			return errorAt(key.Line, "a key begins or ends with what only looks like a space")
		case key.ShortTag() == "!!merge" && target(value).Kind == yaml.SequenceNode:
			merged = append(merged, target(value).Content...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, value)
		case again:
			return duplicate(at.member(key.Value), key.Line, first)
		case !taken[key.Value]:
			taken[key.Value], lines[key.Value] = true, key.Line
			r.visited-- // the value counts for the pair
			if value.Line == key.Line && value.Anchor == "" {
				r.besideKey = value
			}
			if err := r.read(value, at.member(key.Value)); err != nil {
				return err
			}
			if isCommentedOut(key, value) {
				r.values[len(r.values)-1].doubt = ValueIsComment
			}
		}
	}
	return r.merge(merged, at, taken)
}

// isCommentedOut reports whether a pair is such as password: #Maple7.
func isCommentedOut(key, value *yaml.Node) bool {
	comment := key.LineComment + value.LineComment
	return len(comment) > 1 && !strings.ContainsAny(comment, " \t") &&
		value.Kind == yaml.ScalarNode && value.Value == "" && value.Style == 0 && secret.IsName(key.Value)
}

func (r *yamlReader) merge(merged []*yaml.Node, at *position, taken map[string]bool) error {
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
