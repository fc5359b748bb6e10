package messaging

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math/bits"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/tx"
)

// The table is a stored format, which docs/outbox.md describes.
const (
	outboxTable   = "vernal_outbox"
	outboxColumns = "id {serial}, subject {key} NOT NULL, headers {text} NOT NULL, body {bytes}, " +
		"created {time} NOT NULL, held_until {time} NOT NULL DEFAULT 0, refusal {text}"
)

const (
	maxBatchRows  = 256
	maxBatchBytes = 4 << 20
	// lease is how long a relay that has died in mid-batch holds up the others. One that
	// only takes longer causes duplicates, which the broker drops.
	lease = 5 * time.Second
)

// An outbox is the table of messages that are committed, and not yet with the broker.
//
// The relays take turns, which keeps the order. A turn is a lease on the first row of a
// batch, so no transaction and no connection is held while the broker is awaited.
type outbox struct {
	manager   *tx.Manager
	pool      *sql.DB
	dialect   *dialect.Dialect
	insertion string

	// Each statement of the relay has a transaction with these options, unless they are nil.
	reading, writing []tx.Option
}

// A row is a message in the outbox.
type row struct {
	id      int64
	subject string
	headers []byte
	body    []byte
}

func openOutbox(ctx context.Context, manager *tx.Manager) (*outbox, error) {
	pool, _ := manager.DB(context.Background()).(*sql.DB)
	d, err := dialect.Of(ctx, pool)
	if err == nil {
		err = d.CreateTable(ctx, pool, outboxTable, outboxColumns)
	}
	if err != nil {
		return nil, err
	}
	o := &outbox{manager: manager, pool: pool, dialect: d, insertion: d.SQL("INSERT INTO vernal_outbox (subject, headers, body, created) VALUES (?, ?, ?, {now})")}
	if err := o.chooseTransactions(ctx); err != nil {
		return nil, err
	}
	if err := o.query(ctx, "SELECT id, subject, headers, body, created, held_until, refusal FROM vernal_outbox WHERE id = 0", nil, func(*sql.Rows) error { return nil }); err != nil {
		return nil, fmt.Errorf("cannot read the table vernal_outbox: %w\ncompare it with its definition in docs/outbox.md", err)
	}
	return o, nil
}

// chooseTransactions makes the relay independent of how the database treats a statement
// that has no transaction.
func (o *outbox) chooseTransactions(ctx context.Context) error {
	autocommits, err := o.dialect.Autocommits(ctx, o.pool)
	if err != nil {
		return err
	}
	// On SQLite they queue with the app's transactions. Beside those, even a read can make
	// a commit fail with "database is locked".
	if o.dialect.OneWriter || !autocommits {
		o.reading, o.writing = []tx.Option{tx.Required}, []tx.Option{tx.Required}
	}
	// At READ UNCOMMITTED, which a server or a session of MySQL may have, the relay would
	// send what is then rolled back. Only a driver that has no levels is left as it is.
	if o.dialect == dialect.MySQL {
		committed := []tx.Option{tx.Required, tx.ReadOnly(), tx.Isolation(sql.LevelReadCommitted)}
		err := o.manager.Do(ctx, func(context.Context) error { return nil }, committed...)
		if err == nil {
			o.reading = committed
		} else if !strings.Contains(err.Error(), "sql: driver does not support") {
			return err
		}
	}
	return nil
}

// insert adds a message within the transaction of ctx.
func (o *outbox) insert(ctx context.Context, msg *nats.Msg) error {
	flat := make(map[string]string, len(msg.Header))
	for name := range msg.Header {
		flat[name] = msg.Header.Get(name)
	}
	headers, _ := json.Marshal(flat) // strings always encode
	if _, err := o.manager.DB(ctx).ExecContext(ctx, o.insertion, msg.Subject, string(headers), msg.Data); err != nil {
		return fmt.Errorf("cannot write to the table vernal_outbox: %w", err)
	}
	return nil
}

func (r row) message() (*nats.Msg, error) {
	msg := &nats.Msg{Subject: r.subject, Data: r.body, Header: nats.Header{}}
	var flat map[string]string
	if err := json.Unmarshal(r.headers, &flat); err != nil {
		return msg, fmt.Errorf("%w: its headers are no JSON object of strings: %w", nats.ErrBadHeaderMsg, err)
	}
	for name, value := range flat {
		msg.Header.Set(name, value)
	}
	return msg, nil
}

var errOthersTurn = errors.New("another instance is relaying")

// claim takes a turn, and returns the oldest rows except those of some subjects. If there
// are any, the turn lasts until the first is removed or released.
func (o *outbox) claim(ctx context.Context, indexHint string, except []any) ([]row, error) {
	waiting := "FROM vernal_outbox" + indexHint + " WHERE refusal IS NULL"
	if len(except) > 0 {
		waiting += " AND subject NOT IN (?" + strings.Repeat(", ?", len(except)-1) + ")"
	}
	oldest := fmt.Sprintf(" ORDER BY id LIMIT %d", maxBatchRows)

	var first, last, count, bytes int64
	err := o.query(ctx, "SELECT id, coalesce(length(body), 0), held_until > {now} "+waiting+oldest, except, func(rows *sql.Rows) error {
		var id, size int64
		var held bool
		if err := rows.Scan(&id, &size, &held); err != nil {
			return err
		}
		if held {
			return errOthersTurn
		}
		bytes += size
		if count == 0 {
			first, last = id, id
		} else if bytes <= maxBatchBytes {
			last = id
		}
		count++
		return nil
	})
	if err != nil || count == 0 {
		return nil, err
	}
	won, err := o.exec(ctx, "UPDATE vernal_outbox SET held_until = {now} + ? WHERE id = ? AND held_until <= {now}", lease.Microseconds(), first)
	if err != nil {
		return nil, err
	} else if won == 0 {
		return nil, errOthersTurn
	}

	// A transaction that has committed meanwhile may have brought an earlier row, by which
	// another relay has taken a turn too. Each looks after taking, so one sees the other.
	var batch []row
	err = o.query(ctx, "SELECT id, subject, headers, body, held_until > {now} "+waiting+" AND id <= ?"+oldest, append(except, last), func(rows *sql.Rows) error {
		var r row
		var held bool
		if err := rows.Scan(&r.id, &r.subject, &r.headers, &r.body, &held); err != nil {
			return err
		}
		batch = append(batch, r)
		if held && r.id != first {
			return errOthersTurn
		}
		return nil
	})
	if err == nil && (len(batch) == 0 || batch[0].id != first) {
		err = errOthersTurn // or nobody's: the next try begins with the earlier row
	}
	if err != nil {
		if failure := o.release(ctx, first); failure != nil {
			return nil, failure
		}
		return nil, err
	}
	return batch, nil
}

func (o *outbox) release(ctx context.Context, id int64) error {
	_, err := o.exec(ctx, "UPDATE vernal_outbox SET held_until = 0 WHERE id = ?", id)
	return err
}

func (o *outbox) setAside(ctx context.Context, ids []any, refusal string) error {
	statement, args := o.dialect.Update(outboxTable, "refusal", refusal, "id", padded(ids))
	_, err := o.exec(ctx, statement, args...)
	return err
}

// remove names each row, since a range may by now have one that was never read.
func (o *outbox) remove(ctx context.Context, ids []any) error {
	if len(ids) == 0 {
		return nil
	}
	ids = padded(ids)
	_, err := o.exec(ctx, o.dialect.Delete(outboxTable, "id", len(ids)), ids...)
	return err
}

// padded repeats an id up to a power of two. Drivers keep each text of a statement, so
// there should be only a few.
func padded(ids []any) []any {
	for len(ids) < 1<<bits.Len(uint(len(ids)-1)) {
		ids = append(ids, ids[0])
	}
	return ids
}

type backlog struct {
	pending, refused int64
	age              time.Duration
}

func (o *outbox) backlog(ctx context.Context) (b backlog, err error) {
	const count = "SELECT count(*) - count(refusal), count(refusal), coalesce({now} - min(CASE WHEN refusal IS NULL THEN created END), 0) FROM vernal_outbox"
	var microseconds int64
	err = o.query(ctx, count, nil, func(rows *sql.Rows) error { return rows.Scan(&b.pending, &b.refused, &microseconds) })
	b.age = time.Duration(max(microseconds, 0)) * time.Microsecond
	return b, err
}

func (o *outbox) query(ctx context.Context, query string, args []any, each func(*sql.Rows) error) error {
	return o.within(ctx, o.reading, func(ctx context.Context) (err error) {
		rows, err := o.manager.DB(ctx).QueryContext(ctx, o.dialect.SQL(query), args...)
		if err != nil {
			return err
		}
		for err == nil && rows.Next() {
			err = each(rows)
		}
		return errors.Join(err, rows.Err(), rows.Close())
	})
}

func (o *outbox) exec(ctx context.Context, statement string, args ...any) (changed int64, err error) {
	err = o.within(ctx, o.writing, func(ctx context.Context) error {
		result, err := o.manager.DB(ctx).ExecContext(ctx, o.dialect.SQL(statement), args...)
		if err == nil {
			changed, err = result.RowsAffected()
		}
		return err
	})
	return changed, err
}

func (o *outbox) within(ctx context.Context, transaction []tx.Option, statement func(context.Context) error) error {
	if transaction == nil {
		return statement(ctx)
	}
	return o.manager.Do(ctx, statement, transaction...)
}
