package sqldb

import (
	"context"
	"database/sql"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
)

// Join makes each *sql.DB of the app take part in the transaction of the context that it is
// called with, and so whatever is built on one, such as sqlc, sqlx, GORM, ent or bun.
//
//	vernal.New(sqldb.Module, sqldb.Join, inject.Provide(db.New))
//
// Statements, prepared ones too, run in that transaction and take no second connection. With no
// transaction they run on the pool. BeginTx within a transaction sets a savepoint.
//
// A *sql.DB with the qualifier plain is left as it is. Each [Pool] has one, for whoever needs
// the pool's Stats or must stay outside the caller's transaction. Join includes tx.Module.
var Join = inject.Module("sqldb", tx.Module, inject.Edit(func(r *inject.Registry) error {
	pools := &joinedPools{of: map[poolInstance]*sql.DB{}}
	r.BeforeMatch(func(d *inject.Definition) error {
		if d.Type() == reflect.TypeFor[*sql.DB]() && !d.Builtin() && !slices.Contains(d.Qualifiers(), txconn.PlainQualifier) {
			r.Apply(d, inject.Attach(txconn.Joined))
			d.Remark("joins the transaction of its context")
			d.Initialize(pools.opener(d))
		}
		return nil
	})
	r.Add(inject.AfterInit(pools.substitute, inject.Order(math.MinInt)))
	return nil
}))

// joinedPools are those of one app. A pool's own hooks and migrations get it as it is, and
// only its consumers get the joined one.
type joinedPools struct {
	mu sync.Mutex
	of map[poolInstance]*sql.DB
}

type poolInstance struct {
	component *inject.Definition
	pool      *sql.DB
}

// opener joins a pool as a step of its init, which is what ties the joined one to its lifetime.
func (p *joinedPools) opener(d *inject.Definition) inject.Initializer {
	return func(_ context.Context, instance any, _ bool) (func(context.Context) error, error) {
		pool, _ := instance.(*sql.DB)
		if pool == nil || txconn.Plain(pool) != pool { // a constructor has handed a joined one on
			return nil, nil
		}
		joined := txconn.Join(pool)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.of[poolInstance{d, pool}] = joined
		return func(context.Context) error {
			p.mu.Lock()
			delete(p.of, poolInstance{d, pool})
			p.mu.Unlock()
			return joined.Close()
		}, nil
	}
}

func (p *joinedPools) substitute(_ context.Context, d *inject.Definition, instance any) (any, error) {
	pool, isPool := instance.(*sql.DB)
	if !isPool {
		return instance, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if joined := p.of[poolInstance{d, pool}]; joined != nil {
		return joined, nil
	}
	return instance, nil
}
