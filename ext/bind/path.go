package bind

import (
	"errors"
	"fmt"
	"strings"
)

// The limits of a path, and of the nesting of JSON.
const (
	maxDepth  = 32
	maxLength = 1024
)

// ErrMalformed means that the input is nothing a form or a well-behaved client
// would send: broken JSON, a broken path, or more than a limit allows. The text of
// such an error quotes no value, and can be shown to the sender.
var ErrMalformed = errors.New("malformed input")

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// split takes a path such as a.b[2]['c.d'] apart. A final [] says nothing, and is
// dropped. With an error, it returns the segments before the fault.
func split(path string) (segments []string, err error) {
	return splitSteps("." + path)
}

// splitSteps is split for a path that begins with a dot or a bracket.
func splitSteps(path string) (segments []string, err error) {
	rest := strings.TrimSuffix(path, "[]")
	for rest != "" {
		var segment string
		switch {
		case len(segments) == maxDepth:
			return segments, fmt.Errorf("it is more than %d deep", maxDepth)
		case rest[0] == '.':
			end := strings.IndexAny(rest[1:], ".[")
			if end < 0 {
				end = len(rest) - 1
			}
			segment, rest = rest[1:1+end], rest[1+end:]
			if segment == "" {
				return segments, errors.New("a name is missing")
			}
		case rest[0] == '[':
			segment, rest, err = cutBracket(rest[1:])
			if err != nil {
				return segments, err
			}
		default:
			return segments, errors.New("a dot is missing after ]")
		}
		segments = append(segments, segment)
		if len(path)-len(rest)-1 > maxLength {
			return segments, fmt.Errorf("it is longer than %d bytes", maxLength)
		}
	}
	return segments, nil
}

func cutBracket(text string) (segment, rest string, err error) {
	closing := "]"
	if text != "" && (text[0] == '\'' || text[0] == '"') {
		closing, text = text[:1]+"]", text[1:]
	}
	segment, rest, closed := strings.Cut(text, closing)
	switch {
	case !closed:
		return "", "", fmt.Errorf("%s is missing", closing)
	case segment == "" && closing == "]":
		return "", "", errors.New("[] may only stand at the end")
	}
	return segment, rest, nil
}

func join(path, name string) string {
	if path == "" || name == "" {
		return path + name
	}
	return path + "." + name
}

// withoutIndexes turns items[0].count into items.count.
func withoutIndexes(path string) string {
	var text strings.Builder
	for {
		before, after, found := strings.Cut(path, "[")
		text.WriteString(before)
		if !found {
			return text.String()
		}
		_, path, _ = strings.Cut(after, "]")
	}
}
