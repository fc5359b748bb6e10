//go:build unix

// Package grpc_test runs a real gRPC server as a component.
package grpc_test

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// A checker asks the database once standard input has ended.
type checker struct {
	health.UnimplementedHealthServer
	DB *sql.DB `inject:""`
}

func (c *checker) Check(ctx context.Context, _ *health.HealthCheckRequest) (*health.HealthCheckResponse, error) {
	fmt.Println("called")
	_, _ = io.Copy(io.Discard, os.Stdin)
	var response health.HealthCheckResponse
	return &response, c.DB.QueryRowContext(ctx, "SELECT 1").Scan(&response.Status)
}

type rpcServer struct {
	server   *grpc.Server
	listener net.Listener
}

func newServer(listener net.Listener, c *checker) *rpcServer {
	server := grpc.NewServer()
	health.RegisterHealthServer(server, c)
	return &rpcServer{server, listener}
}

func (s *rpcServer) Serve() error { return s.server.Serve(s.listener) }

func (s *rpcServer) Drain(ctx context.Context) error {
	defer context.AfterFunc(ctx, s.server.Stop)()
	s.server.GracefulStop()
	return ctx.Err()
}

var module = inject.Module("rpc",
	inject.Provide(newServer, lifecycle.OnServe((*rpcServer).Serve, (*rpcServer).Drain)),
	inject.Struct[checker](),
	inject.Provide(func() (*sql.DB, error) { return sql.Open("sqlite", ":memory:") }),
	inject.Provide(func() (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }),
	vernal.Strict(),
)

// TestMain makes the test binary a server where the variable asks for that.
func TestMain(m *testing.M) {
	if os.Getenv("E2E_GRPC_SERVE") == "" {
		os.Exit(m.Run())
	}
	var db *sql.DB
	app := vernal.New(module, inject.Invoke(func(listener net.Listener, pool *sql.DB) {
		db = pool
		fmt.Println(listener.Addr())
	}))
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Ping())
}

func dial(address string) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
}

func TestACallInFlightAtSIGTERMFinishesWithItsDatabaseOpen(t *testing.T) {
	program := exec.CommandContext(t.Context(), os.Args[0]) //nolint:gosec // this very binary
	program.Env, program.Stderr = append(os.Environ(), "E2E_GRPC_SERVE=1"), t.Output()
	stdin, err := program.StdinPipe()
	require.NoError(t, err)
	stdout, err := program.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, program.Start())
	lines := bufio.NewScanner(stdout)
	said := func() string {
		require.True(t, lines.Scan(), "the server has ended")
		return lines.Text()
	}

	conn, err := dial(said())
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	var response *health.HealthCheckResponse
	answered := make(chan error, 1)
	go func() {
		var err error
		response, err = health.NewHealthClient(conn).Check(t.Context(), &health.HealthCheckRequest{})
		answered <- err
	}()
	require.Equal(t, "called", said())

	require.NoError(t, program.Process.Signal(syscall.SIGTERM))
	conn.WaitForStateChange(t.Context(), connectivity.Ready) // the server has said that it is going away
	require.NoError(t, stdin.Close())
	require.NoError(t, <-answered)
	assert.Equal(t, health.HealthCheckResponse_SERVING, response.GetStatus())
	assert.Equal(t, "sql: database is closed", said())
	assert.NoError(t, program.Wait())
}

func TestAServerThatIsStoppedBeforeItServesIsNoFailure(t *testing.T) {
	drained := make(chan struct{})
	var served error
	late := lifecycle.OnServe(
		func(s *rpcServer) error { <-drained; served = s.Serve(); return served },
		func(s *rpcServer, ctx context.Context) error { defer close(drained); return s.Drain(ctx) })
	app := vernaltest.Run(t, inject.Provide(newServer, late), inject.Instance(&checker{}),
		inject.Provide(func() (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }))
	require.NoError(t, app.Stop(t.Context()))
	assert.ErrorIs(t, served, grpc.ErrServerStopped)
}

func TestAClientThatItsUserHasClosedIsNoFailure(t *testing.T) {
	app := vernaltest.Run(t, module, inject.Provide(func(own net.Listener) (*grpc.ClientConn, error) { return dial(own.Addr().String()) }))
	conn, err := inject.Get[*grpc.ClientConn](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, conn.Close())
	assert.NoError(t, app.Stop(t.Context()))
}
