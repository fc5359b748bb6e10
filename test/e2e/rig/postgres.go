//go:build unix

package rig

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	"github.com/stretchr/testify/require"
)

var cluster server

// Postgres returns the URL of a new, empty database, for the driver "pgx". The
// first call starts the server, which [Main] stops.
func Postgres(t testing.TB) string {
	t.Helper()
	cluster.Lock()
	defer cluster.Unlock()
	if cluster.process == nil {
		startCluster(t)
	}
	admin, err := sql.Open("pgx", postgresURL("postgres"))
	require.NoError(t, err)
	return postgresURL(cluster.createDatabase(t, admin))
}

func postgresURL(database string) string {
	return fmt.Sprintf("postgres://vernal@127.0.0.1:%d/%s?sslmode=disable", cluster.port, database)
}

func startCluster(t testing.TB) {
	t.Helper()
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
		if len(debian) == 0 {
			absent(t, "PostgreSQL")
		}
		initdb = debian[len(debian)-1]
	}
	cluster.dir, err = os.MkdirTemp("", "vernal-postgres") //nolint:usetesting // it outlives the test
	require.NoError(t, err)
	cluster.port = FreePort(t)
	owner := unprivileged(t, cluster.dir)
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.Background(), filepath.Join(filepath.Dir(initdb), program), args...) //nolint:gosec // PostgreSQL's own programs
		cmd.Dir, cmd.SysProcAttr = cluster.dir, &syscall.SysProcAttr{Credential: owner}
		return cmd
	}

	output, err := command("initdb", "--pgdata=data", "--username=vernal", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C").CombinedOutput()
	require.NoError(t, err, "%s", output)
	process := command("postgres", "-D", "data", "-p", strconv.Itoa(cluster.port), "-F",
		"-c", "listen_addresses=127.0.0.1", "-c", "unix_socket_directories=", "-c", "deadlock_timeout=100ms")
	require.NoError(t, process.Start())
	cluster.process = process
}
