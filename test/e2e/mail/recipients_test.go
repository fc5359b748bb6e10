package mail_test

import (
	"strings"
	"testing"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/mail"
)

func helloTo(names string) mail.Message {
	m := hello
	m.To = nil
	for name := range strings.FieldsSeq(names) {
		m.To = append(m.To, name+"@example.com")
	}
	return m
}

func twoAtATime(s *smtp.Server) { s.MaxRecipients = 2 }

func TestOnePermanentRefusalMakesTheFailurePermanentInAnyOrder(t *testing.T) {
	s := serve(t, "starttls", nil, twoAtATime)
	mailer := s.mailer(t)
	for _, names := range []string{"nobody busy", "busy nobody", "a b c busy d nobody", "nobody a b c busy"} {
		err := mailer.Send(t.Context(), helloTo(names))
		assert.ErrorIs(t, err, mail.ErrRejected, names)
		assert.ErrorContains(t, err, "<nobody@example.com>: 550")
		assert.ErrorContains(t, err, "<busy@example.com>: 451")
	}
	assert.Empty(t, s.inbox)
}

func TestAFullMailboxIsNotTakenForTooManyRecipients(t *testing.T) {
	s := serve(t, "starttls", nil)
	mailer := s.mailer(t)
	assert.ErrorIs(t, mailer.Send(t.Context(), helloTo("a full b")), mail.ErrRejected)
	err := mailer.Send(t.Context(), helloTo("a crowded b"))
	assert.ErrorContains(t, err, "full for now")
	assert.NotErrorIs(t, err, mail.ErrRejected)
	assert.Empty(t, s.inbox)
}

func TestMoreRecipientsThanTheServerTakesAtOnceEachGetTheMessageOnce(t *testing.T) {
	for from, s := range map[string]*server{"new@example.com": serve(t, "starttls", nil, twoAtATime), "old@example.com": serve(t, "starttls", nil)} {
		m := helloTo("a b c d e")
		m.From, m.Cc = from, m.To[:1]
		require.NoError(t, s.mailer(t).Send(t.Context(), m), from)
		require.Len(t, s.inbox, 3)
		first, second, third := <-s.inbox, <-s.inbox, <-s.inbox
		assert.Equal(t, [][]string{m.To[:2], m.To[2:4], m.To[4:]}, [][]string{first.to, second.to, third.to})
		assert.Equal(t, first.data, third.data)
	}
}

func TestAFailureAfterTheFirstTransactionSaysWhoHasTheMessage(t *testing.T) {
	s := serve(t, "starttls", nil, twoAtATime)
	err := s.mailer(t).Send(t.Context(), helloTo("a b picky"))
	var partial *mail.PartialError
	require.ErrorAs(t, err, &partial)
	assert.Equal(t, s.only(t).to, partial.Accepted)
	assert.ErrorIs(t, err, mail.ErrRejected)

	assert.NotErrorAs(t, s.mailer(t).Send(t.Context(), helloTo("picky")), &partial)
}

func TestAnAddressBeyondASCIINeedsSMTPUTF8(t *testing.T) {
	old, modern := serve(t, "starttls", nil), serve(t, "starttls", nil, func(s *smtp.Server) { s.EnableSMTPUTF8 = true })
	for _, change := range []func(*mail.Message){
		func(m *mail.Message) { m.To = []string{"zoë@example.com"} },
		func(m *mail.Message) { m.Bcc = []string{"ada@bücher.example"} },
		func(m *mail.Message) { m.From = "zoë@example.com" },
		func(m *mail.Message) { m.ReplyTo = []string{"zoë@example.com"} },
	} {
		m := hello
		change(&m)
		err := old.mailer(t).Send(t.Context(), m)
		assert.ErrorIs(t, err, mail.ErrRejected)
		assert.ErrorContains(t, err, "lacks SMTPUTF8")
		require.NoError(t, modern.mailer(t).Send(t.Context(), m))
		assert.True(t, modern.only(t).utf8)
	}
	assert.Empty(t, old.inbox)

	m := mail.Message{To: []string{mail.Address("Zoë", "zoe@example.com")}, Subject: "Grüße", Text: "Grüße", Headers: map[string]string{"X-Note": "Grüße"},
		Attachments: []mail.File{{Name: "reçu.pdf", Data: []byte("é")}}}
	for _, s := range []*server{old, modern} {
		require.NoError(t, s.mailer(t).Send(t.Context(), m))
		assert.False(t, s.only(t).utf8, "names and texts are encoded, and need no SMTPUTF8")
	}
}
