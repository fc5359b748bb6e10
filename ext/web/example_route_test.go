package web_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
)

type Greeter struct {
	Greeting string `value:"${greeting:Hello}"`
}

type Guest struct {
	Name string `validate:"min=2"`
}

func (g *Greeter) Greet(_ context.Context, in Guest) (string, error) {
	return g.Greeting + ", " + in.Name, nil
}

func ExampleModule() {
	app := vernal.New(
		inject.Struct[Greeter](web.Route("GET /hello/{name}", (*Greeter).Greet)),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func ExampleRoute() {
	app := vernal.New(inject.Struct[Greeter](web.Route("GET /hello/{name}", (*Greeter).Greet)))
	server, err := inject.Get[*web.Server](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	for _, path := range []string{"/hello/Ada", "/hello/A"} {
		response := httptest.NewRecorder()
		server.ServeHTTP(response, httptest.NewRequest("GET", path, nil))
		fmt.Print(response.Body)
	}
	// Output:
	// "Hello, Ada"
	// {"type":"about:blank","title":"Unprocessable Entity","status":422,"instance":"/hello/A","errors":[{"field":"name","code":"min","detail":"must have at least 2 characters"}]}
}
