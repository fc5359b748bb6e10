package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/secret"
)

// The keys that concern profiles.
const (
	profilesKey       = "vernal.profiles"
	defaultProfileKey = "vernal.default-profile"
	onProfileKey      = "vernal.on-profile"
	springProfileKey  = "spring.config.activate.on-profile"
	// Spring Boot's before its version 2.4.
	olderSpringProfileKey = "spring.profiles"

	defaultProfile  = "default"
	maxProfileDepth = 64
)

// Activate names the active profiles, in place of the key vernal.profiles. Several
// calls add up, and the files of a later profile win.
//
// When no profile is active, those under vernal.default-profile are, or else the
// one called "default". A child app that names none has its parent's.
func Activate(profiles ...string) inject.Registration {
	return register(&source{profiles: slices.Clone(profiles)})
}

// OnProfile keeps a component only if an expression over the active profiles
// holds, such as "dev", "!prod" or "cloud & (eu | us)". The operator ! binds
// tightest, and & and | do not mix without parentheses.
func OnProfile(expression string) inject.Option {
	return condition(fmt.Sprintf("the profiles match %q", expression), func(e *Environment) (bool, error) {
		e.audit.noteProfiles(expression)
		holds, err := matchProfiles(expression, e.profiles)
		if !holds && err == nil {
			err = core.InsteadError("the active profiles are: " + cmp.Or(strings.Join(e.profiles, ", "), "none"))
		}
		return holds, err
	})
}

// OnProperty keeps a component only if the key has that value, in any case of
// letters. An empty value asks only that the key is set, and is not "false".
func OnProperty(key, value string) inject.Option {
	label := fmt.Sprintf("%s is %q", key, value)
	if value == "" || secret.IsName(key) {
		label = key + " is set accordingly"
	}
	return condition(label, func(e *Environment) (bool, error) {
		found := e.find(key)
		if found == nil {
			return false, nil
		}
		text, err := e.newExpansion().valueOf(found)
		text = strings.TrimSpace(text)
		if value == "" {
			return !strings.EqualFold(text, "false"), err
		}
		return strings.EqualFold(text, value), err
	})
}

func condition(label string, holds func(*Environment) (bool, error)) inject.Option {
	return inject.Options(
		inject.Condition(label, func(r *inject.Registry) (bool, error) { return holds(EnvironmentOf(r)) }),
		inject.Include(Layer),
	)
}

func endsProfileName(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`!&|(),/\*`, r) }

func checkProfile(profile string) error {
	if profile == "" || strings.ContainsFunc(profile, endsProfileName) {
		return fmt.Errorf(`%q cannot be the name of a profile: it must be one word, without ! & | ( ) , / \ or *`, profile)
	}
	return nil
}

func matchProfiles(expression string, active []string) (bool, error) {
	p := profileParser{rest: expression, active: active}
	holds, err := p.list(0)
	if err == nil && p.rest != "" {
		err = fmt.Errorf("%q is left over: join profiles with & or |", p.rest)
	}
	if err != nil {
		return false, fmt.Errorf("the profile expression %q: %w", shorten(expression), err)
	}
	return holds, nil
}

// A profileParser evaluates as it parses, and never cuts that short, so that a
// syntax error shows under any profiles.
type profileParser struct {
	rest   string
	active []string
}

func (p *profileParser) take(symbol string) (taken bool) {
	p.rest, taken = strings.CutPrefix(strings.TrimSpace(p.rest), symbol)
	return taken
}

func (p *profileParser) list(depth int) (bool, error) {
	holds, err := p.operand(depth)
	for joint := ""; err == nil; {
		operator := "&"
		if !p.take(operator) {
			operator = "|"
			if !p.take(operator) {
				break
			}
		}
		if joint != "" && joint != operator {
			return false, errors.New("& and | do not mix without parentheses")
		}
		var next bool
		next, err = p.operand(depth)
		if operator == "&" {
			holds = holds && next
		} else {
			holds = holds || next
		}
		joint = operator
	}
	return holds, err
}

func (p *profileParser) operand(depth int) (bool, error) {
	switch {
	case depth > maxProfileDepth:
		return false, fmt.Errorf("it nests deeper than the limit of %d", maxProfileDepth)
	case p.take("!"):
		holds, err := p.operand(depth + 1)
		return !holds, err
	case p.take("("):
		holds, err := p.list(depth + 1)
		if err == nil && !p.take(")") {
			err = errors.New("a parenthesis is never closed")
		}
		return holds, err
	}
	end := strings.IndexFunc(p.rest+" ", endsProfileName)
	if end == 0 {
		return false, errors.New("the name of a profile is missing")
	}
	profile := p.rest[:end]
	p.rest = p.rest[end:]
	return slices.Contains(p.active, profile), nil
}
