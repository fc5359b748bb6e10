package config

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// meantKey lists the keys, profiles and literals that look like mistakes and are none.
const meantKey = "vernal.meant"

// meantIn joins the lists of all sources, since each knows only its own oddities.
func meantIn(e *Environment) (meant []string) {
	n := e.at(meantKey)
	for _, c := range n.cursors {
		meant = append(meant, splitList(c.value)...)
	}
	n.markUsed()
	return meant
}

// isMeant reports whether the name is listed, or lies below one that is.
func (l *layer) isMeant(n name) bool {
	return slices.ContainsFunc(l.meant, func(key string) bool { return key != "" && n.follow(0, parseName(key, false)) >= 0 })
}

// warning returns a warning about a name, with the way to say that it is meant.
func warning(about string, cause error, cure string) *inject.Error {
	return &inject.Error{Kind: inject.ErrInvalid, Err: cause, Notes: []string{
		cure, fmt.Sprintf("if it is meant, list %s under the key %s", about, meantKey),
	}}
}

// bareKey matches a key, also within what is left of a placeholder that was mistyped:
// {a.b}, $a.b, $(a.b) and a.b:default.
var bareKey = regexp.MustCompile(`^\$?[({]?(\pL[\pL\d_.\[\]-]*)(:.*?)?[)}]?$`)

// checkLiteral warns of a value tag whose plain text is a key of the configuration. If
// the text does not even convert, it adds the cure to that failure instead.
func (l *layer) checkLiteral(p *inject.Point, template placeholder.Template, failure error) error {
	if len(template) != 1 || template[0].Kind != placeholder.Literal {
		return failure
	}
	parts := bareKey.FindStringSubmatch(template[0].Text)
	if parts == nil {
		return failure
	}
	// One word is too likely to be a key by chance, unless a file has that very key.
	key, compound := parts[1], strings.ContainsAny(parts[1], "._")
	found := l.env.at(key).where(func(c cursor) bool {
		return (c.atEnd() || c.index() >= 0) && !c.hollow && (compound || parts[2] == "" && c.key[:c.name.cuts[0].to] == key && !c.sheet.ambient)
	})
	if len(found.cursors) == 0 || isSystemVariable(key) && compound {
		return failure
	}
	origin, cure := found.cursors[0].origin, fmt.Sprintf(`write value:"${%s}"`, key)
	if fault, ok := failure.(*inject.Error); ok { //nolint:errorlint // a conversion fails with one, unwrapped
		fault.Notes = append(fault.Notes, fmt.Sprintf("for the value of the key %s (%s), %s", key, origin, cure))
	} else if failure == nil && !l.isMeant(parseName(key, false)) {
		found.markUsed() // one warning is enough
		p.Warn(warning(key, fmt.Errorf("the value tag gives its own text, and not the value of the key %s (%s)", key, origin), cure))
	}
	return failure
}

// warnOfProfiles warns of an active profile that selects nothing, and is a slip of one
// that would.
func (l *layer) warnOfProfiles() {
	for _, expression := range l.load.guards {
		l.env.audit.noteProfiles(expression)
	}
	mentioned := l.env.audit.profiles
	unknown := func(profile string) bool {
		inherited := l.load.parent != nil && slices.Contains(l.load.parent.profiles, profile)
		return profile != defaultProfile && !inherited && !slices.Contains(mentioned, profile) && !slices.Contains(l.meant, profile)
	}
	if !slices.ContainsFunc(l.env.profiles, unknown) {
		return
	}
	for _, s := range l.sources {
		for _, name := range l.load.files[s] {
			mentioned = append(mentioned, s.files.profilesOf(name)...)
		}
	}
	for _, profile := range l.env.profiles {
		at := slices.IndexFunc(mentioned, func(other string) bool { return isSlip(profile, other) && !slices.Contains(l.env.profiles, other) })
		if at < 0 || !unknown(profile) {
			continue
		}
		place, origin := l.originOf(profile)
		w := warning(profile, fmt.Errorf("the profile %q is active (%s), and no component, file or document mentions it", profile, origin),
			fmt.Sprintf("did you mean %q?", mentioned[at]))
		w.Subject, w.Place = "configuration", place
		l.registry.Warn(w)
	}
}

// originOf says what has activated a profile.
func (l *layer) originOf(profile string) (inject.Place, string) {
	for _, s := range l.sources {
		if slices.Contains(s.profiles, profile) {
			return s.place, "config.Activate"
		}
	}
	if set := slices.Concat(l.env.at(profilesKey).cursors, l.env.at(defaultProfileKey).cursors); len(set) > 0 {
		return set[0].sheet.place, set[0].origin
	}
	return inject.Place{}, profilesKey
}

// profilesOf returns the profiles that have a file beside a plain one.
func (set *fileSet) profilesOf(name string) (profiles []string) {
	before, after, _ := strings.Cut(path.Base(profileFile(name, "\x00")), "\x00")
	siblings, _ := fs.ReadDir(set.fsys, path.Dir(name)) // what cannot be listed suggests nothing
	for _, sibling := range siblings {
		if rest, ok := strings.CutPrefix(sibling.Name(), before); ok && strings.HasSuffix(rest, after) {
			profiles = append(profiles, strings.TrimSuffix(rest, after))
		}
	}
	return profiles
}
