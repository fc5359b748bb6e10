package mail_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/mail/mailtest"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
)

var files = os.DirFS("testdata/shop")

type Order struct {
	Number, Books int
	Name, Email   string
}

type Confirmations struct {
	Mailer *mail.Mailer `inject:""`
}

func (c *Confirmations) Confirm(ctx context.Context, order Order) error {
	return c.Mailer.Send(ctx, mail.Message{
		To:       []string{mail.Address(order.Name, order.Email)},
		Template: "order",
		Data:     order,
	})
}

func Example() {
	var sent mailtest.Recorder
	app := vernal.New(
		inject.Struct[Confirmations](),
		mail.Templates(files, "mail"),
		i18n.Bundles(files, "messages"),
		config.Values(map[string]string{"mail.from": "Shop <shop@example.com>"}),
		inject.Instance(&sent),
	)
	ctx := i18n.WithLocale(context.Background(), language.French)
	confirmations, err := inject.Get[*Confirmations](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	if err := confirmations.Confirm(ctx, Order{Number: 7, Books: 2, Name: "Ada", Email: "ada@example.com"}); err != nil {
		log.Fatal(err)
	}
	message := sent.Messages()[0]
	fmt.Println(message.To, message.Subject)
	fmt.Println(message.Text)
	// Output:
	// ["Ada" <ada@example.com>] Votre commande 7
	// Merci, Ada, d'avoir acheté 2 livres.
}

func ExampleNew() {
	server, err := mail.NewSMTP(mail.SMTPConfig{Host: "localhost", Username: "shop", Password: os.Getenv("SMTP_PASSWORD")})
	if err != nil {
		log.Fatal(err)
	}
	mailer, err := mail.New(mail.Config{Sender: server, From: "shop@example.com", Templates: os.DirFS("mail")})
	if err != nil {
		log.Fatal(err)
	}
	log.Print(mailer.Send(context.Background(), mail.Message{To: []string{"ada@example.com"}, Subject: "Hello", Text: "Hello, Ada."}))
}

func ExampleAddress() {
	fmt.Println(mail.Address("Lovelace, Ada", "ada@example.com"))
	// Output: "Lovelace, Ada" <ada@example.com>
}
