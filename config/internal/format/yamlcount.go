package format

import "strings"

// lineOfValue returns the line by which a YAML text has at least so many values. The
// library builds a document's whole tree before it hands out any of it, and that takes
// a hundred times the memory of the text, so a text past the limit must show before.
//
// It skips comments and texts, and where it is in doubt it counts too few.
func lineOfValue(text string, wanted int) (line int, found bool) {
	if len(text) < wanted {
		return 0, false
	}
	c := counter{rest: text, left: wanted, textBelow: -1}
	for c.rest != "" && c.left > 0 {
		c.line()
		if c.left > 0 {
			_, c.rest, _ = strings.Cut(c.rest, "\n")
		}
	}
	return strings.Count(text[:len(text)-len(c.rest)], "\n") + 1, c.left <= 0
}

type counter struct {
	rest      string
	left      int
	textBelow int // lines indented further than this go on with a text; -1 if none is open
}

// line passes the dashes and the key of one line, and the start of its value.
func (c *counter) line() {
	start := len(c.rest)
	column := func() int { return start - len(c.rest) }
	c.skipBlanks()
	if c.atLineEnd() || c.textBelow >= 0 && column() > c.textBelow {
		return
	}
	c.textBelow = -1
	for holder := max(column()-1, 0); !c.atLineEnd() && c.left > 0; c.skipBlanks() {
		from, first := column(), c.rest[0]
		switch {
		case strings.IndexByte("-?", first) >= 0 && endsWord(c.rest[1:]):
			c.rest, c.left, holder = c.rest[1:], c.left-1, from
			continue
		case isColon(c.rest): // its ? is counted
			c.rest, holder = c.rest[1:], from
			continue
		case strings.IndexByte("&!", first) >= 0, from == 0 && strings.HasPrefix(c.rest, "--- "):
			c.skipUntil(endsWord)
			continue
		case from == 0 && strings.HasPrefix(c.rest, "---\n"):
			return
		case first == '[' || first == '{':
			c.flow()
			return
		case first == '"' || first == '\'':
			c.skipQuoted()
			c.skipBlanks()
		default:
			c.skipUntil(func(rest string) bool { return rest[0] == '\n' || isColon(rest) || strings.HasPrefix(rest, " #") })
		}
		if !isColon(c.rest) {
			c.textBelow = holder
			return
		}
		c.rest, c.left, holder = c.rest[1:], c.left-1, from
	}
}

// flow passes a list or a mapping in brackets, and counts a value for each member.
func (c *counter) flow() {
	begins := true // a member, a key or a value may begin here
	fresh := false // nothing stands between here and the last comma or opening bracket
	for depth := 0; c.rest != "" && c.left > 0; {
		next := c.rest[0]
		if fresh && strings.IndexByte(" \t\n#,]}", next) < 0 {
			c.left, fresh = c.left-1, false
		}
		switch {
		case begins && (next == '"' || next == '\''):
			c.skipQuoted()
			continue
		case begins && (next == '&' || next == '!'):
			c.skipUntil(func(rest string) bool { return endsWord(rest) || strings.IndexByte(",]}", rest[0]) >= 0 })
			continue
		case next == '#' && begins, strings.IndexByte(" \t\n", next) >= 0 && strings.HasPrefix(c.rest[1:], "#"):
			c.rest = c.rest[1:]
			c.skipUntil(func(rest string) bool { return rest[0] == '\n' })
			continue
		case next == '[' || next == '{':
			depth, begins, fresh = depth+1, true, true
		case next == ']' || next == '}':
			depth, fresh = depth-1, false
		case next == ',':
			begins, fresh = true, true
		case next == ':' || next == '?':
			begins = true
		case next != ' ' && next != '\t' && next != '\n':
			begins = false
		}
		c.rest = c.rest[1:]
		if depth == 0 || depth > 2*MaxDepth {
			return
		}
	}
}

func (c *counter) skipQuoted() {
	quote, end := c.rest[0], 1
	for ; end < len(c.rest) && c.rest[end] != quote; end++ {
		if quote == '"' && c.rest[end] == '\\' {
			end++
		}
	}
	c.rest = c.rest[min(end+1, len(c.rest)):]
}

func (c *counter) skipUntil(ends func(rest string) bool) {
	for c.rest != "" && !ends(c.rest) {
		c.rest = c.rest[1:]
	}
}

func (c *counter) skipBlanks() {
	c.skipUntil(func(rest string) bool { return rest[0] != ' ' && rest[0] != '\t' })
}

func (c *counter) atLineEnd() bool { return c.rest == "" || c.rest[0] == '\n' || c.rest[0] == '#' }

func endsWord(rest string) bool {
	return rest == "" || rest[0] == ' ' || rest[0] == '\t' || rest[0] == '\n'
}
func isColon(rest string) bool { return rest != "" && rest[0] == ':' && endsWord(rest[1:]) }
