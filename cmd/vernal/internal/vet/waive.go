package vet

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
)

// IfMeant ends a finding that may be no mistake.
const IfMeant = "if this is meant, add the comment //nolint:vernal"

var waiver = regexp.MustCompile(`//nolint:([\w-]+,)*vernal(,|\s|$)`)

// IsWaived reports whether a comment on the line of a position in the files says that
// what is found there is meant. So does one on a line of its own right above.
func IsWaived(fset *token.FileSet, files []*ast.File, pos token.Pos) bool {
	index := slices.IndexFunc(files, func(f *ast.File) bool { return f.FileStart <= pos && pos < f.FileEnd })
	if index < 0 {
		return false
	}
	line := func(pos token.Pos) int { return fset.PositionFor(pos, false).Line }
	for _, group := range files[index].Comments {
		first, last := line(group.Pos()), line(group.End())
		if first > line(pos) || line(pos) > last+1 || !slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return waiver.MatchString(c.Text) }) {
			continue
		}
		trailing := false // it follows code, and is about that
		for node := range ast.Preorder(files[index]) {
			trailing = trailing || node.Pos() < group.Pos() && line(node.Pos()) == first
		}
		if line(pos) <= last || !trailing {
			return true
		}
	}
	return false
}
