// Package format reads configuration files into flat lists of keys and values.
// A value is its text as written, so 010 and 1.10 lose nothing to a guess at
// their type.
package format

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/internal/syntax/properties"
)

// The limits of one file.
const (
	MaxDepth     = 64
	MaxEntries   = 200_000 // counting what aliases and merges repeat
	MaxKeyLength = 1024
)

// A Document is the entries of a file, or of one part of a YAML stream.
type Document []Entry

// An Entry is one value.
type Entry struct {
	Key   string // such as servers[0].host
	Value string
	Line  int
	// Levels are the offsets in Key at which the file's own levels end, so that a
	// map's key may contain dots. A flat format has none.
	Levels []int
	// Hollow is set for null, and for a list or map with no members.
	Hollow bool
	// Literal is set where the format says that ${ means nothing.
	Literal bool
}

// An Error is a fault at one line. It never quotes a value.
type Error struct {
	Line int // 0 if it is not known
	Err  error
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

func errorAt(line int, format string, args ...any) error {
	return &Error{line, fmt.Errorf(format, args...)}
}

// Extension returns the extension that says a file's format, in lower case. That
// of ".env.dev" is ".env".
func Extension(name string) string {
	base := strings.ToLower(path.Base(name))
	if ext := path.Ext(base); parsers[ext] != nil || !strings.HasPrefix(base, ".env.") {
		return ext
	}
	return ".env"
}

// IsEnv reports whether a file's keys are the names of environment variables.
func IsEnv(name string) bool { return Extension(name) == ".env" }

var parsers = map[string]func(string) ([]Document, error){
	".yaml": parseYAML, ".yml": parseYAML, ".toml": parseTOML, ".json": parseJSON,
	".properties": parseProperties, ".env": parseEnv,
}

// Parse reads a file's text, whose lines end in line feeds.
func Parse(name, text string) ([]Document, error) {
	parse := parsers[Extension(name)]
	if parse == nil {
		return nil, errors.New("the format is not known: the name must end in .yaml, .yml, .toml, .json, .properties or .env")
	}
	return parse(text)
}

func parseProperties(text string) ([]Document, error) {
	pairs, err := properties.Parse(text)
	if err != nil {
		return nil, err
	}
	var (
		b         builder
		documents []Document
	)
	lines, passed := strings.Split(text, "\n"), 0
	for _, pair := range pairs {
		if slices.ContainsFunc(lines[passed:pair.Line], dividesDocuments) {
			documents, b.entries = append(documents, b.entries), nil
		}
		passed = pair.Line
		if err := b.addFlat(Entry{Key: pair.Key, Value: pair.Value, Line: pair.Line}); err != nil {
			return nil, err
		}
	}
	return append(documents, b.entries), nil
}

// dividesDocuments knows the comment by which Spring Boot divides a .properties file.
func dividesDocuments(line string) bool {
	line = strings.TrimRight(line, " \t")
	return line == "#---" || line == "!---"
}

// A position is a place in the tree of a nested format.
type position struct {
	key    string
	levels []int
}

func (p position) extend(text string) position {
	key := p.key + text
	return position{key, append(p.levels[:len(p.levels):len(p.levels)], len(key))}
}

func (p position) member(name string) position {
	if len(p.levels) == 0 || strings.HasPrefix(name, "[") && strings.HasSuffix(name, "]") {
		return p.extend(name)
	}
	return p.extend("." + name)
}

func (p position) element(index int) position { return p.extend("[" + strconv.Itoa(index) + "]") }

// A builder collects entries, and holds a file to the limits.
type builder struct {
	entries Document
	visited int
}

// visit is called for each node, since those without a value cost time too.
func (b *builder) visit(at position, line int) error {
	switch b.visited++; {
	case b.visited > MaxEntries:
		return errorAt(line, "the file has more than the limit of %d values, counting each use of an alias", MaxEntries)
	case len(at.levels) > MaxDepth:
		return errorAt(line, "the values nest deeper than the limit of %d", MaxDepth)
	case len(at.key) > MaxKeyLength:
		return errorAt(line, "a key is longer than the limit of %d bytes", MaxKeyLength)
	}
	return nil
}

func (b *builder) add(at position, line int, value string) {
	b.entries = append(b.entries, Entry{Key: at.key, Levels: at.levels, Line: line, Value: value})
}

func (b *builder) addHollow(at position, line int) {
	if len(at.levels) > 0 {
		b.entries = append(b.entries, Entry{Key: at.key, Levels: at.levels, Line: line, Hollow: true})
	}
}

func (b *builder) addFlat(entry Entry) error {
	b.entries = append(b.entries, entry)
	return b.visit(position{key: entry.Key}, entry.Line)
}

func duplicate(at position, line, first int) error {
	return errorAt(line, "the key %s is already set at line %d", at.key, first)
}

var quotations = regexp.MustCompile("'.*'|\".*\"|`.*`|U\\+[0-9A-F]+ ?")

// scrub takes what a library's error quotes out of it, since that may be a secret.
func scrub(message string) string {
	return quotations.ReplaceAllStringFunc(message, func(quoted string) string {
		if len(quoted) == 3 && strings.ContainsAny(quoted[1:2], `{}[],:=`) {
			return quoted
		}
		return "…"
	})
}
