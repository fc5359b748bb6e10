package binding

import (
	"io"
	"mime/multipart"
	"net/url"
)

// A Source converts to a bind.Source, and back. Its field is hidden, since the two have
// the same fields.
type Source struct{ input Input }

// Input returns what there is to bind.
func (s *Source) Input() *Input { return &s.input }

// An Input is texts, files or a document.
type Input struct {
	Texts      url.Values
	Name, Text string // in place of Texts, for one
	Origin     Origin // of the texts
	Files      map[string][]*multipart.FileHeader
	Document   *Document
}

// An Origin is where a text stands. Only in a form has a person typed it.
type Origin int

// The origins.
const (
	InForm Origin = iota
	InURL
	// InScript is a query from a program, to which 13.405 is the same number in every
	// locale. It may pass on what a person has typed, so a text that no program would
	// write, such as 13,4, is read by the locale.
	InScript
	InJSONString
	InJSONLiteral
)

// A Document is the JSON of one source. It is read once, and may be bound twice.
type Document struct {
	Reader io.Reader // nil once it has been read
	Strict bool
	Data   []byte
	Err    error
}

// Texts is the input of a form or a query string.
func Texts(values url.Values, from Origin) Source { return Source{Input{Texts: values, Origin: from}} }

// Wildcard is one text in a URL. It needs no map.
func Wildcard(name, text string) Source { return Source{Input{Name: name, Text: text, Origin: InURL}} }

// Files is the uploads of a multipart form.
func Files(files map[string][]*multipart.FileHeader) Source { return Source{Input{Files: files}} }

// JSON is one document. If it is strict, it must be there, and is not coerced: "5" is no
// number, 5 is no string, and 1 is not true.
func JSON(r io.Reader, strict bool) Source {
	return Source{Input{Document: &Document{Reader: r, Strict: strict}}}
}
