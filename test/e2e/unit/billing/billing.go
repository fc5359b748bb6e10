// Package billing is a small service for the unit tests to take apart.
package billing

//go:generate go tool vernal gen
//go:generate go run github.com/vektra/mockery/v3@v3.9.2
//go:generate go run go.uber.org/mock/mockgen@v0.6.0 -package mockgen -destination ../mockgen/mocks_gen.go . Finder,Saver,Gateway
//go:generate go run go.uber.org/mock/mockgen@v0.6.0 -typed -package typed -destination ../typed/mocks_gen.go . Finder,Saver,Gateway,Cache

import (
	"context"
	"database/sql"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
)

// Module is the whole service, on the database that sql.url names.
var Module = inject.Module("billing",
	Components,
	sqldb.Module,
	sqldb.Join,
	inject.Struct[Desk](),
	inject.Struct[Billing](),
	inject.Struct[Orders](),
	inject.Struct[Bank](inject.Qualifier("card")),
)

// A Finder looks up what an order costs.
type Finder interface {
	Find(ctx context.Context, order string) (cents int, err error)
}

// A Saver notes that an order is paid.
type Saver interface {
	MarkPaid(ctx context.Context, order string) error
}

// A Gateway takes money.
type Gateway interface {
	Charge(ctx context.Context, cents int) error
}

// A Cache keeps values by key.
type Cache[V any] interface {
	Get(key string) (V, bool)
}

// A Biller has an order paid, in one transaction.
//
//vernal:proxy
type Biller interface {
	//vernal:transactional
	Bill(ctx context.Context, order string) error
}

// Billing is the Biller.
type Billing struct {
	Finder Finder  `inject:""`
	Saver  Saver   `inject:""`
	Card   Gateway `inject:",card"`
	Fee    int     `value:"${billing.fee:0}"`
}

// Bill implements Biller.
func (b *Billing) Bill(ctx context.Context, order string) error {
	cents, err := b.Finder.Find(ctx, order)
	if err != nil {
		return err
	}
	if err := b.Saver.MarkPaid(ctx, order); err != nil {
		return err
	}
	return b.Card.Charge(ctx, cents+b.Fee)
}

// A Desk is a caller of the transactional service.
type Desk struct {
	Biller Biller `inject:""`
}

// Orders is one repository, which is both the Finder and the Saver.
type Orders struct {
	DB *sql.DB `inject:""`
}

// Find implements Finder.
func (o *Orders) Find(ctx context.Context, order string) (cents int, err error) {
	err = o.DB.QueryRowContext(ctx, "SELECT cents FROM orders WHERE id = ? AND NOT paid", order).Scan(&cents)
	return cents, err
}

// MarkPaid implements Saver.
func (o *Orders) MarkPaid(ctx context.Context, order string) error {
	_, err := o.DB.ExecContext(ctx, "UPDATE orders SET paid = true WHERE id = ?", order)
	return err
}

// Bank is the Gateway.
type Bank struct {
	Key string `value:"${bank.key}"`
}

// Charge implements Gateway.
func (*Bank) Charge(context.Context, int) error { return nil }
