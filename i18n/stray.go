package i18n

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spell"
)

// What follows the basename in a file that is meant as a translation. Languages of three
// letters are left out, since most short words, such as api, are the code of one.
var translation = regexp.MustCompile(`(?i)^([-_. ]+)([a-z]{2}(?:[-_][a-z0-9]{2,4}){0,2}) *(\.[a-z]+)(\.txt)?$`)

// strays returns a warning for each file that looks like a translation and is not read.
func (s *Source) strays(meant []string) (warnings []*inject.Error) {
	read := map[string]bool{}
	for _, b := range s.bundles {
		for _, f := range *b.files.Load() {
			read[f.name] = true
		}
	}
	for _, b := range s.bundles {
		entries, _ := fs.ReadDir(b.fsys, path.Dir(b.basename)) // load has reported a failure
		for _, entry := range entries {
			name := path.Join(path.Dir(b.basename), entry.Name())
			if cure := cureFor(entry.Name(), path.Base(b.basename)); cure != "" && !read[name] && !slices.Contains(meant, entry.Name()) {
				warnings = append(warnings, &inject.Error{
					Kind: inject.ErrInvalid, Subject: "i18n.Bundles", Place: b.place,
					Err:   fmt.Errorf("the file %s is not read, since its name does not fit the bundle %s", name, b.basename),
					Notes: []string{cure, "if it is meant, list " + entry.Name() + " under the key vernal.meant"},
				})
			}
		}
	}
	return warnings
}

func cureFor(name, stem string) string {
	if len(name) <= len(stem) || !strings.EqualFold(name[:len(stem)], stem) {
		return ""
	}
	parts := translation.FindStringSubmatch(name[len(stem):])
	if parts == nil {
		return ""
	}
	if _, slip := spell.Nearest(parts[3], []string{extension}); !slip && parts[3] != extension {
		return ""
	}
	if _, err := language.Parse(parts[2]); err == nil {
		return "rename it " + stem + "_" + strings.ReplaceAll(parts[2], "-", "_") + extension
	} else if parts[1] == "_" {
		return fmt.Sprintf("%q is no locale: write the code of a language, such as ja, zh_CN or pt_BR", parts[2])
	}
	return ""
}
