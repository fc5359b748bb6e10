package config_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"testing/fstest"
	"time"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

var settings = fstest.MapFS{
	"application.yaml":     {Data: []byte("server:\n  host: example.com\n  max-body: 2MB\n")},
	"application-dev.yaml": {Data: []byte("server:\n  host: localhost\n")},
}

type Client struct {
	URL     string        `value:"https://${server.host}:${server.port:443}"`
	Timeout time.Duration `value:"${client.timeout:5s}"`
}

func Example() {
	app := vernal.New(
		inject.Struct[Client](),
		config.Files(settings, "application.yaml"),
		config.Args([]string{"--vernal.profiles=dev", "--server.port=8443"}),
	)
	client, err := inject.Get[*Client](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(client.URL, client.Timeout)
	// Output: https://localhost:8443 5s
}

type Server struct {
	Host    string      `config:",required"`
	Port    int         `default:"8080"`
	MaxBody config.Size `default:"1MB"`
}

func (s *Server) Validate() error {
	if s.Port < 1024 {
		return errors.New("the port must be at least 1024")
	}
	return nil
}

func ExampleBind() {
	app := vernal.New(config.Bind[Server]("server"), config.Files(settings, "application.yaml"))
	server, err := inject.Get[*Server](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", *server)
	// Output: {Host:example.com Port:8080 MaxBody:2MB}
}

type Partner struct {
	URL     string
	Timeout time.Duration
}

func ExampleDefine() {
	files := fstest.MapFS{"partners.yaml": {Data: []byte(`
partners:
  north: {kind: partner, values: {URL: "https://north.example", Timeout: 5s}}
  south: {parent: north, values: {URL: "https://south.example"}}
`)}}
	app := vernal.New(
		config.Files(files, "partners.yaml"),
		config.Define("partners", map[string]inject.Registration{"partner": inject.Struct[Partner]()}),
	)
	partners, err := inject.Get[map[string]*Partner](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(partners), *partners["south"])
	// Output: 2 {https://south.example 5s}
}

func ExampleBindLive() {
	type Limits struct{ PerMinute int }
	files := fstest.MapFS{"limits.yaml": {Data: []byte("limits.per-minute: 60")}}
	var got struct {
		Limits   *config.Live[Limits] `inject:""`
		Reloader *config.Reloader     `inject:""`
	}
	ctx := context.Background()
	if err := inject.Autowire(ctx, vernal.New(config.Files(files, "limits.yaml"), config.BindLive[Limits]("limits")), &got); err != nil {
		log.Fatal(err)
	}

	files["limits.yaml"].Data = []byte("limits.per-minute: 90")
	reloaded, err := got.Reloader.Reload(ctx)
	fmt.Println(got.Limits.Get().PerMinute, reloaded.Changed, err)
	// Output: 90 [limits.per-minute] <nil>
}
