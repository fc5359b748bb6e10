package mail_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const password = "correct-horse"

// A delivery is a message as the server has taken it.
type delivery struct {
	from, user   string
	to           []string
	secure, utf8 bool
	data         []byte
}

type server struct {
	port, caFile string
	inbox        chan delivery
	signIns      chan string
	ended        chan struct{} // a token for each session that has ended
	beforeReply  func()
}

// serve starts an SMTP server on loopback, whose TLS is starttls, implicit or none.
func serve(t *testing.T, mode string, beforeReply func(), adjust ...func(*smtp.Server)) *server {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	s := &server{inbox: make(chan delivery, 100), signIns: make(chan string, 100), ended: make(chan struct{}, 200), beforeReply: beforeReply}
	_, s.port, err = net.SplitHostPort(listener.Addr().String())
	require.NoError(t, err)

	daemon := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &session{server: s, conn: c}, nil }))
	daemon.Domain, daemon.AllowInsecureAuth, daemon.MaxLineLength = "localhost", true, 1000
	daemon.ErrorLog = log.New(io.Discard, "", 0)
	for _, f := range adjust {
		f(daemon)
	}
	switch secure := s.certify(t); mode {
	case "starttls":
		daemon.TLSConfig = secure
	case "implicit":
		listener = tls.NewListener(listener, secure)
	}
	go func() { _ = daemon.Serve(listener) }()
	t.Cleanup(func() {
		_ = daemon.Close()
		_ = listener.Close() // in case Serve has not begun
	})
	return s
}

func (s *server) certify(t *testing.T) *tls.Config {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	own := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, own, own, key.Public(), key)
	require.NoError(t, err)
	s.caFile = filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(s.caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}, MinVersion: tls.VersionTLS12}
}

func (s *server) only(t *testing.T) delivery {
	t.Helper()
	require.Len(t, s.inbox, 1)
	got := <-s.inbox
	for line := range strings.Lines(string(got.data)) {
		assert.LessOrEqual(t, len(line), 1000)
	}
	return got
}

type session struct {
	*server
	delivery
	conn *smtp.Conn
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, given string) error {
		s.signIns <- user
		if given != password {
			return smtp.ErrAuthFailed
		}
		s.user = user
		return nil
	}), nil
}

func (s *session) Mail(from string, opts *smtp.MailOptions) error {
	s.from, s.utf8 = from, opts.UTF8
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	switch to {
	case "nobody@example.com":
		return &smtp.SMTPError{Code: 550, Message: "no such user"}
	case "busy@example.com":
		return &smtp.SMTPError{Code: 451, Message: "try later"}
	case "full@example.com":
		return &smtp.SMTPError{Code: 552, EnhancedCode: smtp.EnhancedCode{5, 2, 2}, Message: "mailbox full"}
	case "crowded@example.com":
		return &smtp.SMTPError{Code: 452, EnhancedCode: smtp.EnhancedCode{4, 2, 2}, Message: "mailbox full for now"}
	}
	if s.from == "old@example.com" && len(s.to) == 2 { // as servers of RFC 821 say it
		return &smtp.SMTPError{Code: 552, Message: "Too many recipients"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) (err error) {
	s.data, err = io.ReadAll(r)
	if err != nil {
		return err
	}
	if slices.Contains(s.to, "picky@example.com") {
		return &smtp.SMTPError{Code: 554, Message: "looks like spam"}
	}
	if s.beforeReply != nil {
		s.beforeReply()
	}
	_, s.secure = s.conn.TLSConnectionState()
	s.inbox <- s.delivery
	return nil
}

func (s *session) Reset() { s.to = nil }

func (s *session) Logout() error {
	s.ended <- struct{}{}
	return nil
}
