package mail

import (
	"bytes"
	"errors"
	"fmt"
	"net/textproto"
	"slices"
	"strings"
	"unicode"

	"github.com/wneessen/go-mail/smtp"
)

// A PartialError means that some recipients have the message and others may not. It can
// happen only where the server limits the recipients of one transaction, so that the
// message takes several.
type PartialError struct {
	// Accepted are the addresses for which the server has taken the message.
	Accepted []string
	// Err is why it has not for the others.
	Err error
}

func (e *PartialError) Error() string {
	return fmt.Sprintf("the message has gone to only %d of its recipients: %v", len(e.Accepted), e.Err)
}

func (e *PartialError) Unwrap() error { return e.Err }

// A shipment is a message on its way to a server. It speaks SMTP itself, because go-mail
// judges all recipients by the reply to the last, and knows of no limit on them.
type shipment struct {
	from     string // in angle brackets, as are the recipients
	to       []string
	data     []byte
	accepted []string
}

func newShipment(m Message) (*shipment, error) {
	msg, err := encode(m)
	if err != nil {
		return nil, err
	}
	from, noSender := msg.GetSender(false)
	recipients, noRecipient := msg.GetRecipients()
	var data bytes.Buffer
	_, err = msg.WriteTo(&data)
	if err := errors.Join(noSender, noRecipient, err); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	seen := map[string]bool{}
	recipients = slices.DeleteFunc(recipients, func(address string) bool {
		defer func() { seen[address] = true }()
		return seen[address]
	})
	return &shipment{from: from, to: recipients, data: data.Bytes()}, nil
}

// send offers all recipients before it sends to any, so that none gets a message that
// another is refused.
func (s *shipment) send(session *smtp.Client) error {
	if err := s.agreeOnUTF8(session); err != nil {
		return err
	}
	var refused refusals
	for rest := s.to; len(rest) > 0; {
		offered, err := s.offer(session, rest, &refused)
		if err == nil && offered == len(s.to) && len(refused) == 0 {
			return s.transmit(session, s.to)
		}
		rest = rest[offered:]
		if err == nil {
			err = session.Reset()
		}
		if err != nil {
			return refused.and(err)
		}
	}
	for rest := s.to; len(rest) > 0 && len(refused) == 0; {
		offered, err := s.offer(session, rest, &refused)
		if err == nil && len(refused) == 0 {
			err = s.transmit(session, rest[:offered])
		}
		rest = rest[offered:]
		if err != nil {
			return refused.and(err)
		}
	}
	return refused.and(nil)
}

// agreeOnUTF8 asks for SMTPUTF8 just where the message needs it (RFC 6531, 3.2 and 3.4).
// Everything but an address is encoded in ASCII.
func (s *shipment) agreeOnUTF8(session *smtp.Client) error {
	wide := func(r rune) bool { return r > unicode.MaxASCII }
	header, _, _ := bytes.Cut(s.data, []byte("\r\n\r\n"))
	words := slices.Concat([]string{s.from}, s.to, strings.Fields(string(header)))
	first := slices.IndexFunc(words, func(word string) bool { return strings.ContainsFunc(word, wide) })
	session.SkipSMTPUTF8(first < 0)
	if offered, _ := session.Extension("SMTPUTF8"); first >= 0 && !offered {
		return fmt.Errorf("%w: the address %s is not ASCII, and the server lacks SMTPUTF8\nif only its domain is not, write that in its xn-- form", ErrRejected, words[first])
	}
	return nil
}

// offer begins a transaction, and names recipients until the server has enough for one.
// It returns how many of them are settled, as taken or as refused.
func (s *shipment) offer(session *smtp.Client, recipients []string, refused *refusals) (int, error) {
	if err := session.Mail(s.from); err != nil {
		return 0, fmt.Errorf("the sender %s: %w", s.from, err)
	}
	for i, address := range recipients {
		err := session.Rcpt(address)
		switch reply, replied := errors.AsType[*textproto.Error](err); {
		case err == nil:
		case !replied:
			return i, err
		case i > 0 && (reply.Code == 452 || reply.Code == 552):
			// Either code may mean "too many" (RFC 5321, 4.5.3.1.10). If it means a full
			// mailbox, it comes again when this recipient is the first.
			return i, nil
		default:
			*refused = append(*refused, refusal{address, reply})
		}
	}
	return len(recipients), nil
}

func (s *shipment) transmit(session *smtp.Client, recipients []string) error {
	w, err := session.Data()
	if err == nil {
		_, err = w.Write(s.data)
	}
	if err == nil {
		err = w.Close()
	}
	if err != nil {
		return fmt.Errorf("the message: %w", err)
	}
	for _, address := range recipients {
		s.accepted = append(s.accepted, address[1:len(address)-1])
	}
	return nil
}

type refusal struct {
	address string
	reply   *textproto.Error
}

func (r refusal) permanent() bool {
	text := strings.ToLower(r.reply.Msg)
	tooMany := r.reply.Code == 552 && (strings.HasPrefix(text, "5.5.3") || strings.Contains(text, "too many"))
	return r.reply.Code >= 500 && !tooMany
}

type refusals []refusal

// and returns the refusals, if there are any, with what ended the conversation after
// them. One that is permanent makes all of it so, since the message goes to all or none.
func (all refusals) and(err error) error {
	if len(all) == 0 {
		return err
	}
	var lines []string
	for _, r := range all {
		lines = append(lines, fmt.Sprintf("the recipient %s: %v", r.address, r.reply))
	}
	if err != nil {
		lines = append(lines, err.Error())
	}
	err = errors.New(strings.Join(lines, "; "))
	if slices.ContainsFunc(all, refusal.permanent) {
		return fmt.Errorf("%w: %w", ErrRejected, err)
	}
	return err
}
