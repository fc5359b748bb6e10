//go:build unix

package rig

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	"github.com/stretchr/testify/require"
)

var cluster struct {
	sync.Mutex
	server    *exec.Cmd
	dir       string
	port      int
	databases int
}

// Main runs a package's tests, and then stops the PostgreSQL that they started.
// Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	if cluster.server != nil {
		_ = cluster.server.Process.Signal(syscall.SIGQUIT)
		_ = cluster.server.Wait()
	}
	_ = os.RemoveAll(cluster.dir)
}

// Postgres returns the URL of a new, empty database, for the driver "pgx". The
// first call starts the server, which [Main] stops.
func Postgres(t testing.TB) string {
	t.Helper()
	cluster.Lock()
	defer cluster.Unlock()
	if cluster.server == nil {
		startCluster(t)
	}
	admin, err := sql.Open("pgx", postgresURL("postgres"))
	require.NoError(t, err)
	defer func() { require.NoError(t, admin.Close()) }()
	require.Eventually(t, func() bool { return admin.PingContext(t.Context()) == nil }, time.Minute, 20*time.Millisecond, "PostgreSQL did not come up")

	cluster.databases++
	name := "test" + strconv.Itoa(cluster.databases)
	_, err = admin.ExecContext(t.Context(), "CREATE DATABASE "+name)
	require.NoError(t, err)
	return postgresURL(name)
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
	server := command("postgres", "-D", "data", "-p", strconv.Itoa(cluster.port), "-F",
		"-c", "listen_addresses=127.0.0.1", "-c", "unix_socket_directories=", "-c", "deadlock_timeout=100ms")
	require.NoError(t, server.Start())
	cluster.server = server
}

// unprivileged gives dir to the user nobody if this is root, as whom PostgreSQL
// does not run.
func unprivileged(t testing.TB, dir string) *syscall.Credential {
	t.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	require.NoError(t, err)
	var owner syscall.Credential
	_, err = fmt.Sscan(nobody.Uid+" "+nobody.Gid, &owner.Uid, &owner.Gid)
	require.NoError(t, err)
	require.NoError(t, os.Chown(dir, int(owner.Uid), int(owner.Gid)))
	return &owner
}
