package config

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/vernal-go/vernal/config/internal/format"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// An entry is one key and value of one source.
type entry struct {
	key    string // as written
	name   name
	value  string
	origin string
	levels []int // see format.Entry
	sheet  *sheet
	number int // in its sheet

	shell       placeholder.Template // see format.Entry
	doubt       format.Doubt
	credentials func() bool // nil unless the value is long enough for the answer to be kept

	hollow, literal, secret bool
	flag                    bool        // a bare --key
	exact                   bool        // it answers to its own spelling alone
	prefixed                bool        // a variable that had the app's own prefix
	live                    bool        // live settings read it
	used                    atomic.Bool // anything else does
}

func (e *entry) isRead() bool { return e.live || e.used.Load() }

// A sheet is what one source, file or YAML document says.
type sheet struct {
	entries   []*entry
	passed    []*entry     // arguments with a single dash, which set nothing
	place     inject.Place // of its source
	variables bool         // the keys are names of environment variables
	ambient   bool         // most of the keys are not meant for this app
}

func (s *sheet) add(key, value, origin string) *entry {
	e := &entry{key: key, name: parseName(key, s.variables), value: value, origin: origin, sheet: s, number: len(s.entries)}
	s.entries = append(s.entries, e)
	return e
}

// A node is a place in the tree of keys, with the entries at and below it, the
// strongest first.
type node struct {
	path    string
	cursors []cursor
}

// A cursor is an entry, and how many parts of its name lead to the node.
type cursor struct {
	*entry
	passed int
}

func (c cursor) atEnd() bool { return c.passed == len(c.name.cuts) }

// written returns the next parts of the key, up to the one at index last, as they
// are written.
func (c cursor) written(last int) string {
	text := c.key[c.name.cuts[c.passed].from:c.name.cuts[last].to]
	if strings.Count(text, "[") > strings.Count(text, "]") {
		text += "]"
	}
	return text
}

func (n node) pathTo(key string) string {
	if n.path == "" || strings.HasPrefix(key, "[") {
		return n.path + key
	}
	return n.path + "." + key
}

// descend returns the node that a key of one or more parts leads to.
func (n node) descend(key string) node {
	want, below := parseName(key, false), node{path: n.pathTo(key)}
	for _, c := range n.cursors {
		c.passed = c.name.follow(c.passed, want)
		if c.passed >= 0 {
			below.cursors = append(below.cursors, c)
		}
	}
	return below
}

// leaf returns the entry that gives the node a value of its own, or nil.
func (n node) leaf() *entry {
	var best *entry
	for _, c := range n.cursors {
		switch {
		case !c.atEnd():
		case best == nil, c.sheet == best.sheet && c.key == n.path && best.key != n.path:
			best = c.entry
		}
	}
	return best
}

func (n node) where(wanted func(cursor) bool) node {
	n.cursors = slices.DeleteFunc(slices.Clone(n.cursors), func(c cursor) bool { return !wanted(c) })
	return n
}

func (n node) markUsed() {
	for _, c := range n.cursors {
		c.used.Store(true)
	}
}
