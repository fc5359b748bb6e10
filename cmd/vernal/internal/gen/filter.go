package gen

import (
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// A Filter chooses among the marked structs and constructors. A pattern is compared
// with Name, pkg.Name and import/path.Name, and * in it stands for any text. The zero
// Filter keeps them all.
type Filter struct{ Include, Exclude []string }

func (f Filter) keeps(pkg *types.Package, name string) bool {
	matches := func(pattern string) bool {
		whole := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$")
		return slices.ContainsFunc([]string{name, pkg.Name() + "." + name, pkg.Path() + "." + name}, whole.MatchString)
	}
	return (len(f.Include) == 0 || slices.ContainsFunc(f.Include, matches)) && !slices.ContainsFunc(f.Exclude, matches)
}

// The generated file records its filter, so that the analyzer can generate it again.
const (
	includeNote = "// Filter: -include="
	excludeNote = "// Filter: -exclude="
)

func (f Filter) notes() (notes string) {
	if len(f.Include) > 0 {
		notes += includeNote + strings.Join(f.Include, ",") + "\n"
	}
	if len(f.Exclude) > 0 {
		notes += excludeNote + strings.Join(f.Exclude, ",") + "\n"
	}
	return notes
}

// FilterOf returns the filter that a file was generated with.
func FilterOf(source []byte) (f Filter) {
	for line := range strings.Lines(string(source)) {
		line = strings.TrimSpace(line)
		if patterns, ok := strings.CutPrefix(line, includeNote); ok {
			f.Include = strings.Split(patterns, ",")
		} else if patterns, ok := strings.CutPrefix(line, excludeNote); ok {
			f.Exclude = strings.Split(patterns, ",")
		}
	}
	return f
}
