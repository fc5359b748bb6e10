package mail

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// An SMTPConfig says how to reach a server. Only the Host is required. In an app, the
// keys below mail.smtp fill it.
type SMTPConfig struct {
	Host string
	// Port is by default 587, 465 or 25, as TLS is "starttls", "implicit" or "none".
	Port int
	// TLS is "starttls", the default, "implicit" or "none". With the first two, a server
	// that has no TLS or no valid certificate gets neither mail nor password.
	TLS string
	// CAFile has the certificates to trust, as PEM, in place of the system's.
	CAFile string

	Username, Password string
	// Auth is "scram-sha-256", "plain", "login", "cram-md5" or "xoauth2". By default it is
	// the first of the first four that the server offers.
	Auth string

	// Helo is how this machine introduces itself, by default with its host name.
	Helo string
	// Timeout limits one message, from connecting to leaving. The default is 30 seconds.
	Timeout time.Duration
	// MaxConnections is how many messages are sent at once, by default 4. Others wait.
	MaxConnections int
}

// A route is a configuration that has been checked.
type route struct {
	host, address string
	implicit      *tls.Config // nil unless TLS comes before the greeting
	timeout       time.Duration
	connections   int
	options       []gomail.Option
}

func (c SMTPConfig) route() (*route, error) {
	r := &route{host: c.Host, timeout: cmp.Or(c.Timeout, 30*time.Second), connections: cmp.Or(c.MaxConnections, 4)}
	var errs []error
	reject := func(format string, args ...any) { errs = append(errs, fmt.Errorf(format, args...)) }

	ip, notIP := netip.ParseAddr(c.Host)
	if notIP != nil && !isWord(c.Host, ".-_") {
		// A URL may have a password in it, so it is not quoted.
		reject("the SMTP host must be a name or an IP address, without a scheme or a port")
	}
	if c.Port < 0 || c.Port > math.MaxUint16 {
		reject("the SMTP port must be 1 to 65535, and is %d", c.Port)
	}
	if r.timeout < 0 || r.connections < 0 {
		reject("the SMTP timeout and max-connections must be positive, and are %s and %d", r.timeout, r.connections)
	}
	secure, err := c.tlsConfig()
	errs = append(errs, err)

	port, policy := 587, gomail.TLSMandatory
	switch strings.ToLower(c.TLS) {
	case "", "starttls":
		if c.Port == 465 {
			reject("port 465 expects TLS from the first byte: set the SMTP tls to implicit")
		}
	case "implicit":
		port, policy, r.implicit = 465, gomail.NoTLS, secure
	case "none":
		port, policy = 25, gomail.NoTLS
		if c.Username != "" && c.Host != "localhost" && !ip.IsLoopback() {
			reject("without TLS the SMTP password would cross the network unprotected: set tls to starttls or implicit")
		}
	default:
		reject("the SMTP tls must be starttls, implicit or none, and is %q", c.TLS)
	}
	r.address = net.JoinHostPort(c.Host, strconv.Itoa(cmp.Or(c.Port, port)))

	auth, err := c.authentication()
	r.options = []gomail.Option{
		gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(secure),
		gomail.WithTimeout(r.timeout + time.Second), // the context's deadline comes first, and explains more
		gomail.WithUsername(c.Username), gomail.WithPassword(c.Password), auth,
	}
	if c.Helo != "" {
		r.options = append(r.options, gomail.WithHELO(c.Helo))
	}
	return r, errors.Join(append(errs, err)...)
}

func (c SMTPConfig) tlsConfig() (*tls.Config, error) {
	secure := &tls.Config{ServerName: c.Host, MinVersion: tls.VersionTLS12}
	if c.CAFile == "" {
		return secure, nil
	}
	certificates, err := os.ReadFile(c.CAFile)
	if err != nil {
		return nil, fmt.Errorf("cannot read the SMTP ca-file: %w", err)
	}
	secure.RootCAs = x509.NewCertPool()
	if !secure.RootCAs.AppendCertsFromPEM(certificates) {
		return nil, fmt.Errorf("the SMTP ca-file %s has no certificate in PEM form", c.CAFile)
	}
	return secure, nil
}

func (c SMTPConfig) authentication() (gomail.Option, error) {
	if c.Username == "" && c.Password == "" && c.Auth == "" {
		return gomail.WithSMTPAuth(gomail.SMTPAuthNoAuth), nil
	}
	if c.Username == "" || c.Password == "" {
		return nil, errors.New("signing in to SMTP needs both a username and a password")
	}
	switch mechanism := gomail.SMTPAuthType(strings.ToUpper(c.Auth)); mechanism {
	case "":
		// Despite its name, this fails if the server offers no mechanism.
		return gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthSCRAMSHA256, gomail.SMTPAuthPlain, gomail.SMTPAuthLogin, gomail.SMTPAuthCramMD5), nil
	case gomail.SMTPAuthSCRAMSHA256, gomail.SMTPAuthPlain, gomail.SMTPAuthLogin, gomail.SMTPAuthCramMD5, gomail.SMTPAuthXOAUTH2:
		return gomail.WithSMTPAuth(mechanism), nil
	default:
		return nil, errors.New("the SMTP auth must be scram-sha-256, plain, login, cram-md5 or xoauth2, or be left out")
	}
}
