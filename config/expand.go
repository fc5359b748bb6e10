package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/secret"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// The limits of resolving one text. A few lines of keys that each name the last
// twice would otherwise fill the memory.
const (
	maxExpansion = 4 << 20
	maxSteps     = 10_000
	maxWork      = 16 * maxExpansion // counting each level that a text is copied through
)

var errTooLarge = fmt.Errorf("the text grows beyond the limit of %d MiB", maxExpansion>>20)

// An expansion resolves one text, and remembers what went into it.
type expansion struct {
	env         *Environment
	open        []*entry // those whose values are being resolved
	used        []*entry
	defaults    []string // the keys whose defaults stood in
	steps, size int
}

func (e *Environment) newExpansion() *expansion { return &expansion{env: e} }

func (x *expansion) text(template placeholder.Template) (string, error) {
	parts, err := x.expand(template)
	return join(parts), err
}

// expand returns a template of nothing but literals and expressions.
func (x *expansion) expand(template placeholder.Template) (expanded placeholder.Template, err error) {
	size := 0
	for _, part := range template {
		more := placeholder.Template{part}
		if part.Kind == placeholder.Placeholder {
			more, err = x.placeholder(part)
			if err != nil {
				return nil, err
			}
		}
		for _, piece := range more {
			size += len(piece.Text)
		}
		expanded = append(expanded, more...)
		if size > maxExpansion {
			return nil, x.invalid(errTooLarge)
		}
	}
	return expanded, nil
}

func (x *expansion) placeholder(part placeholder.Part) (placeholder.Template, error) {
	x.steps++
	if x.steps > maxSteps {
		return nil, x.invalid(fmt.Errorf("the text needs more than the limit of %d placeholders", maxSteps))
	}
	key, err := x.text(part.Key)
	if err != nil {
		return nil, err
	}
	if holder := x.holder(); holder != nil && holder.shell != nil {
		if text, done, err := x.shellPlaceholder(holder, key, part); done {
			return text, err
		}
	}
	switch found := x.entriesOf(key); {
	case len(found) > 0:
		texts := make([]string, len(found))
		for i := 0; i < len(found) && err == nil; i++ {
			texts[i], err = x.countedValueOf(found[i])
		}
		return placeholder.Template{{Text: strings.Join(texts, ",")}}, err
	case part.HasDefault:
		x.defaults = append(x.defaults, key)
		return x.expand(part.Default)
	}
	return nil, x.missing(key)
}

// entriesOf returns the entry of a key, or the members of its list.
func (x *expansion) entriesOf(key string) (found []*entry) {
	own := x.env.find(key)
	if own != nil && own.shell != nil && own == x.holder() { // A=${A:1}, where no variable is set
		return nil
	}
	// In server.port: ${SERVER_PORT:8080} the variable is meant, not the key itself.
	if own != nil && own.key != key && slices.Contains(x.open, own) {
		return x.env.spelled(key)
	}
	if own != nil {
		return []*entry{own}
	}
	for {
		member := x.env.find(fmt.Sprintf("%s[%d]", key, len(found)))
		if member == nil || len(found) > 0 && member.sheet != found[0].sheet {
			return found
		}
		found = append(found, member)
	}
}

// holder returns the entry whose value is being resolved, or nil.
func (x *expansion) holder() *entry {
	if len(x.open) == 0 {
		return nil
	}
	return x.open[len(x.open)-1]
}

func (x *expansion) countedValueOf(e *entry) (string, error) {
	text, err := x.valueOf(e)
	x.size += len(text)
	if x.size > maxWork {
		return "", x.invalid(errTooLarge)
	}
	return text, err
}

func (x *expansion) valueOf(e *entry) (string, error) {
	if at := slices.Index(x.open, e); at >= 0 {
		var chain []string
		for _, link := range x.open[at:] {
			chain = append(chain, fmt.Sprintf("%s (%s)", link.key, link.origin))
		}
		return "", &inject.Error{Kind: inject.ErrCycle, Err: fmt.Errorf("placeholders form a cycle: %s → %s", strings.Join(chain, " → "), e.key)}
	}
	x.used = append(x.used, e)
	if e.literal || !strings.Contains(e.value, "${") {
		return e.value, nil
	}
	x.open = append(x.open, e)
	defer func() { x.open = x.open[:len(x.open)-1] }()
	template, err := e.shell, error(nil)
	if template == nil {
		template, err = placeholder.ParseValue(e.value)
	}
	if err != nil || len(x.open) > placeholder.MaxDepth {
		return "", x.invalid(placeholder.ErrTooDeep)
	}
	return x.text(template)
}

func (x *expansion) invalid(err error) error {
	if len(x.open) > 0 {
		err = fmt.Errorf("%s (%s): %w", x.open[0].key, x.open[0].origin, err)
	}
	return &inject.Error{Kind: inject.ErrInvalid, Err: err}
}

func (x *expansion) missing(key string) error {
	fault := x.env.missing(key)
	if len(x.open) == 0 {
		return fault
	}
	// A password may have ${ in it by chance, and the "key" is then part of it.
	holder := x.holder()
	if holder.isSecret() && holder.value != "${"+key+"}" && !usualKey.MatchString(key) {
		fault.Err, fault.Notes = errors.New("a placeholder's key is not set"), []string{`write \${ for the text itself`}
	}
	fault.Err = fmt.Errorf("%w, and %s (%s) needs it", fault.Err, holder.key, holder.origin)
	return fault
}

func (x *expansion) isSecret() bool {
	return slices.ContainsFunc(x.used, (*entry).isSecret) || slices.ContainsFunc(x.defaults, secret.IsName)
}

// describe says what the resolved text is and where it is from, for an error.
func (x *expansion) describe(text string, hidden bool) string {
	shown := fmt.Sprintf("%q", shorten(text))
	if hidden {
		shown = "a secret"
	}
	if len(x.used) == 1 && len(x.defaults) == 0 && x.used[0].value == text {
		return fmt.Sprintf("%s is %s (%s)", x.used[0].key, shown, x.used[0].origin)
	}
	var from []string
	for _, e := range x.used[:min(len(x.used), 5)] {
		from = append(from, fmt.Sprintf("%s (%s)", e.key, e.origin))
	}
	for _, key := range x.defaults[:min(len(x.defaults), 5)] {
		from = append(from, "the default of "+key)
	}
	if len(from) == 0 {
		return "the value is " + shown
	}
	return fmt.Sprintf("%s gives %s", strings.Join(from, " with "), shown)
}

func join(parts placeholder.Template) string {
	var text strings.Builder
	for _, part := range parts {
		text.WriteString(part.Text)
	}
	return text.String()
}
