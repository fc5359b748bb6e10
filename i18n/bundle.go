package i18n

import (
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/internal/syntax/properties"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

const extension = ".properties"

// A bundle is the files of one basename.
type bundle struct {
	fsys     fs.FS
	basename string
	place    inject.Place

	loading sync.Mutex
	files   atomic.Pointer[map[string]*file] // by locale
}

// A file never changes: an edit makes a new one.
type file struct {
	name     string
	tag      language.Tag
	text     string
	doubt    error // about its encoding, or nil
	messages map[string]*message
}

type message struct {
	file     *file
	line     int
	code     string
	text     string
	compiled func() compilation
}

func (m *message) String() string { return fmt.Sprintf("%s:%d: %s", m.file.name, m.line, m.code) }

func (f *file) inOrder() []*message {
	return slices.SortedFunc(maps.Values(f.messages), func(a, b *message) int { return a.line - b.line })
}

// load reads the files. One that is faulty keeps the content that it had.
func (b *bundle) load() []error {
	b.loading.Lock()
	defer b.loading.Unlock()
	var before map[string]*file
	if known := b.files.Load(); known != nil {
		before = *known
	}
	found, err := b.list()
	if err != nil {
		b.files.Store(&before)
		return []error{err}
	}
	var errs []error
	files := map[string]*file{}
	for _, f := range found {
		locale := f.tag.String()
		if other := files[locale]; other != nil {
			errs = append(errs, fmt.Errorf("%s and %s are for the same locale", other.name, f.name))
			continue
		}
		f, err = f.read(b.fsys, before[locale])
		if err == nil && before != nil {
			err = f.checkEdit(before[locale])
		}
		if err != nil {
			errs, f = append(errs, err), before[locale]
		}
		if f != nil {
			files[locale] = f
		}
	}
	b.files.Store(&files)
	return errs
}

// list finds the files, such as messages.properties and messages_pt_BR.properties.
func (b *bundle) list() ([]*file, error) {
	dir, stem := path.Dir(b.basename), path.Base(b.basename)
	entries, err := fs.ReadDir(b.fsys, dir)
	if err != nil {
		return nil, fmt.Errorf("the bundle %s: %w", b.basename, err)
	}
	var (
		found          []*file
		others, within []string
	)
	for _, entry := range entries {
		if entry.IsDir() && entry.Name() == stem {
			within, _ = fs.Glob(b.fsys, path.Join(b.basename, "*"+extension))
		}
		ext := path.Ext(entry.Name())
		if entry.IsDir() || !strings.EqualFold(ext, extension) {
			continue
		}
		f, name := &file{name: path.Join(dir, entry.Name())}, strings.TrimSuffix(entry.Name(), ext)
		locale, localized := strings.CutPrefix(name, stem+"_")
		f.tag, err = language.Parse(locale)
		if name == stem {
			f.tag = language.Und
		} else if !localized || err != nil {
			others = append(others, name)
			continue
		}
		found = append(found, f)
	}
	if len(found) > 0 {
		return found, nil
	}
	err = fmt.Errorf("the bundle %s has no file, such as %[1]s%s: %w", b.basename, extension, fs.ErrNotExist)
	if meant, ok := spell.Nearest(stem, others); ok {
		err = fmt.Errorf("%w; did you mean %q?", err, path.Join(dir, meant))
	} else if len(within) > 0 {
		err = fmt.Errorf("%w; did you mean %q?", err, strings.TrimSuffix(within[0], extension))
	}
	return nil, err
}

// doubts returns a warning for each file that may have been read in the wrong encoding.
func (s *Source) doubts() (warnings []*inject.Error) {
	for _, b := range s.bundles {
		files := *b.files.Load()
		for _, locale := range slices.Sorted(maps.Keys(files)) {
			if doubt := files[locale].doubt; doubt != nil {
				warnings = append(warnings, &inject.Error{
					Kind: inject.ErrInvalid, Subject: "i18n.Bundles", Place: b.place, Err: doubt, Notes: textfile.DoubtNotes(),
				})
			}
		}
	}
	return warnings
}

// read returns f with its messages, or else before if the text has not changed.
func (f *file) read(fsys fs.FS, before *file) (_ *file, err error) {
	f.text, f.doubt, err = textfile.Read(fsys, f.name)
	if err != nil {
		return nil, err
	}
	if before != nil && before.text == f.text && (before.doubt == nil) == (f.doubt == nil) {
		return before, nil
	}
	f.messages = map[string]*message{}
	for pair, err := range properties.All(f.text) {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		f.messages[pair.Key] = &message{f, pair.Line, pair.Key, pair.Value, sync.OnceValue(func() compilation { return compile(pair.Value) })}
	}
	return f, nil
}

// checkEdit finds what an edit has broken. A text need not be a pattern, but while the
// app runs, none may stop being one or be added as none.
func (f *file) checkEdit(before *file) error {
	if before == nil {
		before = &file{}
	}
	if len(f.messages) == 0 && len(before.messages) > 0 {
		return fmt.Errorf("%s has lost all its messages", f.name)
	}
	for _, m := range f.inOrder() {
		if old := before.messages[m.code]; old != m && m.compiled().err != nil && (old == nil || old.compiled().err == nil) {
			return m.failure(m.compiled().err)
		}
	}
	return nil
}
