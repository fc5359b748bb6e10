package release_test

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

// unreleased is the version of Vernal that a module under ext requires. Each commit is
// later, so go get takes the one that the user names. It would look for a tag v0.0.0.
const unreleased = "v0.0.0-00010101000000-000000000000"

const importingProgram = `package main

import (
	"fmt"

	"github.com/vernal-go/vernal"
	_ %q
)

func main() { fmt.Println("faults:", vernal.New().Validate()) }
`

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

// stepsWith returns the first block of commands in the manual that has the text.
func stepsWith(t *testing.T, text string) string {
	for _, page := range pages(t) {
		for _, block := range shellBlock.FindAllStringSubmatch(read(t, page), -1) {
			if strings.Contains(block[1], text) {
				return block[1]
			}
		}
	}
	require.FailNow(t, "no page gives the steps", "no sh block has %q: see docs/exports.md", text)
	return ""
}

func TestEachExtModuleInstallsByTheStepsOfItsPage(t *testing.T) {
	files, err := fs.Glob(os.DirFS(rig.Root()), "ext/*/go.mod")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	follow := func(t *testing.T, name, steps string, env ...string) shell {
		user := shell{t, t.TempDir(), append(env, "GOWORK=off", "GOSUMDB=off", "GOFLAGS=-modcacherw -buildvcs=false")}
		user.write("main.go", fmt.Appendf(nil, importingProgram, name))
		user.run("go", "mod", "init", "example.com/hello")
		user.run("sh", "-ec", steps)
		return user
	}

	t.Run("from a clone", func(t *testing.T) {
		clone := rig.Root() // the checkout is a clone whose packages are compiled already
		for _, file := range files {
			name := modulePath + "/" + path.Dir(file)
			user := follow(t, name, strings.ReplaceAll(stepsWith(t, name+"=/path/to/vernal"), "/path/to/vernal", clone))
			assert.Equal(t, "faults: <nil>", user.run("go", "run", "."), name)
		}
	})

	t.Run("from a git URL", func(t *testing.T) {
		env := []string{"VERNAL_GIT_URL=" + gitURL(t), "GOMODCACHE=" + t.TempDir(), "GOPROXY=" + usualProxies(t)}
		for _, file := range files {
			name := modulePath + "/" + path.Dir(file)
			require.Contains(t, read(t, file), modulePath+" "+unreleased)
			user := follow(t, name, stepsWith(t, name+"@main"), append(env, "GIT_CONFIG_GLOBAL="+filepath.Join(t.TempDir(), "gitconfig"))...)
			// This loads each package and checks its sum. The clone has compiled the same files,
			// and here each library would be compiled again, since its directory is another.
			assert.Contains(t, strings.Fields(user.run("go", "list", "-deps", ".")), name)
		}
	})
}
