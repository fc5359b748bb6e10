package web

import (
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
)

// Templates registers the .html files in a directory of fsys as the app's [Views],
// with any functions of your own. They are parsed during validation. Several calls
// add up, and of two files with one name the later wins.
func Templates(fsys fs.FS, dir string, funcs ...template.FuncMap) inject.Registration {
	return inject.Module("", Module, inject.Setting(newTemplates(fsys, dir, funcs)))
}

// LoadViews is [Templates] for use without a container.
func LoadViews(fsys fs.FS, dir string, funcs ...template.FuncMap) (*Views, error) {
	return loadViews([]*templates{newTemplates(fsys, dir, funcs)})
}

type templates struct {
	fsys  fs.FS
	dir   string
	funcs template.FuncMap
	place inject.Place
}

func newTemplates(fsys fs.FS, dir string, funcs []template.FuncMap) *templates {
	t := &templates{fsys: fsys, dir: dir, funcs: template.FuncMap{}, place: inject.Caller()}
	for _, each := range funcs {
		maps.Copy(t.funcs, each)
	}
	return t
}

func (t *templates) fault(err error) error {
	return &inject.Error{Kind: inject.ErrInvalid, Subject: "templates", Place: t.place, Err: err}
}

// A source is one file. Its name is its path in the directory, without ".html".
type source struct {
	text string
	from *templates
}

func (t *templates) readInto(sources map[string]source) error {
	if err := checkDir(t.fsys, t.dir); err != nil {
		return err
	}
	found := false
	err := fs.WalkDir(t.fsys, t.dir, func(file string, entry fs.DirEntry, err error) error {
		name, isHTML := strings.CutSuffix(strings.TrimPrefix(file, t.dir+"/"), ".html")
		if err != nil || entry.IsDir() || !isHTML || strings.HasPrefix(entry.Name(), ".") {
			return err
		}
		data, err := fs.ReadFile(t.fsys, file)
		sources[name], found = source{strings.TrimPrefix(string(data), "\ufeff"), t}, true
		return err
	})
	if err == nil && !found {
		return fmt.Errorf("the directory %q has no .html file", t.dir)
	}
	return err
}

func isPartial(name string) bool { return strings.HasPrefix(name, "partials/") }
func isLayout(name string) bool  { return path.Base(name) == "layout" && !isPartial(name) }

func loadViews(dirs []*templates) (*Views, error) {
	l := &loader{sources: map[string]source{}, funcs: template.FuncMap{}, seen: map[string]bool{}}
	for _, dir := range dirs {
		l.report(dir, dir.readInto(l.sources))
		l.report(dir, checkFuncs(dir.funcs))
		maps.Copy(l.funcs, dir.funcs)
	}
	if len(l.errs) > 0 {
		return nil, errors.Join(l.errs...)
	}
	names := slices.Sorted(maps.Keys(l.sources))
	shared := template.New("").Funcs(new(rendering).funcs()).Funcs(l.funcs)
	for _, name := range names {
		if isPartial(name) {
			l.parse(shared, name)
		}
	}
	views := &Views{pages: map[string]*page{}, dirs: dirs, sources: l.sources}
	for _, name := range names {
		if !isLayout(name) {
			views.pages[name] = l.page(shared, name)
		}
	}
	if len(l.errs) > 0 {
		return nil, errors.Join(l.errs...)
	}
	return views, nil
}

func checkFuncs(funcs template.FuncMap) error {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(funcs)) {
		if new(rendering).funcs()[name] != nil {
			errs = append(errs, fmt.Errorf("the function %q is built in: give yours another name", name))
		} else if guard.Call(func() error { template.New("").Funcs(template.FuncMap{name: funcs[name]}); return nil }) != nil {
			errs = append(errs, fmt.Errorf("%q must be an identifier, and name a function that returns a value, or a value and an error", name))
		}
	}
	return errors.Join(errs...)
}

type loader struct {
	sources map[string]source
	funcs   template.FuncMap
	errs    []error
	seen    map[string]bool // a fault of a layout is met again with each page
	broken  bool            // a file did not parse, so others would seem to lack its templates
}

func (l *loader) report(from *templates, err error) {
	if err != nil && !l.seen[err.Error()] {
		l.seen[err.Error()], l.errs = true, append(l.errs, from.fault(err))
	}
}

func (l *loader) parse(set *template.Template, name string) {
	_, err := set.New(name).Parse(l.sources[name].text)
	l.report(l.sources[name].from, err)
	l.broken = l.broken || err != nil
}

// layoutOf returns the nearest layout in the page's directory or above it, or "".
func (l *loader) layoutOf(name string) string {
	for dir := name; dir != "."; {
		dir = path.Dir(dir)
		if layout := path.Join(dir, "layout"); l.sources[layout].from != nil {
			return layout
		}
	}
	return ""
}

// page gives each page a set of its own, since all define the same blocks.
func (l *loader) page(shared *template.Template, name string) *page {
	from := l.sources[name].from
	set, err := shared.Clone()
	l.report(from, err)
	if err != nil {
		return nil
	}
	p := &page{set: set, entry: name}
	if !isPartial(name) {
		if layout := l.layoutOf(name); layout != "" {
			l.parse(set, layout)
			// A page that defines "content" itself replaces this.
			_, err = set.New("content").Parse(fmt.Sprintf("{{template %q .}}", name))
			l.report(from, err)
			p.entry = layout
		}
		l.parse(set, name)
	}
	if !l.broken && !isPartial(name) {
		l.report(from, l.rehearse(p))
	}
	return p
}

// rehearse finds what html/template finds only at the first use: a missing
// template, or markup that it cannot escape. It calls none of the user's functions.
func (l *loader) rehearse(p *page) error {
	set, err := p.set.Clone()
	if err != nil {
		return err
	}
	stubs := new(rendering).funcs()
	maps.Copy(stubs, l.funcs)
	for name := range stubs {
		stubs[name] = func(...any) (any, error) { return nil, errRehearsed }
	}
	if fault, ok := errors.AsType[*template.Error](set.Funcs(stubs).ExecuteTemplate(refuser{}, p.entry, nil)); ok {
		return fault
	}
	return nil
}

var errRehearsed = errors.New("only a rehearsal")

type refuser struct{}

func (refuser) Write([]byte) (int, error) { return 0, errRehearsed }
