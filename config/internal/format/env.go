package format

import (
	"strings"

	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// parseEnv reads NAME=value lines. A value in quotes may span lines. In double quotes
// it has escapes, and in single quotes or backticks it is taken as it is.
func parseEnv(text string) ([]Document, error) {
	var entries Document
	for line := 1; text != ""; line++ {
		text = strings.TrimLeftFunc(text, textfile.IsBlank)
		current, rest, _ := strings.Cut(text, "\n")
		if strings.TrimSpace(current) == "" || current[0] == '#' {
			text = rest
			continue
		}
		name, value, assigns := strings.Cut(current, "=")
		if after, ok := strings.CutPrefix(name, "export"); ok && strings.IndexFunc(after, textfile.IsBlank) == 0 && strings.TrimSpace(after) != "" {
			name = after
		}
		name = strings.TrimFunc(name, textfile.IsBlank)
		if !assigns || name == "" || strings.ContainsAny(name, " \t\f#\"'") {
			return nil, errorAt(line, "a line must have the form NAME=value")
		}
		entry := Entry{Key: name, Line: line}
		after, err := readEnvValue(&entry, text[len(current)-len(value):])
		if err == nil {
			entries = append(appendAssigned(entries, entry), entry)
			err = checkSize(len(entries), len(name), line)
		}
		if err != nil {
			return nil, err
		}
		line += strings.Count(text[:len(text)-len(after)], "\n") - 1
		text = after
	}
	return []Document{entries}, nil
}

// readEnvValue reads the value that text begins with, and returns the lines after it.
func readEnvValue(entry *Entry, text string) (rest string, err error) {
	if bare := strings.TrimLeftFunc(text, textfile.IsBlank); bare != "" && strings.IndexByte("\"'`", bare[0]) >= 0 {
		switch value, rest, fault := cutQuoted(bare); {
		case fault == "" && bare[0] == '"':
			return rest, setShellValue(entry, value, true)
		case fault == "":
			entry.Value, entry.Literal = value, true
			return rest, nil
		case bare[0] != '`': // which may well be a password's first character
			return "", errorAt(entry.Line, fault, entry.Key)
		}
	}
	value, rest, _ := strings.Cut(text, "\n")
	value, _, _ = strings.Cut(value, " #")
	value, _, _ = strings.Cut(value, "\t#")
	return rest, setShellValue(entry, strings.TrimSpace(value), false)
}

// cutQuoted returns what is between the quotes that text begins with, and the lines after.
func cutQuoted(text string) (value, rest, fault string) {
	for quote, end := text[0], 1; end < len(text); end++ {
		if quote == '"' && text[end] == '\\' {
			end++
		} else if text[end] == quote {
			after := strings.TrimLeftFunc(text[end+1:], textfile.IsBlank)
			if after == "" || after[0] == '\n' || after[0] == '#' {
				_, rest, _ = strings.Cut(after, "\n")
				value = text[1:end]
				if quote != '"' {
					value = strings.ReplaceAll(value, `\`+text[:1], text[:1])
				}
				return value, rest, ""
			}
			if quote == '"' || text[end-1] != '\\' { // Compose lets \' stand within single quotes
				return "", "", "there is text after the quoted value of %s"
			}
		}
	}
	return "", "", "the quotes around the value of %s are never closed"
}

func setShellValue(entry *Entry, text string, quoted bool) error {
	entry.Value = text
	if !strings.ContainsAny(text, `$\`) {
		return nil
	}
	template, err := placeholder.ParseShell(text, quoted)
	switch {
	case err != nil:
		return &Error{entry.Line, err}
	case len(template) == 1 && template[0].Kind == placeholder.Literal:
		entry.Value, entry.Literal = template[0].Text, true
	default:
		entry.Shell = template
	}
	return nil
}

// appendAssigned adds the variables that ${NAME:=word} sets on the way.
func appendAssigned(entries Document, holder Entry) Document {
	for _, part := range holder.Shell {
		if strings.HasSuffix(part.Operator, "=") && part.Key[0].Text != holder.Key {
			entries = append(entries, Entry{Key: part.Key[0].Text, Value: part.Text, Line: holder.Line, Shell: placeholder.Template{part}})
		}
	}
	return entries
}
