package migrate

import (
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/internal/lint"
)

var strayRule = lint.Rule{Name: "stray-go-migration", Level: 2}

// strays returns the migrations of goose's global registry that the source would run, that
// another of the app's with other files would run too, and that are not of its directory.
func (s *source) strays(all []*source) []*goose.Source {
	isRival := func(other *source) bool {
		return other != s && !s.hasTheFilesOf(other) && len(other.options.globals()) > 0
	}
	if !slices.ContainsFunc(all, isRival) {
		return nil
	}
	return slices.DeleteFunc(s.options.globals(), s.owns)
}

// owns reports whether a migration of goose's global registry belongs to the directory:
// its file is among these, or was compiled in a directory of that path.
func (s *source) owns(global *goose.Source) bool {
	compiled := filepath.ToSlash(global.Path)
	return compiled != "" && slices.ContainsFunc(dialects, func(d *dialect.Dialect) bool {
		_, err := fs.Stat(s.files, path.Join(s.dirFor(d), path.Base(compiled)))
		return err == nil || s.dirFor(d) != "." && strings.HasSuffix("/"+path.Dir(compiled), "/"+s.dirFor(d))
	})
}

// hasTheFilesOf holds for pools that have one schema, as shards do.
func (s *source) hasTheFilesOf(other *source) bool {
	return s.dir == other.dir && slices.Equal(s.names(), other.names())
}

func (s *source) names() (names []string) {
	for _, d := range dialects {
		entries, _ := fs.ReadDir(s.files, s.dirFor(d)) // a dialect may have no directory
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
	}
	return names
}

// refuseStray returns nil for any other version.
func (j job) refuseStray(version int64) error {
	at := slices.IndexFunc(j.strays, func(stray *goose.Source) bool { return stray.Version == version })
	if at < 0 {
		return nil
	}
	return fmt.Errorf("the migration %s is in goose's global registry, which all pools share, and is not of the directory %s\n"+
		"give the migrate.From of each pool that it is not for migrate.Goose(goose.WithDisableGlobalRegistry(true)), or register it with goose.WithGoMigrations",
		nameOf(j.strays[at]), j.dir)
}
