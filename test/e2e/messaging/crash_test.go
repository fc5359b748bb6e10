package messaging_test

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

var crashOrders = flag.Int("orders", 600, "the size of TestNoOrderIsLostWhileAppsAndBrokerAreKilled")

const (
	// roleVariable makes the test binary one of the test's processes: "broker", or a shop's number.
	roleVariable  = "VERNAL_TEST_ROLE"
	shops         = 2
	ordersPerKill = 200
)

func TestNoOrderIsLostWhileAppsAndBrokerAreKilled(t *testing.T) {
	t.Parallel()
	url, port := rig.Postgres(t), strconv.Itoa(rig.FreePort(t))
	db := databases.Open(t, sqldb.Config{URL: url}, `
		CREATE TABLE goal (n int); INSERT INTO goal VALUES (0);
		CREATE TABLE orders (n int PRIMARY KEY);
		CREATE TABLE packed (n int, id text, times int DEFAULT 1, PRIMARY KEY (n, id))`)
	env := []string{"SQL_URL=" + url, "MESSAGING_URL=nats://127.0.0.1:" + port, "BROKER_PORT=" + port, "BROKER_DIR=" + t.TempDir()}
	processes := []*process{{t: t, role: "0", env: env}, {t: t, role: "1", env: env}, {t: t, role: "broker", env: env}}
	for _, p := range processes {
		p.start()
		t.Cleanup(p.kill)
	}
	await := func(from string, n int) {
		require.Eventually(t, func() bool { return count(t, db, from) >= n }, patience, 2*time.Millisecond, "%d of %s", n, from)
	}
	const delivered = "orders WHERE n IN (SELECT n FROM packed)"

	// Each kill falls amid the selling, and the next waits until messages flow again.
	random, kills := rand.New(rand.NewPCG(1, 2)), 0 //nolint:gosec // it is seeded to be repeatable
	for sold := 0; sold < *crashOrders; sold += ordersPerKill {
		goal := min(sold+ordersPerKill, *crashOrders)
		_, err := db.ExecContext(t.Context(), "UPDATE goal SET n = $1", goal)
		require.NoError(t, err)
		await("orders", sold+1+random.IntN(goal-sold)/2)
		victim := processes[kills%len(processes)]
		victim.kill()
		victim.start()
		kills++
		await(delivered, goal)
	}

	require.Eventually(t, func() bool { return count(t, db, "vernal_outbox") == 0 }, patience, 10*time.Millisecond)
	assert.Equal(t, *crashOrders, count(t, db, "orders"))
	assert.Zero(t, count(t, db, "packed WHERE n NOT IN (SELECT n FROM orders)"), "messages of a rollback")
	assert.Equal(t, *crashOrders, count(t, db, "packed"), "each order has one ID, although killed transactions have sent it with others")
	t.Logf("%d orders, %d kills, %d handled more than once", *crashOrders, kills, count(t, db, "packed WHERE times > 1"))
}

type process struct {
	t    *testing.T
	role string
	env  []string
	cmd  *exec.Cmd
}

func (p *process) start() {
	p.cmd = exec.Command(os.Args[0]) //nolint:gosec // the test's own binary
	p.cmd.Env, p.cmd.Stderr = append(append(os.Environ(), p.env...), roleVariable+"="+p.role), p.t.Output()
	_, err := p.cmd.StdinPipe() // which closes if the test dies
	require.NoError(p.t, err)
	require.NoError(p.t, p.cmd.Start())
}

func (p *process) kill() {
	assert.NoError(p.t, p.cmd.Process.Kill())
	assert.EqualError(p.t, p.cmd.Wait(), "signal: killed", "the process %s has ended by itself", p.role)
}

// play runs in a process of its own, until that is killed.
func play(role string) error {
	go func() {
		_, _ = os.Stdin.Read(make([]byte, 1))
		os.Exit(1)
	}()
	slog.SetLogLoggerLevel(slog.LevelError)
	if role == "broker" {
		port, _ := strconv.Atoi(os.Getenv("BROKER_PORT"))
		broker, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: port, JetStream: true, StoreDir: os.Getenv("BROKER_DIR"), NoLog: true})
		if err != nil {
			return err
		}
		broker.Start()
		select {}
	}
	return vernal.New(messaging.Outbox, sqldb.Module, set("ack-wait", "1s"),
		inject.Struct[Shop](lifecycle.OnRun((*Shop).Sell), messaging.Listen(orders, (*Shop).Pack, messaging.Concurrency(4))),
	).Run(context.Background())
}

// A Shop sells its share of the orders up to the goal, and packs anyone's.
type Shop struct {
	Number int               `value:"${vernal.test.role}"`
	DB     *sql.DB           `inject:""`
	Tx     *tx.Manager       `inject:""`
	Broker *messaging.Broker `inject:""`
}

func (s *Shop) Sell(ctx context.Context) error {
	const next = "SELECT coalesce(max(n) + $2, $1), (SELECT n FROM goal) FROM orders WHERE n % $2 = $1"
	for {
		var n, goal int
		if err := s.DB.QueryRowContext(ctx, next, s.Number, shops).Scan(&n, &goal); err != nil {
			return err
		}
		if n >= goal {
			time.Sleep(10 * time.Millisecond) // a poll, since the goal is another process's
			continue
		}
		if n%5 == 0 {
			if err := s.place(ctx, -1-n, errDeclined); !errors.Is(err, errDeclined) {
				return fmt.Errorf("the rollback: %w", err)
			}
		}
		if err := s.place(ctx, n, nil); err != nil {
			return err
		}
	}
}

func (s *Shop) place(ctx context.Context, n int, outcome error) error {
	return s.Tx.Do(ctx, func(ctx context.Context) error {
		if err := orders.Send(ctx, s.Broker, Order{N: n}); err != nil {
			return err
		}
		_, err := s.Tx.DB(ctx).ExecContext(ctx, "INSERT INTO orders VALUES ($1)", n)
		return errors.Join(err, outcome)
	})
}

func (s *Shop) Pack(ctx context.Context, order Order) error {
	d, _ := messaging.DeliveryOf(ctx)
	_, err := s.DB.ExecContext(ctx, "INSERT INTO packed VALUES ($1, $2) ON CONFLICT (n, id) DO UPDATE SET times = packed.times + 1", order.N, d.ID)
	return err
}
