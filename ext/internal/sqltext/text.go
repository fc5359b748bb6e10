package sqltext

import (
	"slices"
	"strings"
)

// Unquoted returns the text with a quote mark for each byte of a string or a quoted name,
// so that a search in it finds only code and comments. Its lines and offsets are those of
// the text. What follows a quote that is never closed is left as it is.
func (d Dialect) Unquoted(text string) string {
	out := []byte(text)
	s := scanner{dialect: d, text: text, delimiter: ";", inFile: true, between: true}
	_ = s.scan(func(t token) { // whoever splits the text reports its faults
		s.between = t.kind == separator
		for i := t.at; t.kind == quoted && i < t.end(); i++ {
			if out[i] != '\n' {
				out[i] = '\''
			}
		}
	})
	return string(out)
}

// WithLF replaces each lone CR outside quotes with an LF. An editor shows it as the end of
// a line, while to SQLite and MySQL a comment goes on past it.
func (d Dialect) WithLF(text string) string {
	if strings.Count(text, "\r") == strings.Count(text, "\r\n") {
		return text
	}
	out, code := []byte(text), d.Unquoted(text)
	for i := range out {
		if code[i] == '\r' && !strings.HasPrefix(code[i:], "\r\n") {
			out[i] = '\n'
		}
	}
	return string(out)
}

// Lingers reports whether a statement for PostgreSQL shows that it leaves something in its
// session, such as a setting, a temporary table or a lock.
func Lingers(statement string) bool {
	var tokens []token
	s := scanner{dialect: Postgres, text: statement, delimiter: ";"}
	_ = s.scan(func(t token) { tokens = append(tokens, t) }) // the server reports its faults
	begins := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(phrase string) bool { return hasPrefix(tokens, phrase) })
	}
	if begins("SET", "PREPARE", "LISTEN") {
		return !begins("SET LOCAL", "SET CONSTRAINTS", "SET TRANSACTION", "PREPARE TRANSACTION")
	}
	for i := range tokens {
		if slices.ContainsFunc(lingering, func(phrase string) bool { return hasPrefix(tokens[i:], phrase) }) {
			return true
		}
	}
	return false
}

var lingering = []string{
	"CREATE TEMP", "CREATE TEMPORARY", "REPLACE TEMP", "REPLACE TEMPORARY", "LOCAL TEMP", "LOCAL TEMPORARY", "INTO TEMP", "INTO TEMPORARY", "pg_temp .",
	"WITH HOLD", "set_config (", "pg_advisory_lock (", "pg_try_advisory_lock (",
}
