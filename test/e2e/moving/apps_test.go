// Package moving_test holds docs/coming-from.md to its word. Each app below this directory is
// started by its own tool and by Vernal, from the same constructors.
package moving_test

import (
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/fx"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/test/e2e/moving/digapp"
	"github.com/vernal-go/vernal/test/e2e/moving/fxapp"
	"github.com/vernal-go/vernal/test/e2e/moving/wireapp"
)

// logged returns the lines that a run has logged.
func logged(run func(*log.Logger)) []string {
	var text strings.Builder
	run(log.New(&text, "", 0))
	return strings.Split(strings.TrimSpace(text.String()), "\n")
}

func listen(t *testing.T) net.Listener {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// get gives up once ctx ends, as it does when the app fails to start.
func get(ctx context.Context, at net.Listener, path string) string {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+at.Addr().String()+path, nil)
	if err != nil {
		return err.Error()
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return err.Error()
	}
	return string(body)
}

func greeterByWire(ctx context.Context, conf *wireapp.Bootstrap, logger *log.Logger) error {
	app, cleanUp, err := wireapp.Inject(conf, logger)
	if err != nil {
		return err
	}
	defer cleanUp()
	return app.Run(ctx)
}

func greeterByVernal(ctx context.Context, conf *wireapp.Bootstrap, logger *log.Logger) error {
	return vernal.New(
		inject.Instance(conf), inject.Instance(logger),
		inject.FieldsOf[*wireapp.Bootstrap]("Server", "Data"),
		inject.Provide(wireapp.NewData),
		inject.Provide(wireapp.NewVisitRepo),
		inject.Struct[wireapp.Greeter](inject.Fields("*")),
		inject.Provide(wireapp.NewHTTPServer, lifecycle.Blocking()),
		inject.Provide(wireapp.NewAdminServer, lifecycle.Blocking()),
		vernal.StrictLevel(2),
	).Run(ctx)
}

func TestAnAppForWireDoesTheSameUnderVernal(t *testing.T) {
	for name, run := range map[string]func(context.Context, *wireapp.Bootstrap, *log.Logger) error{"wire": greeterByWire, "vernal": greeterByVernal} {
		t.Run(name, func(t *testing.T) {
			servers := &wireapp.ServerConf{HTTP: listen(t), Admin: listen(t)}
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			answers := make(chan []string, 1)
			go func() {
				defer stop()
				answers <- []string{get(ctx, servers.HTTP, "/"), get(ctx, servers.HTTP, "/"), get(ctx, servers.Admin, "/")}
			}()
			assert.Equal(t, []string{"open guests.db", "stop a server", "stop a server", "flush map[guest:2]", "close guests.db"}, logged(func(logger *log.Logger) {
				require.NoError(t, run(ctx, &wireapp.Bootstrap{Server: servers, Data: &wireapp.DataConf{Source: "guests.db"}}, logger))
			}))
			assert.Equal(t, []string{"hello, visit 1", "hello, visit 2", "using guests.db"}, <-answers)

			err := run(t.Context(), &wireapp.Bootstrap{Server: servers, Data: &wireapp.DataConf{}}, log.Default())
			assert.ErrorContains(t, err, "no data source")
		})
	}
}

func boardByFx(t *testing.T, config *fxapp.Config, logger *log.Logger) int {
	app := fx.New(fx.NopLogger, fx.Supply(config, logger), fxapp.Module)
	require.NoError(t, app.Start(t.Context()))
	signal := <-app.Wait()
	require.NoError(t, app.Stop(t.Context()))
	return signal.ExitCode
}

func boardByVernal(t *testing.T, config *fxapp.Config, logger *log.Logger) int {
	app := vernal.New(
		fxbridge.Module,
		inject.Instance(config), inject.Instance(logger),
		inject.Provide(fxapp.NewStore), inject.Provide(fxapp.NewBoardRoutes), inject.Provide(fxapp.NewMailer),
		inject.Provide(fxapp.NewMux), inject.Provide(fxapp.NewServer),
		inject.Provide(fxapp.NewQuitRoute, inject.Qualifier("routes")),
		inject.DecorateWith(fxapp.Sign),
		inject.Invoke(fxapp.RunMailer),
		vernal.StrictLevel(2),
	)
	defer func() { assert.Empty(t, app.Warnings()) }()
	return fxbridge.ExitCode(app.Run(t.Context()))
}

func boardHosted(t *testing.T, config *fxapp.Config, logger *log.Logger) int {
	return fxbridge.ExitCode(vernal.New(vernal.StrictLevel(2), inject.Instance(config), inject.Instance(logger),
		fxbridge.Host("board", fxapp.Module, fxbridge.Import[*fxapp.Config](), fxbridge.Import[*log.Logger]())).Run(t.Context()))
}

func TestAnAppForFxDoesTheSameUnderVernal(t *testing.T) {
	for name, run := range map[string]func(*testing.T, *fxapp.Config, *log.Logger) int{"fx": boardByFx, "vernal": boardByVernal, "hosted": boardHosted} {
		t.Run(name, func(t *testing.T) {
			at, answers := listen(t), make(chan []string, 1)
			go func() {
				ctx := t.Context()
				answers <- []string{get(ctx, at, "/"), get(ctx, at, "/notice"), get(ctx, at, "/length"), get(ctx, at, "/quit")}
			}()
			assert.Equal(t, []string{"load the store", "serve", "mail: closed on Mondays", "stop mailing", "stop serving", "close the store"}, logged(func(logger *log.Logger) {
				require.Equal(t, 3, run(t, &fxapp.Config{Listener: at, Owner: "the club"}, logger))
			}))
			assert.Equal(t, []string{"Notices: 3 routes, metrics false (the club)", "closed on Mondays (the club)", "17 (the club)", "bye <nil> (the club)"}, <-answers)
		})
	}
}

func archiveByVernal(logger *log.Logger) error {
	return vernal.New(
		inject.Instance(logger),
		inject.Provide(digapp.Open),
		inject.Provide(digapp.NewLimits),
		inject.Provide(digapp.NewFloorRule, inject.Qualifier("rules")),
		inject.Provide(digapp.NewCeilingRule),
		vernal.StrictLevel(2),
	).Exec(context.Background(), digapp.Archive)
}

func TestAnAppForDigDoesTheSameUnderVernal(t *testing.T) {
	for name, run := range map[string]func(*log.Logger) error{"dig": digapp.Main, "vernal": archiveByVernal} {
		assert.Equal(t, []string{"open both", "archived [40] by 2 rules, alarm: <nil>", "close archive", "close live"},
			logged(func(logger *log.Logger) { require.NoError(t, run(logger)) }), name)
	}
}
