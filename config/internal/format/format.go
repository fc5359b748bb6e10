// Package format reads configuration files into flat lists of keys and values.
// A value is its text as written, so 010 and 1.10 lose nothing to a guess at
// their type.
package format

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/internal/syntax/properties"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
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
	// Shell is the parsed Value, where that has placeholders as a shell writes them.
	Shell placeholder.Template
	Doubt Doubt
}

// A Doubt is a reason to think that a valid line is not what its author meant.
type Doubt uint8

// ValueIsComment is the doubt about an empty secret with #text after its key.
const ValueIsComment Doubt = 1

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
	documents, err := parse(text)
	if fault, ok := errors.AsType[*Error](err); ok && fault.Line > 0 {
		line, _, _ := strings.Cut(text[lineStart(text, fault.Line):], "\n")
		if strings.HasPrefix(line, "```") {
			fault.Err = errors.New("the line is the fence of a Markdown code block: remove it, and the one at the end")
		} else if at := strings.IndexFunc(line, textfile.IsInvisible); at >= 0 {
			r, _ := utf8.DecodeRuneInString(line[at:])
			fault.Err = fmt.Errorf("%w; the line has a no-break space or its like (%U): type a plain space in its place", fault.Err, r)
		}
	}
	return documents, err
}

// lineStart returns the offset of a line, which counts from 1.
func lineStart(text string, line int) int {
	rest := text
	for ; line > 1 && rest != ""; line-- {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	return len(text) - len(rest)
}

func parseProperties(text string) ([]Document, error) {
	documents, count := []Document{nil}, 0
	for pair, err := range properties.All(text) {
		count++
		if err == nil {
			err = checkSize(count, len(pair.Key), pair.Line)
		}
		if err != nil {
			return nil, err
		}
		if pair.Divided {
			documents = append(documents, nil)
		}
		last := &documents[len(documents)-1]
		*last = append(*last, Entry{Key: pair.Key, Value: pair.Value, Line: pair.Line})
	}
	return documents, nil
}

var quotations = regexp.MustCompile("(?:U\\+[0-9A-F]+ )?'.*'|\".*\"|`.*`|U\\+[0-9A-F]+ ?")

// scrub takes what a library's error quotes out of it, since that may be a secret.
func scrub(message string) string {
	return quotations.ReplaceAllStringFunc(message, func(quoted string) string {
		if len(quoted) == 3 && strings.ContainsAny(quoted[1:2], `{}[],:=`) {
			return quoted
		}
		return "…"
	})
}
