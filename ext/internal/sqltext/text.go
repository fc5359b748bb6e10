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
	tokens := Postgres.tokens(statement)
	begins := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(phrase string) bool { return hasPrefix(tokens, phrase) })
	}
	if begins("SET", "PREPARE", "LISTEN") {
		return !begins("SET LOCAL", "SET CONSTRAINTS", "SET TRANSACTION", "PREPARE TRANSACTION")
	}
	return slices.ContainsFunc(lingering, func(phrase string) bool { return contains(tokens, phrase) })
}

var lingering = []string{
	"CREATE TEMP", "CREATE TEMPORARY", "REPLACE TEMP", "REPLACE TEMPORARY", "LOCAL TEMP", "LOCAL TEMPORARY", "INTO TEMP", "INTO TEMPORARY", "pg_temp .",
	"WITH HOLD", "set_config (", "pg_advisory_lock (", "pg_try_advisory_lock (",
}

// Upserted returns the table, as it is written, of an INSERT for MySQL that has ON
// DUPLICATE KEY UPDATE. For any other statement it returns "".
func Upserted(statement string) (table string) {
	tokens := MySQL.tokens(statement)
	if !contains(tokens, "ON DUPLICATE KEY UPDATE") {
		return ""
	}
	for slices.ContainsFunc([]string{"INSERT", "LOW_PRIORITY", "DELAYED", "HIGH_PRIORITY", "IGNORE", "INTO"}, tokens[0].is) {
		tokens = tokens[1:]
	}
	if tokens[1].text == "." {
		return tokens[0].text + "." + tokens[2].text
	}
	return tokens[0].text
}

// tokens returns those of a statement up to its first fault, which the server reports.
func (d Dialect) tokens(statement string) (tokens []token) {
	s := scanner{dialect: d, text: statement, delimiter: ";"}
	_ = s.scan(func(t token) { tokens = append(tokens, t) })
	return tokens
}

func contains(tokens []token, phrase string) bool {
	for i := range tokens {
		if hasPrefix(tokens[i:], phrase) {
			return true
		}
	}
	return false
}
