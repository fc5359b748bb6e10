//go:build unix

package rig

import (
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// A server is a database server that the tests of one package share.
type server struct {
	sync.Mutex
	process   *exec.Cmd
	dir       string
	port      int
	databases int
}

// Main runs a package's tests, and then stops the database servers that they started.
// Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	cluster.stop(syscall.SIGQUIT)
	mariaDB.stop(syscall.SIGKILL)
}

func (s *server) stop(signal os.Signal) {
	if s.process != nil {
		_ = s.process.Process.Signal(signal)
		_ = s.process.Wait()
	}
	_ = os.RemoveAll(s.dir)
}

// createDatabase waits for the server, and closes admin.
func (s *server) createDatabase(t testing.TB, admin *sql.DB) (name string) {
	t.Helper()
	defer func() { require.NoError(t, admin.Close()) }()
	require.Eventually(t, func() bool { return admin.PingContext(t.Context()) == nil }, time.Minute, 20*time.Millisecond, "%s did not come up", s.process.Path)
	s.databases++
	name = "test" + strconv.Itoa(s.databases)
	_, err := admin.ExecContext(t.Context(), "CREATE DATABASE "+name)
	require.NoError(t, err)
	return name
}

// unprivileged gives dir to the user nobody if this is root, as whom the servers
// do not run.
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
