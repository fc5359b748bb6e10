// Package confirm writes to buyers.
package confirm

import (
	"context"
	"embed"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
)

//go:embed mail
var files embed.FS

// Module confirms each order once it is committed, without keeping the buyer waiting.
var Module = inject.Module("confirm",
	mail.Templates(files, "mail"),
	inject.Struct[Confirmer](events.Listen((*Confirmer).OnOrder, tx.AfterCommit(), events.Async())),
)

// A Confirmer sends the confirmations.
type Confirmer struct {
	Mailer *mail.Mailer `inject:""`
}

// OnOrder writes in the language of the request that placed the order.
func (c *Confirmer) OnOrder(ctx context.Context, order orders.Placed) error {
	return c.Mailer.Send(ctx, mail.Message{To: []string{mail.Address(order.Name, order.Email)}, Template: "order", Data: order})
}
