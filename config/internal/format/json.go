package format

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

func parseJSON(text string) ([]Document, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	r := jsonReader{decoder: json.NewDecoder(strings.NewReader(text)), lines: textfile.NewLines(text)}
	r.decoder.UseNumber()
	// Checking the whole first gives each syntax error its true offset.
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
		line := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at := max(int(syntax.Offset)-1, 0)
			before := strings.TrimRight(text[:at], " \t\n")
			line = r.lines.At(at)
			switch {
			case (text[at] == '/' || text[at] == '#') && strings.HasPrefix(syntax.Error(), "invalid character"):
				return nil, errorAt(line, "this is not valid JSON, which has no comments")
			case (text[at] == '}' || text[at] == ']') && strings.HasSuffix(before, ","):
				return nil, errorAt(r.lines.At(len(before)-1), "this is not valid JSON: remove the comma after the last member")
			}
		}
		if strings.Contains(err.Error(), "exceeded max depth") {
			return nil, tooDeep(line)
		}
		return nil, errorAt(line, "this is not valid JSON: %s", scrub(err.Error()))
	}
	if !strings.HasPrefix(strings.TrimSpace(text), "{") {
		return nil, errorAt(1, `the file must be an object, as in {"name": "value"}`)
	}
	if err := r.read(&position{}); err != nil {
		return nil, err
	}
	r.endDocument()
	return r.documents(), nil
}

type jsonReader struct {
	builder
	decoder *json.Decoder
	lines   textfile.Lines
}

func (r *jsonReader) next() (token json.Token, line int, err error) {
	token, err = r.decoder.Token()
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return token, r.lines.At(int(r.decoder.InputOffset()) - 1), err
}

func (r *jsonReader) read(at *position) error {
	token, line, err := r.next()
	err = errors.Join(err, r.visit(at, line))
	if err != nil {
		return err
	}
	switch token {
	case nil:
		r.addHollow(at, line)
	case json.Delim('{'), json.Delim('['):
		if !r.decoder.More() {
			r.addHollow(at, line)
		}
		return r.readMembers(at, token == json.Delim('{'))
	default:
		r.add(at, line, fmt.Sprint(token))
	}
	return nil
}

func (r *jsonReader) readMembers(at *position, named bool) error {
	lines := map[string]int{}
	for i := 0; r.decoder.More(); i++ {
		member := at.element(i)
		if named {
			name, line, err := r.next()
			if err != nil {
				return err
			}
			member = at.member(fmt.Sprint(name))
			if first, again := lines[member.text]; again {
				return duplicate(member, line, first)
			}
			lines[member.text] = line
		}
		if err := r.read(member); err != nil {
			return err
		}
	}
	_, _, err := r.next()
	return err
}
