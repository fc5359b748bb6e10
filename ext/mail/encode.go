package mail

import (
	"bytes"
	"encoding/base64"
	netmail "net/mail"
	"net/textproto"
	"strings"

	gomail "github.com/wneessen/go-mail"
)

// encode returns the message as go-mail writes it.
func encode(m Message) (*gomail.Msg, error) {
	m, err := m.cleaned()
	if err != nil {
		return nil, err
	}
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	for _, list := range append(m.addressLists(), addressList{header: "From", entries: []string{m.From}}) {
		parsed := make([]*netmail.Address, len(list.entries))
		for i, text := range list.entries {
			parsed[i], err = parseAddress(text)
			if err != nil {
				return nil, err
			}
		}
		msg.SetAddrHeaderFromMailAddress(gomail.AddrHeader(list.header), parsed...)
	}
	msg.Subject(literal(m.Subject))
	for name, value := range m.Headers {
		msg.SetGenHeader(headerNamed(name), value)
	}

	switch {
	case m.Text == "":
		msg.SetBodyString(gomail.TypeTextHTML, m.HTML)
	case m.HTML == "":
		msg.SetBodyString(gomail.TypeTextPlain, m.Text)
	default:
		msg.SetBodyString(gomail.TypeTextPlain, m.Text)
		msg.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	}
	for _, file := range m.Inline {
		msg.EmbedReadSeeker(file.Name, bytes.NewReader(file.Data), gomail.WithFileContentType(gomail.ContentType(file.Type)))
	}
	for _, file := range m.Attachments {
		msg.AttachReadSeeker(file.Name, bytes.NewReader(file.Data), gomail.WithFileContentType(gomail.ContentType(file.Type)))
	}
	return msg, nil
}

// headerNamed spells a name as go-mail does, which adds its own Date and Message-ID
// unless it finds them.
func headerNamed(name string) gomail.Header {
	if strings.EqualFold(name, string(gomail.HeaderMessageID)) {
		return gomail.HeaderMessageID
	}
	return gomail.Header(textproto.CanonicalMIMEHeaderKey(name))
}

// literal encodes the two kinds of ASCII text that go-mail would send as they are:
// what a reader would decode into something else, and a word too long for a line.
func literal(text string) string {
	if !strings.Contains(text, "=?") && !hasLongWord(text) {
		return text
	}
	const room = 39 // bytes, for a word that fits on the first line
	var words []string
	add := func(part string) {
		words = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(part))+"?=")
	}
	start := 0
	for at := range text {
		if at-start > room-4 {
			add(text[start:at])
			start = at
		}
	}
	add(text[start:])
	return strings.Join(words, " ")
}
