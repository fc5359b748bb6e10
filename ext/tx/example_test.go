package tx_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

var ErrDeclined = errors.New("the card was declined")

type OrderPlaced struct{ ISBN string }

type Mailer struct{}

func (*Mailer) OnOrder(_ context.Context, e OrderPlaced) error {
	fmt.Println("thank you for ordering", e.ISBN)
	return nil
}

func ExampleManager_Do() {
	ctx, isbn := context.Background(), "9780141439587"
	db, err := sql.Open("pgx", "postgres://shop@localhost/shop")
	if err != nil {
		log.Fatal(err)
	}

	m := tx.New(db)
	err = m.Do(ctx, func(ctx context.Context) error {
		_, err := m.DB(ctx).ExecContext(ctx, "UPDATE books SET stock = stock - 1 WHERE isbn = $1", isbn)
		if err != nil {
			return err
		}
		_, err = m.DB(ctx).ExecContext(ctx, "INSERT INTO orders (isbn) VALUES ($1)", isbn)
		return err
	}, tx.Timeout(5*time.Second))
	if err != nil {
		log.Fatal(err)
	}
}

// Validation checks each directive. Annotate stands here for the code that vernal gen
// writes for the comment //vernal:transactional read-olny.
func Example_mistake() {
	err := validate(pool, proxy.Annotate[till]("Sell", "transactional read-olny"))
	_, why, _ := strings.Cut(err.Error(), "(built in): ")
	fmt.Println(why)
	// Output: there is no argument "read-olny": did you mean "read-only"?
}

func ExampleAround() {
	worthRetrying := func(err error) bool {
		return errors.Is(err, sqldb.ErrConflict) && !errors.Is(err, tx.ErrAfterCommit)
	}
	transactions := inject.Module("transactions",
		tx.NameError("declined", ErrDeclined),
		tx.Around("execution(shop.Catalog.Find*)", tx.ReadOnly()),
		proxy.Around("execution(shop.Checkout.Buy)", proxy.Retry(proxy.Backoff{If: worthRetrying}), proxy.Order(0)),
	)
	if err := vernal.New(sqldb.Module, transactions).Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// Outside a transaction, an event has nothing to wait for.
func ExampleAfterCommit() {
	ctx := context.Background()
	app := vernal.New(
		inject.Struct[Mailer](events.Listen((*Mailer).OnOrder, tx.AfterCommit(), events.Async())),
	)
	publisher, err := inject.Get[events.Publisher](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(errors.Join(app.Start(ctx), publisher.Publish(ctx, OrderPlaced{"Emma"}), app.Stop(ctx)))
	// Output:
	// thank you for ordering Emma
	// <nil>
}
