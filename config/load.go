package config

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// A load makes an environment of sources. Conditions may add sources and call for
// another load, so what has been read is kept.
type load struct {
	parent   *Environment
	pinned   []string // the profiles, if they are settled
	isolated bool     // the variables of the process are not read
	read     map[readKey]readResult
	doubts   []error // the warnings about the encodings of what has been read

	faults     []error
	stamps     stamps
	prefix     string
	byStrength [fromValues + 1][]*sheet
	files      map[*source][]string // the plain ones
	guards     []string             // the documents' expressions over profiles
}

type readKey struct {
	source *source // nil for the environment variables
	name   string
	prefix string
}

type readResult struct {
	sheets []*sheet
	err    error
}

func (l *load) fail(s *source, err error) {
	switch fault := err.(type) { //nolint:errorlint // a wrapped Error keeps its wrapper's words
	case nil:
	case *inject.Error:
		placed := *fault
		placed.Subject, placed.Place = "configuration", s.place
		l.faults = append(l.faults, &placed)
	default:
		l.faults = append(l.faults, &inject.Error{Subject: "configuration", Place: s.place, Err: err})
	}
}

func (l *load) once(s *source, name string, read func() ([]*sheet, error)) []*sheet {
	key := readKey{s, name, l.prefix}
	result, done := l.read[key]
	if !done {
		result.err = guard.Call(func() (err error) {
			result.sheets, err = read()
			return err
		})
		for _, made := range result.sheets {
			if s != nil {
				made.place = s.place
			}
		}
		l.read[key] = result
	}
	l.fail(s, result.err)
	return result.sheets
}

func (l *load) file(s *source, name string) []*sheet {
	return l.once(s, name, func() ([]*sheet, error) {
		text, doubt, err := textfile.Read(s.files.fsys, name)
		if doubt != nil {
			l.doubts = append(l.doubts, &inject.Error{
				Kind: inject.ErrInvalid, Subject: "configuration", Place: s.place, Err: doubt, Notes: textfile.DoubtNotes(),
			})
		}
		l.stamps.add(s, name, text, err)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		return parseFile(name, text, l.prefix)
	})
}

// run fills e in two passes: the profiles are decided by what does not depend on them.
func (l *load) run(e *Environment, sources []*source) {
	l.faults, l.prefix, l.byStrength = nil, "", [fromValues + 1][]*sheet{}
	var activated []string
	for _, s := range sources {
		if s.strength == fromEnvironment {
			l.prefix = s.prefix
		}
		activated = append(activated, s.profiles...)
	}
	if !l.isolated {
		l.byStrength[fromEnvironment] = l.once(nil, "", func() ([]*sheet, error) { return []*sheet{readVariables(l.prefix)}, nil })
	}

	files := map[*source][]string{}
	l.files, l.guards = files, nil
	for _, s := range sources {
		switch {
		case s.read != nil:
			l.byStrength[s.strength] = append(l.byStrength[s.strength], l.once(s, "", func() ([]*sheet, error) {
				read := &sheet{}
				return []*sheet{read}, s.read(read, s.place)
			})...)
		case s.files != nil:
			var errs []error
			files[s], errs = s.files.find()
			for _, err := range errs {
				l.fail(s, err)
			}
			for _, name := range files[s] {
				l.byStrength[fromFiles] = append(l.byStrength[fromFiles], l.file(s, name)...)
			}
		}
	}

	all := l.byStrength[fromFiles]
	l.byStrength[fromFiles] = slices.DeleteFunc(slices.Clone(all), func(s *sheet) bool { return len(s.guards()) > 0 })
	e.index(l.byStrength[:], nil)
	e.profiles = l.pinned
	if e.profiles == nil {
		e.profiles = l.decideProfiles(e, activated)
	}

	l.byStrength[fromFiles] = l.active(all, e.profiles, false)
	for _, profile := range e.profiles {
		for _, s := range sources {
			for _, name := range files[s] {
				sheets := l.active(l.file(s, profileFile(name, profile)), e.profiles, true)
				l.byStrength[fromProfileFiles] = append(l.byStrength[fromProfileFiles], sheets...)
			}
		}
	}
	for _, s := range slices.Concat(l.byStrength[:]...) {
		l.checkSpelling(s)
	}
	if l.parent != nil || len(all)+len(l.byStrength[fromProfileFiles]) > 0 {
		e.index(l.byStrength[:], l.parent)
	}
}

func (l *load) decideProfiles(e *Environment, profiles []string) []string {
	fromKey := func(key string) {
		if n := e.at(key); len(profiles) == 0 && len(n.cursors) > 0 {
			l.faults = append(l.faults, e.bindNode(n, &profiles)...)
			profiles = slices.DeleteFunc(profiles, func(profile string) bool { return profile == "" })
		}
	}
	fromKey(profilesKey)
	if len(profiles) == 0 && l.parent != nil {
		return l.parent.profiles
	}
	fromKey(defaultProfileKey)
	if len(profiles) == 0 {
		return []string{defaultProfile}
	}
	var distinct []string
	for _, profile := range profiles {
		if err := checkProfile(profile); err != nil {
			l.faults = append(l.faults, &inject.Error{Subject: "configuration", Err: err})
		} else if !slices.Contains(distinct, profile) {
			distinct = append(distinct, profile)
		}
	}
	return distinct
}

// active returns the documents whose vernal.on-profile holds.
func (l *load) active(sheets []*sheet, profiles []string, ofProfile bool) []*sheet {
	reject := func(e *entry, err error) {
		l.faults = append(l.faults, &inject.Error{Subject: "configuration", Err: fmt.Errorf("%s: %w", e.origin, err)})
	}
	return slices.DeleteFunc(slices.Clone(sheets), func(s *sheet) bool {
		guards := s.guards()
		wanted := len(guards) == 0
		for _, g := range guards {
			l.guards = append(l.guards, g.value)
			for expression := range strings.SplitSeq(g.value, ",") {
				holds, err := matchProfiles(expression, profiles)
				wanted = wanted || holds
				if err != nil {
					reject(g, err)
				}
			}
		}
		if late := s.under(profilesKey); len(late) > 0 && (ofProfile || len(guards) > 0) {
			reject(late[0], errors.New(profilesKey+" cannot be set where a profile must already be active"))
		}
		return !wanted
	})
}

// guards returns the keys that tie a document to profiles.
func (s *sheet) guards() []*entry {
	older := slices.DeleteFunc(s.under(olderSpringProfileKey), func(e *entry) bool {
		rest := cursor{e, e.name.follow(0, parseName(olderSpringProfileKey, false))}
		return s.variables || e.value == "" || !rest.atEnd() && rest.index() < 0 // such as spring.profiles.active
	})
	return slices.Concat(s.under(onProfileKey), s.under(springProfileKey), older)
}

func (s *sheet) under(key string) (found []*entry) {
	want := parseName(key, false)
	for _, e := range s.entries {
		if e.name.follow(0, want) >= 0 {
			found = append(found, e)
		}
	}
	return found
}

// checkSpelling faults a near miss of a key about profiles, which would otherwise
// leave the wrong settings in effect without a word.
func (l *load) checkSpelling(s *sheet) {
	for _, e := range s.under("vernal") {
		meant, near := nearestKey(strings.ReplaceAll(e.key, "_", "."), []string{profilesKey, onProfileKey})
		if near && e.name.follow(0, parseName(meant, false)) < 0 {
			l.faults = append(l.faults, &inject.Error{Subject: "configuration", Err: fmt.Errorf("%s: there is no key %s: did you mean %s?", e.origin, e.key, meant)})
		}
	}
}
