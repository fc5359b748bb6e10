package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// A Sender delivers the messages that a [Mailer] has filled in and checked. It must be
// safe for concurrent use.
type Sender interface {
	Deliver(context.Context, Message) error
}

// A Config sets up a [Mailer] that has no container.
type Config struct {
	Sender Sender
	// From is the address of messages that name none.
	From string
	// Templates may be nil. Its root has the files that [Templates] describes.
	Templates fs.FS
	// Messages serves the templates' function t. It may be nil.
	Messages *i18n.Source
}

// A Mailer sends messages. It is safe for concurrent use.
type Mailer struct {
	sender    Sender
	from      string
	templates library
	messages  *i18n.Source
}

// New returns a mailer, or all that is wrong with its templates.
func New(c Config) (*Mailer, error) {
	if c.Sender == nil {
		return nil, errors.New("a mailer needs a Sender")
	}
	if _, err := parseAddress(c.From); err != nil {
		return nil, fmt.Errorf("a mailer needs a From: %w", err)
	}
	templates := library{}
	if c.Templates != nil {
		warn := func(doubt error) { slog.Warn("vernal: " + doubt.Error() + ": " + textfile.DoubtNotes()[0]) }
		if err := templates.load(c.Templates, ".", warn); err != nil {
			return nil, err
		}
	}
	return newMailer(c.Sender, c.From, templates, c.Messages)
}

func newMailer(sender Sender, from string, templates library, messages *i18n.Source) (*Mailer, error) {
	if err := templates.checkCodes(messages); err != nil {
		return nil, err
	}
	return &Mailer{sender: sender, from: from, templates: templates, messages: messages}, nil
}

// Send fills a message in, checks it, and returns once the [Sender] has it. Templates
// speak the language of ctx: for a reader other than the visitor, pass
// [i18n.WithLocale].
func (m *Mailer) Send(ctx context.Context, message Message) (err error) {
	message.From = cmp.Or(message.From, m.from)
	if message.Template != "" {
		if err := m.templates.render(&message, i18n.Locale(ctx), m.messages); err != nil {
			return fmt.Errorf("%w: %w", ErrInvalid, err)
		}
	}
	message, err = message.cleaned()
	if err != nil {
		return err
	}
	if tracer := spans.In(ctx); tracer != nil {
		return spans.Run(ctx, tracer, spans.Span{Name: "mail", Kind: spans.Client}, func(ctx context.Context) error { return m.sender.Deliver(ctx, message) })
	}
	return m.sender.Deliver(ctx, message)
}

// Log returns a sender for development, which logs each message in full and sends
// nothing. A nil logger is the default one.
func Log(logger *slog.Logger) Sender {
	return logSender(func() *slog.Logger { return cmp.Or(logger, slog.Default()) })
}

type logSender func() *slog.Logger

func (logger logSender) Deliver(ctx context.Context, m Message) error {
	attrs := []any{"from", m.From}
	for _, list := range m.addressLists() {
		if len(list.entries) > 0 {
			attrs = append(attrs, strings.ToLower(list.header), list.entries)
		}
	}
	attrs = append(attrs, "subject", m.Subject, "body", cmp.Or(m.Text, m.HTML))
	var files []string
	for _, file := range slices.Concat(m.Attachments, m.Inline) {
		files = append(files, fmt.Sprintf("%s (%d bytes)", file.Name, len(file.Data)))
	}
	if len(files) > 0 {
		attrs = append(attrs, "files", files)
	}
	logger().InfoContext(ctx, "vernal: mail is logged, not sent", attrs...)
	return nil
}
