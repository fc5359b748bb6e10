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

	_ "github.com/go-sql-driver/mysql" // the driver "mysql"
	"github.com/stretchr/testify/require"
)

var mariaDB server

// MariaDB returns the URL of a new, empty database, for sqldb. The first call starts
// the server, which [Main] stops.
func MariaDB(t testing.TB) string {
	t.Helper()
	name := newMariaDB(t)
	return fmt.Sprintf("mysql://root@127.0.0.1:%d/%s", mariaDB.port, name)
}

// MariaDBSource is [MariaDB] in the form that sql.Open takes for the driver "mysql".
func MariaDBSource(t testing.TB) string {
	t.Helper()
	return mariaDBSource(newMariaDB(t))
}

func mariaDBSource(database string) string {
	return fmt.Sprintf("root@tcp(127.0.0.1:%d)/%s", mariaDB.port, database)
}

func newMariaDB(t testing.TB) (name string) {
	t.Helper()
	mariaDB.Lock()
	defer mariaDB.Unlock()
	if mariaDB.process == nil {
		startMariaDB(t)
	}
	admin, err := sql.Open("mysql", mariaDBSource(""))
	require.NoError(t, err)
	return mariaDB.createDatabase(t, admin)
}

func startMariaDB(t testing.TB) {
	t.Helper()
	install := Need(t, "mariadb-install-db")
	daemon, err := exec.LookPath("mariadbd")
	if err != nil {
		daemon = "/usr/sbin/mariadbd" // which is on the path only for root
	}
	mariaDB.dir, err = os.MkdirTemp("", "vernal-mariadb") //nolint:usetesting // it outlives the test
	require.NoError(t, err)
	mariaDB.port = FreePort(t)
	owner := unprivileged(t, mariaDB.dir)
	command := func(program string, args ...string) *exec.Cmd {
		args = append([]string{
			"--no-defaults", "--datadir=" + filepath.Join(mariaDB.dir, "data"), "--tmpdir=" + mariaDB.dir, "--skip-name-resolve",
			"--innodb-log-file-size=8M", "--innodb-buffer-pool-size=32M", "--innodb-flush-log-at-trx-commit=0", "--debug-no-sync",
		}, args...)
		cmd := exec.CommandContext(context.Background(), program, args...) //nolint:gosec // MariaDB's own programs
		cmd.Dir, cmd.SysProcAttr = mariaDB.dir, &syscall.SysProcAttr{Credential: owner}
		return cmd
	}

	output, err := command(install, "--auth-root-authentication-method=normal", "--skip-test-db").CombinedOutput()
	require.NoError(t, err, "%s", output)
	process := command(daemon, "--bind-address=127.0.0.1", "--port="+strconv.Itoa(mariaDB.port),
		"--socket="+filepath.Join(mariaDB.dir, "socket"), "--character-set-server=utf8mb4")
	require.NoError(t, process.Start())
	mariaDB.process = process
}
