package bind

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/vernal-go/vernal/ext/internal/binding"
)

// load returns valid JSON with no space around it, or nothing if the reader has none.
func load(d *binding.Document) ([]byte, error) {
	if d.Reader != nil {
		d.Data, d.Err = readJSON(d.Reader)
		d.Reader = nil
	}
	return d.Data, d.Err
}

func readJSON(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, fmt.Errorf("reading JSON: %w", err)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	switch trimmed := bytes.TrimSpace(data); {
	case len(trimmed) == 0:
		return nil, nil
	case nestsDeeper(data, maxDepth):
		return nil, malformed("the input is more than %d deep", maxDepth)
	case json.Valid(data):
		return trimmed, nil
	}
	err = json.Unmarshal(data, new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = malformed("the JSON is broken at byte %d", syntax.Offset)
	}
	return nil, err
}

func nestsDeeper(data []byte, limit int) bool {
	if bytes.Count(data, []byte("{"))+bytes.Count(data, []byte("[")) <= limit {
		return false
	}
	depth := 0
	for i := 0; i < len(data) && depth <= limit; i++ {
		switch data[i] {
		case '"':
			i = closingQuote(data, i)
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	return depth > limit
}

func closingQuote(data []byte, opening int) int {
	i := opening + 1
	for ; i < len(data) && data[i] != '"'; i++ {
		if data[i] == '\\' {
			i++
		}
	}
	return i
}

// A cursor steps through the members of an object or an array that is known to be
// valid. A json.Decoder would check and copy each member again, at every depth.
type cursor struct {
	key, value []byte // as they are written; an array's members have no key
	rest       []byte
	keyed      bool
}

func membersOf(raw []byte) cursor { return cursor{rest: raw[1:], keyed: raw[0] == '{'} }

func (c *cursor) next() bool {
	if c.keyed {
		c.key = c.take()
	}
	c.value = c.take()
	return len(c.value) > 0
}

// take returns the next value, or nothing at the closing bracket.
func (c *cursor) take() []byte {
	data := c.rest
	for isFiller(data[0]) {
		data = data[1:]
	}
	end := 0
	for depth := 0; depth > 0 || !isFiller(data[end]) && data[end] != '}' && data[end] != ']'; end++ {
		switch data[end] {
		case '"':
			end = closingQuote(data, end)
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	c.rest = data[end:]
	return data[:end]
}

// isFiller reports whether a byte outside of strings stands between values.
func isFiller(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

// unquote returns the content of a string, and any other value as it is written.
func unquote(raw []byte) []byte {
	if raw[0] != '"' {
		return raw
	}
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw[1 : len(raw)-1]
	}
	var text string
	_ = json.Unmarshal(raw, &text) // it is valid
	return []byte(text)
}
