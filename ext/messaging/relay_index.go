package messaging

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/tx"
)

// The search for waiting rows reads past each one that is set aside, unless the table has this
// index. Few tables ever need it, so the relay adds it only to those that do.
var waitingIndex = dialect.NullIndex{Name: "vernal_outbox_waiting", Table: outboxTable, Column: "refusal", Key: "id"}

const (
	// manyRefused is how many of twice as many oldest rows must be set aside.
	manyRefused = 1000
	// slowClaim is how long a claim takes before the relay counts them again.
	slowClaim = 2 * time.Millisecond
	// The pauses after a count, and after a failure to create the index.
	countPause, indexPause = time.Second, time.Minute
)

// An indexer is what a relay knows of the index.
type indexer struct {
	done bool
	hint string    // for the FROM of the search
	next time.Time // of the earliest count, or zero before the first
}

// considerIndex comes between two rounds, when the relay has no turn.
func (r *relay) considerIndex(ctx context.Context) {
	i := &r.indexer
	if i.done || time.Now().Before(i.next) || r.claimed < slowClaim && !i.next.IsZero() {
		return
	}
	i.next = time.Now().Add(countPause)
	needed, err := r.outbox.hasManyRefused(ctx)
	if !needed || err != nil { // the claims report a table that cannot be read
		return
	}
	i.hint, err = r.outbox.createIndex(ctx)
	i.done, i.next = err == nil, time.Now().Add(indexPause)
	if ctx.Err() == nil {
		r.broker.logMinor(ctx, "many refused rows slow the outbox's relay: remove them, or create the index of docs/outbox.md", err)
	}
}

func (o *outbox) hasManyRefused(ctx context.Context) (bool, error) {
	var refused int
	count := fmt.Sprintf("SELECT count(refusal) FROM (SELECT refusal FROM vernal_outbox ORDER BY id LIMIT %d) oldest", 2*manyRefused)
	err := o.query(ctx, count, nil, func(rows *sql.Rows) error { return rows.Scan(&refused) })
	return refused >= manyRefused, err
}

func (o *outbox) createIndex(ctx context.Context) (hint string, err error) {
	var transaction []tx.Option
	if o.dialect.OneWriter {
		transaction = o.writing
	}
	err = o.within(ctx, transaction, func(ctx context.Context) (err error) {
		hint, err = o.dialect.CreateIndex(ctx, o.pool, o.manager.DB(ctx), waitingIndex)
		return err
	})
	return hint, err
}
