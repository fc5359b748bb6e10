// Package mail sends mail from templates, in the reader's language.
//
// Register [Module], or [Templates], which includes it, and inject the [Mailer]:
//
//	vernal.New(shop.Module, mail.Templates(files, "mail"))
//
//	err := c.Mailer.Send(ctx, mail.Message{
//		To:       []string{mail.Address(order.Name, order.Email)},
//		Template: "order", // mail/order.txt and mail/order.html
//		Data:     order,
//	})
//
// The Mailer fills a message in and checks it, and a [Sender] delivers it. The key
// mail.sender chooses between [SMTP] and [Log], which is for development. Nothing
// falls back in silence: SMTP without a host fails validation. A Sender component of
// your own, such as the Recorder of package mailtest, takes the place of both.
//
// What users have typed is safe in every field. A line break in a subject or a name
// becomes a space, one in an address is [ErrInvalid], and HTML templates escape their
// data.
//
// Without a container, see [New] and [NewSMTP].
package mail
