package migrate

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
)

// A faulty file is a warning since validation has no database, and so cannot tell whether it
// has been applied already.
var faultyRule = lint.Rule{Name: "faulty-migration", Level: 2}

// check finds what is wrong without a database. Of the directories of the dialects, one is enough.
func (s *source) check(d *inject.Definition) (errs []error) {
	if s.fault != nil {
		return []error{s.fault}
	}
	if s.files == nil {
		return []error{errors.New("the files are nil")}
	}
	checked := false
	for i, kind := range dialects {
		dir := s.dirFor(kind)
		readers := slices.DeleteFunc(slices.Clone(dialects), func(other *dialect.Dialect) bool { return s.dirFor(other) != dir })
		if _, err := fs.Stat(s.files, dir); readers[0] == dialects[i] && !errors.Is(err, fs.ErrNotExist) {
			checked, errs = true, append(errs, s.checkDir(d, readers)...)
		}
	}
	if !checked {
		errs = append(errs, fmt.Errorf("the files have no directory %s: give its path as //go:embed has it, or \".\" for their top", s.dir))
	}
	return errs
}

// checkDir warns of a file only if it is faulty for each kind of database that may read it.
func (s *source) checkDir(d *inject.Definition, readers []*dialect.Dialect) []error {
	dir := s.dirFor(readers[0])
	overlooked := s.overlooked(dir)
	unconnected := sql.OpenDB(nil) // making a provider does not use its pool
	defer func() { _ = unconnected.Close() }()
	m, err := job{source: s}.open(readers[0], unconnected)
	switch {
	case errors.Is(err, goose.ErrNoMigrations) && len(overlooked) > 0:
		return overlooked
	case err != nil && strings.Contains(err.Error(), ".down.sql"): // goose has found two files of one version
		return append(overlooked, fmt.Errorf("the migrations in %s: %w", dir, errGolangMigrate))
	case err != nil:
		return append(overlooked, err)
	}
	defer m.close()
	for _, migration := range m.provider.ListSources() {
		if migration.Type != goose.TypeSQL {
			continue
		}
		if fault := s.faultFor(readers, migration.Path); fault != nil {
			d.Warn(&inject.Error{Err: faultyRule.Errorf("%w", fault), Notes: []string{
				"the start refuses the file while it is pending", "if it has been applied, mend it all the same: goose does not run it again",
			}})
		}
	}
	return overlooked
}

func (s *source) faultFor(readers []*dialect.Dialect, name string) (fault error) {
	for _, d := range slices.Backward(readers) {
		_, fault = s.read(d, name)
		if fault == nil {
			break
		}
	}
	return fault
}

// overlooked reports the SQL files that goose would pass over in silence.
func (s *source) overlooked(dir string) (errs []error) {
	err := fs.WalkDir(s.files, dir, func(name string, entry fs.DirEntry, err error) error {
		_, unnumbered := goose.NumericComponent(name)
		switch {
		case err != nil:
			return err
		case name != dir && strings.HasPrefix(entry.Name(), "."): // as in a mounted ConfigMap
			if entry.IsDir() {
				return fs.SkipDir
			}
		case entry.IsDir() || !strings.EqualFold(path.Ext(name), ".sql"):
		case path.Dir(name) == dir && unnumbered == nil, s.options.exclude(entry.Name()):
		case path.Dir(name) != dir:
			errs = append(errs, fmt.Errorf("%s would never run, since it is not directly in %s: move it, or name its directory, in which %s may stand", name, dir, placeholder))
		default:
			errs = append(errs, fmt.Errorf("%s would never run: name it like 001_books.sql, with a version above 0, or move it out of %s", name, dir))
		}
		return nil
	})
	if err != nil {
		errs = append(errs, err)
	}
	return errs
}
