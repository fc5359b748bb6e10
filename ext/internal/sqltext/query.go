package sqltext

import (
	"errors"
	"strconv"
	"strings"
)

// A Query is a statement whose parameters have been found.
type Query struct {
	Params []Param
	// Native is set if it has the database's own numbered parameters. It is then
	// left as it is, and has no Params.
	Native bool

	dialect Dialect
	text    string
	escapes []token
}

// A Param is one ? or :name.
type Param struct {
	Name string // "" for a ?
	// List is set if it stands alone in the parentheses of an IN.
	List bool

	token
	negated  bool
	from, to int // of a list's whole [NOT] IN (?)
}

// Parse finds the parameters of a query.
func (d Dialect) Parse(text string) (*Query, error) {
	q := &Query{dialect: d, text: text}
	var last [4]token // the latest first
	names := 0
	err := (&scanner{dialect: d, text: text, delimiter: ";"}).scan(func(t token) {
		switch {
		case t.kind == native:
			q.Native = true
		case t.kind == escaped:
			q.escapes = append(q.escapes, t)
		case t.kind == positional:
			q.Params = append(q.Params, Param{token: t})
		case t.kind == named:
			q.Params, names = append(q.Params, Param{Name: t.text[1:], token: t}), names+1
		case t.text == ")" && (last[0].kind == positional || last[0].kind == named) && last[1].text == "(" && last[2].is("IN"):
			p := &q.Params[len(q.Params)-1]
			p.List, p.from, p.to = true, last[2].at, t.end()
			p.negated = last[3].is("NOT")
			if p.negated {
				p.from = last[3].at
			}
		}
		last = [4]token{t, last[0], last[1], last[2]}
	})
	switch {
	case err != nil:
		return nil, err
	case q.Native && d == MySQL:
		return nil, errors.New("MySQL has no numbered parameters: write ? or :name")
	case q.Native && (names > 0 || d == SQLite && len(q.Params) > 0):
		return nil, errors.New("it mixes numbered parameters with others: use one kind")
	case q.Native:
		q.Params, q.escapes = nil, nil
	case names > 0 && names < len(q.Params):
		return nil, errors.New("it mixes ? with :name: use one kind, and write ?? for an operator")
	}
	return q, nil
}

// Render returns the query in its dialect, with as many placeholders for each
// parameter as sizes says. Only a list may have another size than 1.
func (q *Query) Render(sizes []int) string {
	if len(q.Params)+len(q.escapes) == 0 {
		return q.text
	}
	var out strings.Builder
	out.Grow(len(q.text) + 4*len(sizes))
	done, count, escapes := 0, 0, q.escapes
	copyUpTo := func(end int) {
		for ; len(escapes) > 0 && escapes[0].at < end; escapes = escapes[1:] {
			out.WriteString(q.text[done : escapes[0].at+1])
			done = escapes[0].end()
		}
		out.WriteString(q.text[done:end])
	}
	for i, p := range q.Params {
		if sizes[i] == 0 && q.dialect == Postgres { // which has no IN ()
			copyUpTo(p.from)
			done = p.to
			if p.negated {
				out.WriteString(" <> ALL('{}')")
			} else {
				out.WriteString(" = ANY('{}')")
			}
			continue
		}
		copyUpTo(p.at)
		done = p.end()
		if p.at > 0 && isWord(q.text[p.at-1]) {
			out.WriteByte(' ') // LIMIT$1 would be a name
		}
		if sizes[i] == 0 && q.dialect == MySQL { // which has none either
			out.WriteString("SELECT NULL FROM DUAL WHERE FALSE")
		}
		for n := range sizes[i] {
			if n > 0 {
				out.WriteString(", ")
			}
			count++
			if q.dialect != Postgres {
				out.WriteByte('?')
			} else {
				out.WriteString("$" + strconv.Itoa(count))
			}
		}
		if done < len(q.text) && isWord(q.text[done]) {
			out.WriteByte(' ')
		}
	}
	copyUpTo(len(q.text))
	return out.String()
}
