package mail

import (
	"errors"
	"fmt"
	htmltemplate "html/template"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

const (
	sharedDir = "shared"
	inlineDir = "inline"
)

// A library has the editions of each template, by its name.
type library map[string][]*edition

// An edition is one template in one language. Its templates are never executed, only
// their clones, which can be given the functions for one message.
type edition struct {
	locale  language.Tag
	text    *template.Template
	html    *htmltemplate.Template
	subject *template.Template // a set that defines "subject", if there is one
	images  map[string][]byte
	codes   []use // of messages
}

// A folder is the files of one directory of templates.
type folder struct {
	dir     string
	sources []source
	shared  []source
	images  map[string][]byte
	doubts  []error // about the encodings of its files
}

type source struct {
	path string // as errors show it
	name string // below the folder, or below shared
	text string
}

func (s source) isHTML() bool { return path.Ext(s.name) == ".html" }

func readFolder(fsys fs.FS, dir string) (*folder, error) {
	f := &folder{dir: path.Clean(dir), images: map[string][]byte{}}
	err := fs.WalkDir(fsys, f.dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") {
			return err
		}
		name := strings.TrimPrefix(file, f.dir+"/")
		image, isImage := strings.CutPrefix(name, inlineDir+"/")
		if ext := path.Ext(name); !isImage && ext != ".txt" && ext != ".html" {
			return nil
		}
		data, err := fs.ReadFile(fsys, file)
		if isImage || err != nil {
			f.images[image] = data
			return err
		}
		text, err := textfile.Decode(data)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if doubt := textfile.Doubt(file, data); doubt != nil {
			f.doubts = append(f.doubts, doubt)
		}
		if name, isShared := strings.CutPrefix(name, sharedDir+"/"); isShared {
			f.shared = append(f.shared, source{file, name, text})
		} else {
			f.sources = append(f.sources, source{file, name, text})
		}
		return nil
	})
	if err == nil && len(f.sources) == 0 {
		err = fmt.Errorf("the directory %q has no .txt or .html file", dir)
	}
	return f, err
}

// load adds the templates of a directory, each in place of any that has its name.
func (l library) load(fsys fs.FS, dir string, warn func(doubt error)) error {
	f, err := readFolder(fsys, dir)
	if err != nil {
		return fmt.Errorf("cannot read the mail templates: %w", err)
	}
	for _, doubt := range f.doubts {
		warn(doubt)
	}
	added := library{}
	var errs []error
	for _, s := range f.sources {
		// A broken shared file is one fault, however many templates meet it.
		err := added.add(f, s)
		if err != nil && !slices.ContainsFunc(errs, func(seen error) bool { return seen.Error() == err.Error() }) {
			errs = append(errs, err)
		}
	}
	maps.Copy(l, added)
	for _, name := range added.names() {
		if len(errs) == 0 && added.find(name, language.Und) == nil {
			return fmt.Errorf("the template %q has nothing for readers of other languages: add %s.txt or %[2]s.html", name, path.Join(f.dir, name))
		}
	}
	return errors.Join(errs...)
}

func (l library) add(f *folder, s source) error {
	name, locale := strings.TrimSuffix(s.name, path.Ext(s.name)), language.Und
	if suffix := path.Ext(name); suffix != "" {
		var err error
		locale, err = language.Parse(suffix[1:])
		if err != nil {
			return fmt.Errorf("%s: %q is no locale: name a template as order.txt or order.fr-CA.txt", s.path, suffix[1:])
		}
		name = strings.TrimSuffix(name, suffix)
	}
	at := slices.IndexFunc(l[name], func(e *edition) bool { return e.locale == locale })
	if at < 0 {
		at, l[name] = len(l[name]), append(l[name], &edition{locale: locale, images: f.images})
	}
	return l[name][at].parse(s, f.shared)
}

// parse reads a file as text in any case, since a subject is never HTML.
func (e *edition) parse(s source, shared []source) error {
	var none rendering
	text, html := template.New(s.path).Funcs(none.functions()), htmltemplate.New(s.path).Funcs(none.functions())
	// The file comes last, so that its definitions replace the blocks of a layout.
	for _, part := range shared {
		if part.isHTML() != s.isHTML() {
			continue
		}
		if _, err := text.New(part.name).Parse(part.text); err != nil {
			return err
		}
		if _, err := html.New(part.name).Parse(part.text); err != nil {
			return err
		}
	}
	if _, err := text.Parse(s.text); err != nil {
		return err
	}
	if err := e.inspect(text); err != nil {
		return err
	}
	if text.Lookup("subject") != nil && (e.subject == nil || !s.isHTML()) {
		e.subject = text
	}
	if !s.isHTML() {
		e.text = text
		return nil
	}
	if _, err := html.Parse(s.text); err != nil {
		return err
	}
	e.html = html
	return checkEscaping(html)
}

// checkEscaping finds the faults that html/template reports only on the first use,
// such as a tag that is never closed.
func checkEscaping(html *htmltemplate.Template) error {
	trial, err := html.Clone()
	if err != nil {
		return err
	}
	if fault, ok := errors.AsType[*htmltemplate.Error](trial.Execute(refusing{}, nil)); ok {
		return fault
	}
	return nil
}

// refusing ends a trial at its first output.
type refusing struct{}

func (refusing) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }
