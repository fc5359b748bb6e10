package placeholder

import (
	"regexp"
	"strings"
)

// ParseShell parses a value of a .env file, which may have stood in double quotes. It is
// [ParseValue] with the operators and escapes of a shell. A $ without a brace is text.
func ParseShell(text string, quoted bool) (Template, error) {
	return parser{shell: true, quoted: quoted}.parse(text, 0)
}

var shellOperator = regexp.MustCompile(`^([A-Za-z_]\w*)(:?[-=+?])`)

func (p parser) shellOperator(text string) (name, operator string) {
	if !p.shell {
		return "", ""
	}
	found := shellOperator.FindStringSubmatch(text)
	if found == nil || found[2] == "-" && found[1] != strings.ToUpper(found[1]) { // ${max-conns} is a key
		return "", ""
	}
	return found[1], found[2]
}

// shellEscape returns what an escape at the start of text means, and its length or 0.
func (p parser) shellEscape(text string) (meant string, length int) {
	switch {
	case !p.shell || len(text) < 2:
	case strings.HasPrefix(text, "$${"): // as Compose writes \${
		return "${", 3
	case text[0] != '\\':
	case text[1] == '$', strings.HasPrefix(text, `\\${`):
		return text[1:2], 2
	case p.quoted:
		if at := strings.IndexByte("nrt\"\\`", text[1]); at >= 0 {
			return "\n\r\t\"\\`"[at : at+1], 2
		}
	}
	return "", 0
}
