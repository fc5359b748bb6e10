package mail_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net"
	netmail "net/mail"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

var hello = mail.Message{To: []string{"ada@example.com"}, Subject: "Hello", Text: "Hello, Ada."}

// shop is an app that mails through the server, with further keys below mail.
func (s *server) shop(pairs ...string) inject.Registration {
	values := map[string]string{
		"mail.from": "Shop <shop@example.com>", "mail.smtp.host": "127.0.0.1", "mail.smtp.port": s.port,
		"mail.smtp.ca-file": s.caFile, "mail.smtp.username": "shop", "mail.smtp.password": password,
	}
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		values["mail."+key] = value
	}
	return inject.Module("", mail.Module, config.Values(values))
}

func mailerOf(t *testing.T, app *vernal.App) *mail.Mailer {
	t.Helper()
	mailer, err := inject.Get[*mail.Mailer](t.Context(), app)
	require.NoError(t, err)
	return mailer
}

func (s *server) mailer(t *testing.T, pairs ...string) *mail.Mailer {
	t.Helper()
	return mailerOf(t, vernaltest.New(t, s.shop(pairs...)))
}

func TestEachKindOfTLSDeliversAfterSigningIn(t *testing.T) {
	for _, mode := range []string{"starttls", "implicit", "none"} {
		s := serve(t, mode, nil)
		require.NoError(t, s.mailer(t, "smtp.tls="+mode, "check-on-start=true").Send(t.Context(), hello), mode)
		got := s.only(t)
		got.data = nil
		assert.Equal(t, delivery{from: "shop@example.com", user: "shop", to: hello.To, secure: mode != "none"}, got)
	}
}

func TestARelayNeedsNoPassword(t *testing.T) {
	s := serve(t, "starttls", nil)
	require.NoError(t, s.mailer(t, "smtp.username=", "smtp.password=").Send(t.Context(), hello))
	assert.Empty(t, s.only(t).user)
}

func TestAServerWithoutTrustedTLSGetsNeitherPasswordNorMail(t *testing.T) {
	plain := serve(t, "none", nil)
	assert.ErrorContains(t, plain.mailer(t).Send(t.Context(), hello), "does not support STARTTLS")
	<-plain.ended // the connection is closed, not left open
	assert.Empty(t, plain.signIns)

	for _, mode := range []string{"starttls", "implicit"} {
		s := serve(t, mode, nil)
		var untrusted *tls.CertificateVerificationError
		assert.ErrorAs(t, s.mailer(t, "smtp.tls="+mode, "smtp.ca-file="+plain.caFile).Send(t.Context(), hello), &untrusted)
		assert.Empty(t, s.signIns)
		assert.Empty(t, s.inbox)
	}
}

func TestAWrongPasswordCanFailTheStartAndIsNotShown(t *testing.T) {
	s := serve(t, "starttls", nil)
	err := vernal.New(s.shop("smtp.password=hunter2", "check-on-start=true")).Start(t.Context())
	require.ErrorIs(t, err, mail.ErrRejected)
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestARefusedRecipientStopsTheWholeMessage(t *testing.T) {
	s := serve(t, "starttls", nil)
	mailer, m := s.mailer(t), hello
	m.Cc = []string{"nobody@example.com"}
	err := mailer.Send(t.Context(), m)
	assert.ErrorIs(t, err, mail.ErrRejected)
	assert.ErrorContains(t, err, "nobody@example.com")

	m.Cc = []string{"busy@example.com"}
	err = mailer.Send(t.Context(), m)
	assert.ErrorContains(t, err, "try later")
	assert.NotErrorIs(t, err, mail.ErrRejected)
	assert.Empty(t, s.inbox)
}

// parts lists the leaves of a MIME tree, each with its path, name and content.
func parts(t *testing.T, path string, header interface{ Get(string) string }, body io.Reader) (leaves []string) {
	t.Helper()
	kind, params, err := mime.ParseMediaType(header.Get("Content-Type"))
	require.NoError(t, err)
	if nested, ok := strings.CutPrefix(kind, "multipart/"); ok {
		reader := multipart.NewReader(body, params["boundary"])
		for part, err := reader.NextPart(); err == nil; part, err = reader.NextPart() {
			leaves = append(leaves, parts(t, path+nested+" ", part.Header, part)...)
		}
		return leaves
	}
	if header.Get("Content-Transfer-Encoding") == "base64" {
		body = base64.NewDecoder(base64.StdEncoding, body)
	}
	content, err := io.ReadAll(body)
	require.NoError(t, err)
	name, err := new(mime.WordDecoder).DecodeHeader(params["name"])
	require.NoError(t, err)
	return []string{fmt.Sprintf("%s%s %s%s: %s", path, kind, name, header.Get("Content-ID"), content)}
}

func TestATemplatedMessageArrivesWithAllItsParts(t *testing.T) {
	files := fstest.MapFS{
		"messages.properties":    {Data: []byte("thanks=Thanks, {0}")},
		"messages_fr.properties": {Data: []byte("thanks=À bientôt, {0}")},
		"mail/order.txt":         {Data: []byte("{{define \"subject\"}}{{t \"thanks\" .}}{{end}}\n{{t \"thanks\" .}}\n.\nShop")},
		"mail/order.html":        {Data: []byte(`<img src="{{inline "logo.png"}}">{{t "thanks" .}}`)},
		"mail/inline/logo.png":   {Data: []byte("\x89PNG\x00")},
	}
	s := serve(t, "starttls", nil)
	mailer := mailerOf(t, vernaltest.New(t, s.shop(), mail.Templates(files, "mail"), i18n.Bundles(files, "messages")))
	require.NoError(t, mailer.Send(i18n.WithLocale(t.Context(), language.French), mail.Message{
		To: []string{mail.Address("Zoë, M.", "zoe@example.com")}, Bcc: []string{"audit@example.com"}, ReplyTo: []string{"help@example.com"},
		Template: "order", Data: "<Zoë>",
		Attachments: []mail.File{{Name: "reçu.pdf", Data: []byte("%PDF\r\n.\r\n")}, {Name: "a\r\nb", Type: "text/csv", Data: []byte("1,2")}},
		Headers:     map[string]string{"message-id": "<order-7@example.com>"},
	}))

	got := s.only(t)
	assert.Equal(t, []string{"zoe@example.com", "audit@example.com"}, got.to)
	assert.NotContains(t, string(got.data), "audit")
	m, err := netmail.ReadMessage(bytes.NewReader(got.data))
	require.NoError(t, err)
	to, err := m.Header.AddressList("To")
	require.NoError(t, err)
	assert.Equal(t, []*netmail.Address{{Name: "Zoë, M.", Address: "zoe@example.com"}}, to)
	assert.Equal(t, "<help@example.com>", m.Header.Get("Reply-To"))
	assert.Equal(t, []string{"<order-7@example.com>"}, m.Header["Message-Id"])
	assert.Equal(t, []string{
		"mixed related alternative text/plain : À bientôt, <Zoë>\r\n.\r\nShop",
		`mixed related alternative text/html : <img src="cid:logo.png">À bientôt, &lt;Zoë&gt;`,
		"mixed related image/png logo.png<logo.png>: \x89PNG\x00",
		"mixed application/pdf reçu.pdf: %PDF\r\n.\r\n",
		"mixed text/csv a__b: 1,2",
	}, parts(t, "", m.Header, m.Body))
}

func TestWhatAUserTypesCannotAddAHeader(t *testing.T) {
	s := serve(t, "starttls", nil)
	mailer := s.mailer(t)
	for typed, subject := range map[string]string{
		"Hi\r\nBcc: eve@example.com":    "Hi Bcc: eve@example.com",
		"Hi\n\nbody\rX: y\u2028Z: \x00": "Hi body X: y Z:",
		"=?utf-8?q?a=0D=0AX:_y?= é":     "=?utf-8?q?a=0D=0AX:_y?= é",
		`", eve@example.com, "`:         `", eve@example.com, "`,
		strings.Repeat("é", 700):        strings.Repeat("é", 700),
		strings.Repeat("a", 1500):       strings.Repeat("a", 1500),
	} {
		m := hello
		m.Subject, m.To = typed, []string{mail.Address(typed, "ada@example.com")}
		m.Headers = map[string]string{"X-Note": typed[:min(len(typed), 100)]}
		require.NoError(t, mailer.Send(t.Context(), m))
		got := s.only(t)
		assert.Equal(t, hello.To, got.to)
		read, err := netmail.ReadMessage(bytes.NewReader(got.data))
		require.NoError(t, err)
		assert.Equal(t, strings.Fields("Content-Transfer-Encoding Content-Type Date From Message-Id Mime-Version Subject To X-Note"), slices.Sorted(maps.Keys(read.Header)))
		decoded, err := new(mime.WordDecoder).DecodeHeader(read.Header.Get("Subject"))
		require.NoError(t, err)
		assert.Equal(t, subject, decoded)
	}

	m := hello
	m.To = []string{"ada@example.com>\r\nRCPT TO:<eve@example.com"}
	assert.ErrorIs(t, mailer.Send(t.Context(), m), mail.ErrInvalid)
	assert.Empty(t, s.inbox)
}

func TestASilentServerIsLeftAfterTheTimeout(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { assert.NoError(t, listener.Close()) }()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	require.NoError(t, err)
	err = (&server{port: port}).mailer(t, "smtp.timeout=50ms").Send(t.Context(), hello)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

// stalling starts a server that holds its reply to each message until it is released.
func stalling(t *testing.T) (s *server, arrived <-chan struct{}, release func()) {
	t.Helper()
	reached, gate := make(chan struct{}, 100), make(chan struct{})
	s = serve(t, "starttls", func() {
		reached <- struct{}{}
		<-gate
	})
	release = sync.OnceFunc(func() { close(gate) })
	t.Cleanup(release)
	return s, reached, release
}

func TestSendEndsWithItsContext(t *testing.T) {
	s, arrived, _ := stalling(t)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		<-arrived
		cancel()
	}()
	assert.ErrorIs(t, s.mailer(t).Send(ctx, hello), context.Canceled)
}

func TestStoppingWaitsForMailThatIsUnderWay(t *testing.T) {
	s, arrived, release := stalling(t)
	app := vernaltest.New(t, s.shop("smtp.max-connections=1"))
	mailer, sent, stopped := mailerOf(t, app), make(chan error), make(chan error, 1)
	go func() { sent <- mailer.Send(t.Context(), hello) }()
	<-arrived
	go func() { stopped <- app.Stop(t.Context()) }()

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.Eventually(t, func() bool { return strings.Contains(mailer.Send(ended, hello).Error(), "shut down") }, time.Minute, time.Millisecond)
	assert.Empty(t, stopped)
	release()
	assert.NoError(t, <-sent)
	assert.NoError(t, <-stopped)
	s.only(t)
}

func TestStoppingCutsOffMailOnceTheTimeIsUp(t *testing.T) {
	s, arrived, _ := stalling(t)
	app := vernal.New(s.shop())
	require.NoError(t, app.Start(t.Context()))
	mailer, sent := mailerOf(t, app), make(chan error)
	go func() { sent <- mailer.Send(t.Context(), hello) }()
	<-arrived
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, app.Stop(ctx), context.DeadlineExceeded)
	assert.ErrorContains(t, <-sent, "shut down")
}

func TestManySendersShareAFewConnections(t *testing.T) {
	var (
		busy    atomic.Int32
		senders sync.WaitGroup
	)
	s := serve(t, "starttls", func() {
		defer busy.Add(-1)
		assert.LessOrEqual(t, busy.Add(1), int32(2))
		<-time.After(5 * time.Millisecond) // a slow server
	})
	mailer := s.mailer(t, "smtp.max-connections=2")
	for range 30 {
		senders.Go(func() { assert.NoError(t, mailer.Send(t.Context(), hello)) })
	}
	senders.Wait()
	assert.Len(t, s.inbox, 30)
}
