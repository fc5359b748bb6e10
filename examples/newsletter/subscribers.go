package main

import (
	"context"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/web"
)

// A Subscription is what a reader posts, and the event that follows.
type Subscription struct {
	Address string `validate:"required,email,max=254"`
}

// Subscribers keeps the readers' addresses.
type Subscribers struct {
	DB     *sqldb.DB        `inject:""`
	Events events.Publisher `inject:""`
}

// Add stores an address, and announces it if it is new.
func (s *Subscribers) Add(ctx context.Context, in Subscription) (web.None, error) {
	added, err := sqldb.Exec(ctx, s.DB, "INSERT INTO subscribers (address) VALUES (?) ON CONFLICT DO NOTHING", in.Address)
	if err != nil || added == 0 {
		return web.None{}, err
	}
	return web.None{}, s.Events.Publish(ctx, in)
}

// A Greeter writes to new readers.
type Greeter struct {
	Mailer *mail.Mailer `inject:""`
}

// Welcome sends the first mail.
func (g *Greeter) Welcome(ctx context.Context, s Subscription) error {
	return g.Mailer.Send(ctx, mail.Message{To: []string{s.Address}, Subject: "Welcome", Text: "Thank you for subscribing."})
}
