package release_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

var (
	goBlock = regexp.MustCompile("(?s)```go\n(.*?)```")
	link    = regexp.MustCompile(`\]\(([^):# ]+)(#[^)]*)?\)`)
)

func blocksOf(t *testing.T, page string) (blocks []string) {
	for _, found := range goBlock.FindAllStringSubmatch(read(t, page), -1) {
		blocks = append(blocks, found[1])
	}
	return blocks
}

func pages(t *testing.T) []string {
	found, err := fs.Glob(os.DirFS(rig.Root()), "docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, found)
	return append(found, "README.md", "CONTRIBUTING.md")
}

func withoutLayout(code string) string { return strings.Join(strings.Fields(code), " ") }

// A whole program is built by the test of installing. Any other code must be an excerpt
// from a Go file, in which a line "// ..." stands for a gap.
func TestTheCodeInTheDocsIsCompiled(t *testing.T) {
	var sources []string
	require.NoError(t, fs.WalkDir(os.DirFS(rig.Root()), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == "testdata" || entry.Name() == ".git") && entry.IsDir() {
			return fs.SkipDir
		}
		if path.Ext(name) == ".go" {
			sources = append(sources, withoutLayout(read(t, name)))
		}
		return err
	}))
	for _, page := range pages(t) {
		for i, block := range blocksOf(t, page) {
			assert.True(t, page == "README.md" && i == 0 || slices.ContainsFunc(sources, func(source string) bool {
				return !slices.ContainsFunc(strings.Split(block, "// ...\n"), func(piece string) bool { return !strings.Contains(source, withoutLayout(piece)) })
			}), "%s has code that no Go file has:\n%s", page, block)
		}
	}
}

func TestTheLinksInTheDocsLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, found := range link.FindAllStringSubmatch(goBlock.ReplaceAllString(read(t, page), ""), -1) {
			_, err := fs.Stat(os.DirFS(rig.Root()), path.Join(path.Dir(page), found[1]))
			assert.NoError(t, err, page)
		}
	}
}
