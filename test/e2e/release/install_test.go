package release_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/mod/module"
	"golang.org/x/mod/zip"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

const modulePath = "github.com/vernal-go/vernal"

type shell struct {
	t   *testing.T
	dir string
	env []string
}

func (s shell) run(program string, args ...string) string {
	s.t.Helper()
	var failure bytes.Buffer
	cmd := exec.CommandContext(s.t.Context(), program, args...) //nolint:gosec // the test's own commands
	cmd.Dir, cmd.Env, cmd.Stderr = s.dir, append(os.Environ(), s.env...), &failure
	output, err := cmd.Output()
	require.NoError(s.t, err, "%s %s\n%s", program, args, &failure)
	return strings.TrimSpace(string(output))
}

func (s shell) write(name string, data []byte) {
	file := filepath.Join(s.dir, name)
	require.NoError(s.t, os.MkdirAll(filepath.Dir(file), 0o750))
	require.NoError(s.t, os.WriteFile(file, data, 0o600))
}

func read(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Clean(filepath.Join(rig.Root(), name)))
	require.NoError(t, err)
	return string(data)
}

// usualProxies fills a module cache of the test's own from the usual one, where it can.
func usualProxies(t *testing.T) string {
	checkout := shell{t: t, dir: rig.Root()}
	return "file://" + filepath.ToSlash(checkout.run("go", "env", "GOMODCACHE")) + "/cache/download," + checkout.run("go", "env", "GOPROXY")
}

// gitURL commits the checkout's files to the branch main of a new repository.
func gitURL(t *testing.T) string {
	rig.Need(t, "git")
	checkout, repository := shell{t: t, dir: rig.Root()}, shell{t: t, dir: t.TempDir()}
	repository.run("git", "init", "--bare", "--initial-branch=main")
	git := []string{"--git-dir=" + repository.dir, "--work-tree=.", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"}
	checkout.run("git", append(git, "add", ".")...)
	checkout.run("git", append(git, "commit", "--message=Test")...)
	return "file://" + filepath.ToSlash(repository.dir)
}

func TestAProgramOutsideTheCheckoutInstallsAndRuns(t *testing.T) {
	checkout := shell{t: t, dir: rig.Root()}
	proxies := usualProxies(t)
	env := []string{"GOWORK=off", "GOSUMDB=off", "GOFLAGS=-modcacherw -trimpath -buildvcs=false", "GOMODCACHE=" + t.TempDir()}

	var archive bytes.Buffer
	require.NoError(t, zip.CreateFromDir(&archive, module.Version{Path: modulePath, Version: "v0.1.0"}, checkout.dir))
	install := func(t *testing.T, version string, more ...string) {
		user := shell{t, t.TempDir(), append(more, env...)}
		user.write("main.go", []byte(blocksOf(t, "README.md")[0]))
		user.run("go", "mod", "init", "example.com/hello")
		user.run("go", "get", modulePath+"@"+version)
		assert.Equal(t, "Hello, world", user.run("go", "run", "."))
		user.run("go", "get", "-tool", modulePath+"/cmd/vernal@"+version)
		assert.Contains(t, user.run("go", "tool", "vernal", "explain", ".", "Door.Greeter"), "won:  english")
	}

	t.Run("from a module zip", func(t *testing.T) {
		proxy := shell{t: t, dir: t.TempDir()}
		for name, data := range map[string]string{"list": "v0.1.0", "v0.1.0.info": `{"Version":"v0.1.0"}`, "v0.1.0.mod": read(t, "go.mod"), "v0.1.0.zip": archive.String()} {
			proxy.write(modulePath+"/@v/"+name, []byte(data))
		}
		install(t, "v0.1.0", "GOPROXY=file://"+filepath.ToSlash(proxy.dir)+","+proxies)
	})

	t.Run("from a git URL", func(t *testing.T) {
		install(t, "main", "GOPROXY="+proxies, "GOPRIVATE="+modulePath, "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url."+gitURL(t)+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+modulePath)
	})
}

func TestTheCoreLinksNothingThatExtOrTheCommandNeeds(t *testing.T) {
	linked := shell{t: t, dir: rig.Root()}.run("go", "list", "-deps", "-f", "{{with .Module}}{{.Path}} {{end}}",
		".", "./tags", "./inject", "./lifecycle", "./scope", "./events", "./config/...", "./i18n", "./proxy")
	assert.Subset(t, []string{
		modulePath, "go.uber.org/dig", "github.com/fatih/structtag", "go.yaml.in/yaml/v4", "github.com/pelletier/go-toml/v2",
		"github.com/bmatcuk/doublestar/v4", "golang.org/x/text", "github.com/jackc/puddle/v2", "golang.org/x/sync",
	}, strings.Fields(linked))
	assert.NotRegexp(t, `sqlite|pgx|nats-server|go-smtp|chromedp|go.uber.org/fx|samber|excelize|fpdf|goose`, read(t, "go.mod"))
}
