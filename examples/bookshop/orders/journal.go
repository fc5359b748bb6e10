package orders

import (
	"context"
	"database/sql"
	"errors"

	"github.com/vernal-go/vernal/ext/sqldb"
)

// sqlJournal is the Journal.
type sqlJournal struct {
	DB *sql.DB `inject:""` // sqldb.Join puts its statements in the transaction of their context
}

// Record implements Journal.
func (j *sqlJournal) Record(ctx context.Context, order Placed) error {
	_, err := j.DB.ExecContext(ctx, "INSERT INTO orders (id, name, email, payment, total, placed_at) VALUES ($1, $2, $3, $4, $5, $6)",
		order.ID, order.Name, order.Email, order.Payment, order.Total, order.At)
	if errors.Is(sqldb.Translate(err), sqldb.ErrDuplicateKey) {
		return ErrBought
	}
	if err != nil {
		return err
	}
	for _, line := range order.Lines {
		if _, err := j.DB.ExecContext(ctx, "INSERT INTO order_lines VALUES ($1, $2, $3)", order.ID, line.Book.ID, line.Copies); err != nil {
			return err
		}
	}
	return nil
}
