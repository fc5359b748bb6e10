package format

import (
	"regexp"
	"strings"
)

var (
	envAssignment = regexp.MustCompile(`^(?:export[ \t]+)?([^\s=#"']+)[ \t]*=`)
	envComment    = regexp.MustCompile(`[ \t]#.*`)
	shellDefault  = regexp.MustCompile(`\$\{(\w+):-`)
	envEscapes    = strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\t`, "\t", `\"`, `"`, `\\`, `\`, `\${`, `\${`, `\$`, `$`)
)

// parseEnv reads NAME=value lines. A value in quotes may span lines; in double
// quotes it has escapes, and in single quotes it is taken as it is.
func parseEnv(text string) ([]Document, error) {
	var b builder
	for line := 1; text != ""; line++ {
		current, rest, _ := strings.Cut(text, "\n")
		trimmed := strings.TrimLeft(current, " \t")
		if strings.TrimSpace(trimmed) == "" || trimmed[0] == '#' {
			text = rest
			continue
		}
		found := envAssignment.FindStringSubmatch(trimmed)
		if found == nil {
			return nil, errorAt(line, "a line must have the form NAME=value")
		}
		entry, value := Entry{Key: found[1], Line: line}, trimmed[len(found[0]):]
		if bare := strings.TrimLeft(value, " \t"); bare == "" || bare[0] != '"' && bare[0] != '\'' {
			entry.Value, text = strings.TrimSpace(envComment.ReplaceAllString(value, "")), rest
		} else {
			var err error
			if text, err = readQuoted(&entry, text[len(current)-len(bare):], &line); err != nil {
				return nil, err
			}
		}
		if !entry.Literal {
			entry.Value = shellDefault.ReplaceAllString(entry.Value, "$${$1:")
		}
		if err := b.addFlat(entry); err != nil {
			return nil, err
		}
	}
	return []Document{b.entries}, nil
}

// readQuoted reads the value that text begins with, and returns the lines after it.
func readQuoted(entry *Entry, text string, line *int) (rest string, err error) {
	quote, end := text[0], 1
	for ; end < len(text) && text[end] != quote; end++ {
		if quote == '"' && text[end] == '\\' {
			end++
		}
	}
	if end >= len(text) {
		return "", errorAt(*line, "the quotes around the value of %s are never closed", entry.Key)
	}
	*line += strings.Count(text[:end], "\n")
	if entry.Value, entry.Literal = text[1:end], quote == '\''; !entry.Literal {
		entry.Value = envEscapes.Replace(entry.Value)
	}
	after, rest, _ := strings.Cut(text[end+1:], "\n")
	if after = strings.TrimSpace(after); after != "" && after[0] != '#' {
		return "", errorAt(*line, "there is text after the quoted value of %s", entry.Key)
	}
	return rest, nil
}
