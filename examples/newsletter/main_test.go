//go:build unix

package main

import (
	"bufio"
	"context"
	"database/sql"
	"io"
	"log"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

// TestMain makes the test binary the program where the variable asks for that.
func TestMain(m *testing.M) {
	switch os.Getenv("TEST_ROLE") {
	case "":
		os.Exit(m.Run())
	case "endless":
		newsletter = inject.Module("", newsletter, inject.DecorateWith(endlessMigration))
	}
	main()
}

func endlessMigration(_ *goose.Provider, db *sql.DB) (*goose.Provider, error) {
	wait := &goose.GoFunc{RunTx: func(ctx context.Context, _ *sql.Tx) error {
		log.Print("migrating")
		<-ctx.Done()
		return ctx.Err()
	}}
	return goose.NewProvider(goose.DialectSQLite3, db, nil, goose.WithGoMigrations(goose.NewGoMigration(1, wait, nil)))
}

type process struct {
	*exec.Cmd
	t   *testing.T
	log *bufio.Reader
}

// start runs the program with no settings but those given. A warning fails it.
func start(t *testing.T, args string, env ...string) process {
	cmd := exec.CommandContext(t.Context(), os.Args[0], strings.Fields(args)...) //nolint:gosec // this very binary
	cmd.Env = append([]string{"TEST_ROLE=program", "VERNAL_STRICT=true", "SERVER_PORT=0"}, env...)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	return process{cmd, t, bufio.NewReader(stderr)}
}

// await returns what the log is next to say that fits the pattern.
func (p process) await(pattern string) string {
	for said := ""; ; {
		line, err := p.log.ReadString('\n')
		said += line
		require.NoError(p.t, err, said)
		if found := regexp.MustCompile(pattern).FindString(line); found != "" {
			return found
		}
	}
}

// end returns the exit code, and the rest of the log.
func (p process) end() (code int, said string) {
	rest, err := io.ReadAll(p.log)
	require.NoError(p.t, err)
	_ = p.Wait()
	return p.ProcessState.ExitCode(), string(rest)
}

func (p process) subscribeAndStop() {
	response, err := http.PostForm(p.await(`http://127.0.0.1:\d+`)+"/subscribers", url.Values{"address": {"ada@example.com"}})
	require.NoError(p.t, err)
	require.NoError(p.t, response.Body.Close())
	assert.Equal(p.t, http.StatusNoContent, response.StatusCode)
	require.NoError(p.t, p.Process.Signal(syscall.SIGTERM))
	code, said := p.end()
	assert.Zero(p.t, code, said)
	assert.Regexp(p.t, "ada@example.com.*Welcome", said)
}

func database(t *testing.T) string { return filepath.Join(t.TempDir(), "newsletter.db") }

func TestMigrateNeedsNoMailSettingsAndServeDoes(t *testing.T) {
	db := "SQL_URL=" + database(t)
	code, said := start(t, "migrate", db).end()
	require.Zero(t, code, said)
	assert.Contains(t, said, "001_subscribers.sql")

	code, said = start(t, "serve", db).end()
	assert.Equal(t, 1, code)
	assert.Contains(t, said, "mail.from")

	start(t, "serve", db, "MAIL_FROM=news@example.com", "MAIL_SENDER=log").subscribeAndStop()
}

func TestTheDemoNeedsNoSettings(t *testing.T) { start(t, "").subscribeAndStop() }

func TestAnInterruptedMigrationFails(t *testing.T) {
	job := start(t, "migrate", "SQL_URL="+database(t), "TEST_ROLE=endless")
	job.await("migrating")
	require.NoError(t, job.Process.Signal(syscall.SIGINT))
	code, said := job.end()
	assert.Equal(t, 1, code)
	assert.Contains(t, said, "context canceled")
}

func TestThereAreNoWarnings(t *testing.T) {
	assert.Empty(t, vernaltest.New(t, newsletter, demo, config.Values(map[string]string{"server.port": "0"})).Warnings())

	job := vernal.New(newsletter, config.Values(map[string]string{"sql.url": database(t)}))
	require.NoError(t, job.Exec(t.Context(), migrate.Up))
	assert.Empty(t, job.Warnings())
}
