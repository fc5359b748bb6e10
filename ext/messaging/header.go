package messaging

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/inject"
)

// maxHeaders is half of the 64 KB that JetStream takes, so a dead letter has room for its own.
const maxHeaders = 32 << 10

// Header gives a message a header, which its handler reads with [HeaderOf]. Of two with
// one name, the later counts.
//
//	Orders.Send(ctx, broker, order, messaging.Header("Tenant", "acme"))
//
// The name has ASCII letters, digits, -, _ and dots. Content-Type, Status, Description and
// names that begin with Nats- or Vernal- are taken. The value is UTF-8, without control
// characters and without spaces at its ends. All headers together may take 32 KB. The send
// fails otherwise.
func Header(name, value string) SendOption {
	return sendOption(func(e *envelope) { e.headers = e.headers.with(name, value) })
}

// WithHeader returns a context whose messages all have a [Header]: those of Send, Publish
// and Ask, and the events that [Forward] sends.
func WithHeader(ctx context.Context, name, value string) context.Context {
	return context.WithValue(ctx, outgoingKey{}, headersIn(ctx).with(name, value))
}

// HeaderOf returns a header of the message or request that a handler's context belongs
// to, or "". The case of the name does not matter. What a handler sends has none of the
// headers that it got, unless it passes them on.
func HeaderOf(ctx context.Context, name string) string {
	header, _ := ctx.Value(incomingKey{}).(nats.Header)
	return lookUp(header, name)
}

type (
	outgoingKey struct{}
	incomingKey struct{}
)

// lookUp ignores case, as NATS does not, since senders in other languages differ in it.
func lookUp(header nats.Header, name string) string {
	if value := header.Get(name); value != "" {
		return value
	}
	for other := range header {
		if strings.EqualFold(other, name) {
			return header.Get(other)
		}
	}
	return ""
}

// headers are those of the user's own. A value is never changed.
type headers []header

type header struct{ name, value string }

func headersIn(ctx context.Context) headers {
	found, _ := ctx.Value(outgoingKey{}).(headers)
	return found
}

func (list headers) with(name, value string) headers {
	others := slices.DeleteFunc(slices.Clone(list), func(h header) bool { return strings.EqualFold(h.name, name) })
	return append(others, header{name, value})
}

func (list headers) size() (bytes int) {
	for _, h := range list {
		bytes += len(h.name) + len(": \r\n") + len(h.value)
	}
	return bytes
}

func (list headers) check() error {
	if size := list.size(); size > maxHeaders {
		return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("the headers take %d bytes, and the limit is %d", size, maxHeaders)}
	}
	for _, h := range list {
		if fault := h.fault(); fault != "" {
			return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("the header %.50q %s", h.name, fault)}
		}
	}
	return nil
}

// fault refuses what nats.go would change, or take for a word of the server's. It does
// not quote the value, which may be a secret.
func (h header) fault() string {
	isForeign := func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
	}
	switch name := strings.ToLower(h.name); {
	case name == "" || strings.ContainsFunc(h.name, isForeign):
		return "needs a name of ASCII letters, digits, -, _ and dots"
	case strings.HasPrefix(name, "nats-"), strings.HasPrefix(name, "vernal-"), name == "content-type", name == "status", name == "description":
		return "has a name that NATS or Vernal uses: choose another"
	case !utf8.ValidString(h.value), strings.ContainsFunc(h.value, unicode.IsControl), strings.Trim(h.value, " ") != h.value:
		return "needs a value of UTF-8 without control characters, and without spaces at its ends: encode it, as with url.QueryEscape"
	}
	return ""
}
