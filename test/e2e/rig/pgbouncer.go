//go:build unix

package rig

import (
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// PgBouncer starts a pooler for one test, in front of a database of [Postgres], and returns
// the URL through it. The mode is session or transaction, and each setting is a line of
// pgbouncer.ini. The URL has pgx name no prepared statement, which a pooler would lose.
func PgBouncer(t testing.TB, database, mode string, settings ...string) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = Need(t, "/usr/sbin/pgbouncer") // which is on the path only for root
	}
	address, err := url.Parse(database)
	require.NoError(t, err)
	pooler := server{port: FreePort(t)}
	pooler.dir, err = os.MkdirTemp("", "vernal-pgbouncer") //nolint:usetesting // another user must be able to enter it
	require.NoError(t, err)
	t.Cleanup(func() { pooler.stop(syscall.SIGKILL) })

	ini := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%s user=vernal\n"+
		"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %d\nunix_socket_dir =\nauth_type = any\npool_mode = %s\n%s\n",
		address.Port(), pooler.port, mode, strings.Join(settings, "\n"))
	require.NoError(t, os.WriteFile(filepath.Join(pooler.dir, "pgbouncer.ini"), []byte(ini), 0o644)) //nolint:gosec // another user reads it
	process := exec.CommandContext(t.Context(), program, "pgbouncer.ini")                            //nolint:gosec // PgBouncer's own program
	process.Dir, process.SysProcAttr = pooler.dir, &syscall.SysProcAttr{Credential: unprivileged(t, pooler.dir)}
	require.NoError(t, process.Start())
	pooler.process = process

	address.Host = fmt.Sprintf("127.0.0.1:%d", pooler.port)
	address.RawQuery += "&default_query_exec_mode=exec"
	probe, err := sql.Open("pgx", address.String())
	require.NoError(t, err)
	require.Eventually(t, func() bool { return probe.PingContext(t.Context()) == nil }, time.Minute, 10*time.Millisecond, "PgBouncer did not come up")
	require.NoError(t, probe.Close())
	return address.String()
}
