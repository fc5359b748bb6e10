package orders

import (
	"context"
	"time"

	"github.com/vernal-go/vernal/examples/bookshop/money"
	"github.com/vernal-go/vernal/ext/sqldb"
)

// An Entry is an order as the database has it.
type Entry struct {
	ID, Name, Email, Payment string
	PlacedAt                 *time.Time // nil if it was not recorded
	Copies                   int
	Total                    money.Cents
}

// The Ledger reads the orders that have been placed.
type Ledger struct {
	DB *sqldb.DB `inject:""`
}

// All returns the orders, the oldest first.
func (l *Ledger) All(ctx context.Context) ([]Entry, error) {
	return sqldb.All[Entry](ctx, l.DB, `
		SELECT orders.*, (SELECT sum(copies) FROM order_lines WHERE order_id = orders.id) AS copies
		FROM orders ORDER BY placed_at NULLS FIRST, id`)
}
