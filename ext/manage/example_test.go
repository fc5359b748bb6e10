package manage_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
)

type Cache struct{ ttl, entries atomic.Int64 }

func (c *Cache) Len() int64                 { return c.entries.Load() }
func (c *Cache) Clear() int64               { return c.entries.Swap(0) }
func (c *Cache) TTL() time.Duration         { return time.Duration(c.ttl.Load()) }
func (c *Cache) Ping(context.Context) error { return nil }

func (c *Cache) SetTTL(ttl time.Duration) error {
	if ttl < 0 {
		return errors.New("the time to live cannot be negative")
	}
	c.ttl.Store(int64(ttl))
	return nil
}

const token = "a-token-for-the-example"

func Example() {
	ctx := context.Background()
	app := vernal.New(
		manage.Module,
		inject.Struct[Cache](
			manage.Readiness((*Cache).Ping),
			manage.Attribute("entries", (*Cache).Len),
			manage.Settable("ttl", (*Cache).TTL, (*Cache).SetTTL),
			manage.Operation("clear", (*Cache).Clear),
		),
		events.On(func(_ context.Context, c manage.Changed) error {
			fmt.Printf("%s.%s: %v → %v\n", c.Component, c.Attribute, c.Old, c.New)
			return nil
		}),
		config.Values(map[string]string{"manage.port": "0", "manage.token": token}),
	)
	if err := app.Start(ctx); err != nil {
		log.Fatal(err)
	}
	server, err := inject.Get[*manage.Server](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	show(http.MethodPut, server.URL()+"/components/cache/attributes/ttl", "5m")
	if err := app.Stop(ctx); err != nil {
		log.Fatal(err)
	}
	// Output:
	// cache.ttl: 0s → 5m0s
	// {
	//   "type": "time.Duration",
	//   "settable": true,
	//   "value": "5m0s"
	// }
}

func show(method, url, body string) {
	request, _ := http.NewRequest(method, url, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		log.Fatal(err)
	}
	_, _ = io.Copy(os.Stdout, response.Body)
	_ = response.Body.Close()
}

func Example_logLevel() {
	logging := inject.Module("logging",
		inject.Struct[slog.LevelVar](),
		inject.Provide(func(level *slog.LevelVar) *slog.Logger {
			return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
		}),
	)
	fmt.Println(vernal.New(manage.Module, logging).Validate())
	// Output: <nil>
}
