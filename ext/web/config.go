package web

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"time"

	"github.com/vernal-go/vernal/config"
)

// A Config is the properties under "server". Without a container, begin with
// [DefaultConfig]. A timeout of 0 is none.
type Config struct {
	// Address is the host or IP address to listen on, or "" for all.
	Address string `default:"127.0.0.1"`
	// Port is 0 for any free one.
	Port int `default:"8080"`

	ReadHeaderTimeout time.Duration `default:"10s"`
	ReadTimeout       time.Duration `default:"60s"`
	WriteTimeout      time.Duration `default:"60s"`
	IdleTimeout       time.Duration `default:"2m"`
	// DrainTimeout is how long Stop waits for the requests under way.
	DrainTimeout time.Duration `default:"20s"`

	MaxHeader config.Size `default:"64KB"`
	MaxBody   config.Size `default:"1MB"`
	// MaxUpload stands in for MaxBody where the body is a multipart form.
	MaxUpload config.Size `default:"10MB"`

	// TLS names two PEM files. With them the server speaks only HTTPS.
	TLS struct{ Cert, Key string }
	// TrustedOrigins may send forms here from their pages: https://example.com.
	TrustedOrigins []string
	// SecureCookies marks cookies Secure even without TLS, as behind a proxy.
	SecureCookies bool
	// FlashSecret signs flash messages. Instances behind one address must share it.
	// Without it, each server makes its own.
	FlashSecret string

	// Locale names the query parameter and the cookie that override the
	// Accept-Language header. An empty name turns that one off.
	Locale struct {
		Parameter string `default:"lang"`
		Cookie    string `default:"vernal_locale"`
	}
	// Theme lists the themes, the default first, and names what chooses one.
	Theme struct {
		Names     []string
		Parameter string `default:"theme"`
		Cookie    string `default:"vernal_theme"`
		Header    string `default:"Sec-CH-Prefers-Color-Scheme"`
	}
}

// DefaultConfig returns the configuration of a server with no property set.
func DefaultConfig() *Config {
	c := new(Config)
	setDefaults(reflect.ValueOf(c).Elem())
	return c
}

func setDefaults(v reflect.Value) {
	var builtin *config.Converters
	for f, value := range v.Fields() {
		if text, ok := f.Tag.Lookup("default"); ok {
			_ = builtin.Convert(text, value.Addr().Interface()) // the tags are those above
		} else if value.Kind() == reflect.Struct {
			setDefaults(value)
		}
	}
}

const minSecret = 16

// Validate reports each setting that cannot work, by its key.
func (c *Config) Validate() error {
	var errs []error
	require := func(ok bool, format string, args ...any) {
		if !ok {
			errs = append(errs, fmt.Errorf(format, args...))
		}
	}
	timeout := func(key string, d time.Duration) {
		require(d >= 0, "server.%s-timeout cannot be negative, and is %s", key, d)
	}
	limit := func(key string, size config.Size) {
		require(size > 0, "server.max-%s must be positive, and is %d", key, size)
	}
	cookie := func(key, name string) {
		require(name == "" || isCookieName(name), "server.%s.cookie is %q, which cannot be the name of a cookie", key, name)
	}
	require(c.Port >= 0 && c.Port <= 65535, "server.port must be between 0 and 65535, and is %d", c.Port)
	timeout("read-header", c.ReadHeaderTimeout)
	timeout("read", c.ReadTimeout)
	timeout("write", c.WriteTimeout)
	timeout("idle", c.IdleTimeout)
	timeout("drain", c.DrainTimeout)
	limit("header", c.MaxHeader)
	limit("body", c.MaxBody)
	limit("upload", c.MaxUpload)
	require((c.TLS.Cert == "") == (c.TLS.Key == ""), "server.tls.cert and server.tls.key go together, and only one is set")
	require(c.FlashSecret == "" || len(c.FlashSecret) >= minSecret, "server.flash-secret must have at least %d characters", minSecret)
	cookie("locale", c.Locale.Cookie)
	cookie("theme", c.Theme.Cookie)
	for _, name := range c.Theme.Names {
		require(isCookieName(name), "server.theme.names has %q: use letters, digits and hyphens", name)
	}
	_, err := c.protection()
	return errors.Join(append(errs, err)...)
}

func isCookieName(name string) bool {
	return (&http.Cookie{Name: name}).Valid() == nil //nolint:gosec // it is never sent
}

func (c *Config) protection() (*http.CrossOriginProtection, error) {
	protection := http.NewCrossOriginProtection()
	for _, origin := range c.TrustedOrigins {
		if err := protection.AddTrustedOrigin(origin); err != nil {
			return nil, fmt.Errorf("server.trusted-origins: %w", err)
		}
	}
	return protection, nil
}
