package i18n

import (
	"errors"
	"io/fs"
	"log/slog"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/inject"
)

// ErrNoMessage means that no file for the locale has the code.
var ErrNoMessage = errors.New("no message")

// A Source has the messages of some bundles. It is safe for concurrent use. A nil
// Source has no messages, and the default locale English.
type Source struct {
	bundles []*bundle
	parent  *Source
	locale  language.Tag
}

// Load reads the bundles with the given basenames, such as "i18n/messages". Each
// must have at least one file. A file that is named almost like a translation, or whose
// encoding is in doubt, is logged.
func Load(fsys fs.FS, basenames ...string) (*Source, error) {
	s := &Source{}
	if err := s.add(declared{fsys: fsys, basenames: basenames}); err != nil {
		return nil, err
	}
	logWarnings(append(s.strays(nil), s.doubts()...))
	return s, nil
}

func logWarnings(warnings []*inject.Error) {
	for _, warning := range warnings {
		slog.Warn("vernal: " + warning.Err.Error() + ": " + warning.Notes[0])
	}
}

func (s *Source) add(d declared) error {
	if d.fsys == nil || len(d.basenames) == 0 {
		return errors.New("bundles need a file system and at least one basename")
	}
	var errs []error
	for _, basename := range d.basenames {
		b := &bundle{fsys: d.fsys, place: d.place, basename: path.Clean(strings.TrimSuffix(basename, extension))}
		s.bundles, errs = append(s.bundles, b), append(errs, b.load()...)
	}
	return errors.Join(errs...)
}

// WithParent returns a source that asks another for the codes that s lacks.
func (s *Source) WithParent(parent *Source) *Source {
	return &Source{s.bundles, parent, s.locale}
}

// WithDefault returns a source whose base files are in the given language, rather than
// in English. That is the locale for readers whom no file serves.
func (s *Source) WithDefault(tag language.Tag) *Source { return &Source{s.bundles, s.parent, tag} }

func (s *Source) defaultLocale() language.Tag {
	if s == nil || s.locale.IsRoot() {
		return language.English
	}
	return s.locale
}

// Reload reads the files again, the parent's too. A file with a fault, such as a
// pattern that an edit has broken, is reported and keeps its last good content.
func (s *Source) Reload() error {
	errs := s.reload()
	for level := s; level != nil; level = level.parent {
		logWarnings(level.doubts())
	}
	return errors.Join(errs...)
}

func (s *Source) reload() (errs []error) {
	for level := s; level != nil; level = level.parent {
		for _, b := range level.bundles {
			errs = append(errs, b.load()...)
		}
	}
	return errs
}

// Message returns the text for a code. Each basename is searched in turn, from the
// most specific locale down to the base file, and then the parent.
//
// With arguments the text is a pattern, as in [Format], and an argument may be a [Text].
// Without arguments it is returned as written.
func (s *Source) Message(tag language.Tag, code string, args ...any) (string, error) {
	return s.Resolve(tag, Text{Codes: []string{code}, Args: args})
}

// A Text is a message whose reader is not known yet.
type Text struct {
	// Codes are tried in order.
	Codes []string
	Args  []any
	// Default stands in if no code has a message, unless it is empty.
	Default string
}

// Resolve is [Source.Message] for a Text.
func (s *Source) Resolve(tag language.Tag, text Text) (string, error) {
	return (&rendering{source: s, tag: tag}).resolve(text)
}

func (r *rendering) resolve(text Text) (string, error) {
	for _, code := range text.Codes {
		m := r.source.find(r.tag, code)
		if m == nil {
			continue
		}
		if len(text.Args) == 0 {
			return m.text, nil
		}
		result, err := r.format(m.compiled(), text.Args)
		return result, m.failure(err)
	}
	switch {
	case text.Default == "":
		return "", &missingError{r.source, r.tag, slices.Clone(text.Codes)}
	case len(text.Args) == 0:
		return text.Default, nil
	}
	return r.format(compiled(text.Default), text.Args)
}

func (s *Source) find(tag language.Tag, code string) *message {
	fallback := fallbackOf(tag)
	for level := s; level != nil; level = level.parent {
		for _, b := range level.bundles {
			if m := findIn(*b.files.Load(), fallback, code); m != nil {
				return m
			}
		}
	}
	return nil
}

func findIn(files map[string]*file, locales []string, code string) *message {
	for _, locale := range locales {
		if f := files[locale]; f != nil && f.messages[code] != nil {
			return f.messages[code]
		}
	}
	return nil
}
