// Package properties parses the format of java.util.Properties.
package properties

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

const blank = " \t\f"

// A Pair is one key and its value. A file may have a key twice; the later counts.
type Pair struct {
	Key, Value string
	Line       int
	// Divided is set after the comment #---, by which Spring Boot begins another document.
	Divided bool
}

// An Error is a fault in one line. It never quotes the line, which may hold a secret.
type Error struct{ Line int }

func (e *Error) Error() string {
	return fmt.Sprintf(`line %d: \u must be followed by four hexadecimal digits; write \\ for a backslash`, e.Line)
}

// All reads text whose lines end in line feeds. It ends with the first error.
func All(text string) iter.Seq2[Pair, error] {
	return func(yield func(Pair, error) bool) {
		rest, number, divided := text, 0, false
		next := func() (line string) {
			line, rest, _ = strings.Cut(rest, "\n")
			number++
			return line
		}
		for rest != "" {
			line := next()
			divided = divided || dividesDocuments(line)
			line = strings.TrimLeftFunc(line, textfile.IsBlank)
			if line == "" || line[0] == '#' || line[0] == '!' {
				continue
			}
			first := number
			if continues(line) {
				var whole strings.Builder
				for ; continues(line); line = strings.TrimLeft(next(), blank) {
					whole.WriteString(line[:len(line)-1])
				}
				line = whole.String() + line
				if line == "" {
					continue
				}
			}
			rawKey, rawValue := split(line)
			key, keyOK := unescape(strings.TrimRightFunc(rawKey, textfile.IsInvisible))
			value, valueOK := unescape(rawValue)
			if !keyOK || !valueOK {
				yield(Pair{}, &Error{first})
				return
			}
			if !yield(Pair{key, value, first, divided}, nil) {
				return
			}
			divided = false
		}
	}
}

func dividesDocuments(line string) bool {
	line = strings.TrimRight(line, blank)
	return line == "#---" || line == "!---"
}

func continues(line string) bool { return (len(line)-len(strings.TrimRight(line, `\`)))%2 == 1 }

// split cuts at the first =, : or blank that is not escaped.
func split(line string) (key, value string) {
	for i := 0; i < len(line); i++ {
		if line[i] == '\\' {
			i++
		} else if strings.IndexByte("=:"+blank, line[i]) >= 0 {
			value = strings.TrimLeft(line[i:], blank)
			if value != "" && (value[0] == '=' || value[0] == ':') {
				value = strings.TrimLeft(value[1:], blank)
			}
			return line[:i], value
		}
	}
	return line, ""
}

func unescape(text string) (string, bool) {
	var out strings.Builder
	for {
		before, after, escaped := strings.Cut(text, `\`)
		out.WriteString(before)
		if !escaped || after == "" {
			return out.String(), true
		}
		if after[0] != 'u' {
			if at := strings.IndexByte("tnrf", after[0]); at >= 0 {
				out.WriteByte("\t\n\r\f"[at])
			} else {
				out.WriteByte(after[0])
			}
			text = after[1:]
			continue
		}
		// A run of escapes is UTF-16, in which two may make one character.
		var units []uint16
		for text = text[len(before):]; strings.HasPrefix(text, `\u`); text = text[6:] {
			unit, err := strconv.ParseUint(text[2:min(6, len(text))], 16, 16)
			if err != nil || len(text) < 6 {
				return "", false
			}
			units = append(units, uint16(unit))
		}
		out.WriteString(string(utf16.Decode(units)))
	}
}
