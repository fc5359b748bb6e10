package config

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/vernal-go/vernal/config/internal/format"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spell"
)

// Files reads YAML, TOML, JSON, .properties and .env files, by their extensions.
// Pass an embed.FS, or os.DirFS(".").
//
// A name may be a glob, with ** for any directories; its files are read in the
// order of their names. A name that finds nothing is an error, unless it begins
// with "optional:".
//
// For each active profile, such as dev, application-dev.yaml is read along with
// application.yaml, and .env.dev along with .env. A glob takes such a file for that
// of a profile whenever it also finds the plain one.
func Files(fsys fs.FS, names ...string) inject.Registration {
	return register(&source{strength: fromFiles, files: &fileSet{fsys, slices.Clone(names)}})
}

type fileSet struct {
	fsys  fs.FS
	names []string
}

// find lists the plain files, with those that are optional and absent, since their
// profiles' files may exist.
func (set *fileSet) find() (found []string, errs []error) {
	if set.fsys == nil || len(set.names) == 0 {
		return nil, []error{errors.New("config.Files takes a file system and at least one name")}
	}
	for _, name := range set.names {
		name, optional := strings.CutPrefix(name, "optional:")
		matches, err := set.match(path.Clean(name))
		switch {
		case err != nil:
			errs = append(errs, err)
		case len(matches) > 0:
			found = append(found, matches...)
		case optional:
			found = append(found, path.Clean(name))
		default:
			errs = append(errs, set.missing(name))
		}
	}
	return found, errs
}

func (set *fileSet) match(name string) ([]string, error) {
	if !fs.ValidPath(name) {
		return nil, fmt.Errorf("%q is no name within a file system: pass os.DirFS of its directory, and a name relative to that", name)
	}
	if _, err := fs.Stat(set.fsys, name); err == nil {
		return []string{name}, nil
	}
	matches, err := doublestar.Glob(set.fsys, name, doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors(), doublestar.WithNoFollow())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	// A mounted ConfigMap has each file again below ..data and ..2026_01_31.
	matches = slices.DeleteFunc(matches, func(file string) bool { return strings.Contains("/"+file, "/..") && !strings.Contains(name, "..") })
	slices.Sort(matches)
	return slices.DeleteFunc(slices.Clone(matches), func(file string) bool {
		return slices.ContainsFunc(matches, func(plain string) bool {
			before, after, _ := strings.Cut(profileFile(plain, "\x00"), "\x00")
			return len(file) > len(before)+len(after) && strings.HasPrefix(file, before) && strings.HasSuffix(file, after) &&
				path.Dir(file) == path.Dir(plain)
		})
	}), nil
}

func (set *fileSet) missing(name string) error {
	fault := &inject.Error{Kind: inject.ErrMissing, Err: fmt.Errorf("%s: %w", name, fs.ErrNotExist)}
	siblings, _ := fs.Glob(set.fsys, path.Join(path.Dir(name), "*"))
	if meant, ok := spell.Nearest(name, siblings); ok {
		fault.Notes = []string{fmt.Sprintf("did you mean %q?", meant)}
	} else {
		fault.Notes = []string{fmt.Sprintf("if it may be absent, write %q", "optional:"+name)}
	}
	return fault
}

// profileFile returns the name of the file that adds to another under a profile.
func profileFile(name, profile string) string {
	if strings.EqualFold(path.Base(name), ".env") {
		return name + "." + profile
	}
	ext := path.Ext(name)
	return strings.TrimSuffix(name, ext) + "-" + profile + ext
}

// parseFile returns a sheet for each document of a file.
func parseFile(name, text, envPrefix string) ([]*sheet, error) {
	documents, err := format.Parse(name, text)
	if placed, ok := errors.AsType[*format.Error](err); ok && placed.Line > 0 {
		return nil, fmt.Errorf("%s:%d: %w", name, placed.Line, placed)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}

	sheets, long := make([]*sheet, len(documents)), longValues{}
	for i, document := range documents {
		sheets[i] = &sheet{variables: format.IsEnv(name)}
		for _, found := range document {
			e := sheets[i].add(found.Key, found.Value, name+":"+strconv.Itoa(found.Line))
			e.levels, e.hollow, e.literal = found.Levels, found.Hollow, found.Literal
			e.shell, e.doubt = found.Shell, found.Doubt
			long.share(e, found.Line)
		}
		if sheets[i].variables {
			sheets[i].stripPrefix(envPrefix)
		}
	}
	return sheets, nil
}
