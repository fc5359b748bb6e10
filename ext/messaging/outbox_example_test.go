package messaging_test

import (
	"context"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
)

type Till struct {
	Tx     *tx.Manager       `inject:""`
	Broker *messaging.Broker `inject:""`
}

func (t *Till) Sell(ctx context.Context, order Order) error {
	return t.Tx.Do(ctx, func(ctx context.Context) error {
		if _, err := t.Tx.DB(ctx).ExecContext(ctx, "INSERT INTO orders VALUES ($1, $2)", order.ID, order.ISBN); err != nil {
			return err
		}
		return Orders.Send(ctx, t.Broker, order)
	})
}

func Example_outbox() {
	app := vernal.New(
		sqldb.Module,
		messaging.Outbox,
		inject.Struct[Till](),
		config.Values(map[string]string{
			"sql.url":       "postgres://db.example/shop",
			"messaging.url": "nats://broker.example:4222",
		}),
	)
	// The program imports its driver too, as _ "github.com/jackc/pgx/v5/stdlib".
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
