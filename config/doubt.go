package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/config/internal/format"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// warnOfEncodings warns of the files that may have been read in the wrong encoding.
func (l *layer) warnOfEncodings() {
	for _, doubt := range l.load.doubts {
		l.registry.Warn(doubt)
	}
}

// warnOfDoubts warns of the lines whose authors expect what does not happen.
func (l *layer) warnOfDoubts() {
	for _, e := range l.env.entries[:l.env.own] {
		var w *inject.Error
		switch {
		case e.doubt == format.ValueIsComment && l.env.inEffect(e):
			w = warning(e.key, fmt.Errorf("the key %s (%s) is empty, since YAML reads # as the start of a comment", e.key, e.origin),
				"put the value in quotes, or a space after the #")
		case strings.HasPrefix(e.name.letters, "spring"):
			w = l.springKey(e)
		}
		if w == nil && e.mayHaveShellDefault() && l.env.inEffect(e) {
			template, _ := placeholder.ParseValue(e.value) // whoever reads the key gets the error
			w = l.shellDefault(template, " ("+e.origin+")")
		}
		if w != nil && !l.isMeant(e.name) {
			w.Subject, w.Place = "configuration", e.sheet.place
			l.registry.Warn(w)
		}
	}
}

// springKey explains a key by which Spring Boot chooses its settings, and Vernal does not.
func (l *layer) springKey(e *entry) *inject.Error {
	is := func(key string) bool { return e.name.follow(0, parseName(key, false)) >= 0 }
	inactive := func(profile string) bool { return !slices.Contains(l.env.profiles, profile) }
	unheeded := func() bool {
		value, err := l.env.newExpansion().valueOf(e)
		return l.env.inEffect(e) && (err != nil || slices.ContainsFunc(splitList(value), inactive))
	}
	ofActiveGroup := func(profile string) bool { return is("spring.profiles.group." + profile) }
	var cure string
	switch {
	case is("spring.profiles.active") && unheeded():
		cure = "name the active profiles under " + profilesKey + ", or in the variable VERNAL_PROFILES"
	case is("spring.profiles.default") && !inactive(defaultProfile) && unheeded():
		cure = "name the profiles under " + defaultProfileKey
	case (is("spring.profiles.include") || slices.ContainsFunc(l.env.profiles, ofActiveGroup)) && unheeded():
		cure = "list all the active profiles under " + profilesKey
	case is("spring.config.import"):
		cure = "name the file in config.Files"
	case is("spring.config.activate.on-cloud-platform"):
		cure = "this document applies everywhere: give it a " + onProfileKey
	default:
		return nil
	}
	return warning(e.key, fmt.Errorf("the key %s (%s) has no effect", e.key, e.origin), cure)
}

// unmetDemands lists the lines of .env files whose ${NAME:?message} fails. That is an
// error only for whoever reads the key, since other programs may share the file.
func (l *layer) unmetDemands() (found []unread) {
	for _, e := range l.env.entries[:l.env.own] {
		if !e.demands() || e.isRead() || !l.env.inEffect(e) {
			continue
		}
		_, err := l.env.newExpansion().valueOf(e)
		e.used.Store(false) // looking for its own name is no use of it
		if fault, ok := errors.AsType[*inject.Error](err); ok {
			cure := strings.Join(append(fault.Notes, "set the variable, or remove the line"), ": ")
			found = append(found, unread{entry: e, about: e.key, warning: warning(e.key, fault.Err, cure)})
		}
	}
	return found
}
