// Shop is the program that the tests of sessions run, several at once on one database. It
// uses only the API of release 00dccd7, so that it can be built from that too.
//
// A request lists the steps of its handler in its query, and gets its cart as the answer.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// A Cart is stored with its visitor's session.
type Cart struct {
	Items  []string
	Clicks int
	User   string
}

// A Shop serves the requests.
type Shop struct {
	Scopes *scope.Middleware      `inject:""`
	Cart   inject.Provider[*Cart] `inject:""`
	DB     *sqldb.DB              `inject:""`
}

func (s *Shop) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var last Cart
	if err := s.run(r.Context(), r, r.URL.Query()["step"], &last); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	if err := json.NewEncoder(w).Encode(last); err != nil {
		log.Print(err)
	}
}

func (s *Shop) run(ctx context.Context, r *http.Request, steps []string, last *Cart) (err error) {
	for at, step := range steps {
		switch step {
		case "begin": // the remaining steps run in a transaction
			return s.DB.Manager().Do(ctx, func(ctx context.Context) error { return s.run(ctx, r, steps[at+1:], last) })
		case "query": // which gives the transaction its snapshot
			_, err = sqldb.One[int](ctx, s.DB, "SELECT count(*) FROM vernal_session")
		case "wait": // for as long as the client keeps the body back
			_, err = io.Copy(io.Discard, r.Body)
		case "renew":
			err = scope.RenewSession(ctx)
		case "end":
			err = scope.EndSession(ctx)
		default:
			err = s.useCart(ctx, step, last)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Shop) useCart(ctx context.Context, step string, last *Cart) error {
	cart, err := s.Cart(ctx)
	if err != nil {
		return err
	}
	switch verb, word, _ := strings.Cut(step, " "); verb {
	case "add":
		cart.Items, cart.Clicks = append(cart.Items, word), cart.Clicks+1
	case "name":
		cart.User = word
	case "look":
	default:
		return errors.New("there is no such step")
	}
	*last = *cart
	return nil
}

// main prints its URL, and ends when its input does. Its settings are in the environment.
func main() {
	app := vernal.New(sqldb.Module, sqldb.Sessions(), inject.Struct[Cart](scope.Session, scope.Stored("cart")), inject.Struct[Shop]())
	shop, err := inject.Get[*Shop](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	server := &http.Server{Handler: shop.Scopes.Wrap(shop), ReadHeaderTimeout: time.Minute}
	go func() { log.Fatal(server.Serve(listener)) }()
	fmt.Println("http://" + listener.Addr().String())
	_, _ = io.Copy(io.Discard, os.Stdin)
}
