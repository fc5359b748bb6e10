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
	// RequestTimeout is the deadline of each request's context.
	RequestTimeout time.Duration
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

	// ReloadTemplates reads the templates again for each page. It is for development.
	ReloadTemplates bool

	// AccessLog logs each request, and gives it a [RequestID].
	AccessLog bool
	// TrustedProxies are the addresses and networks, such as 10.0.0.0/8, whose
	// X-Forwarded-For, X-Forwarded-Proto and X-Request-Id headers are believed.
	TrustedProxies []string
	// SecurityHeaders adds the usual headers against framing and downgrades to HTTP.
	SecurityHeaders bool
	// Headers are set on each response, over those. An empty value removes one.
	Headers map[string]string
	// CORS lets scripts on the pages of other origins call this server.
	CORS struct {
		// Origins are such as https://app.example, https://*.example.com, or * for any.
		Origins []string
		// Paths limit it to what lies below them, such as /api.
		Paths   []string
		Methods []string `default:"GET,HEAD,POST,PUT,PATCH,DELETE"`
		// Headers are those that a script may send, and Expose those that it may read.
		Headers []string `default:"Accept,Authorization,Content-Type,X-Requested-With"`
		Expose  []string
		// Credentials lets a script send the visitor's cookies.
		Credentials bool
		// MaxAge is how long a browser may keep the answer to a preflight.
		MaxAge time.Duration `default:"10m"`
	}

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

// laterKeys tells package config which keys release 90f887b did not read. A program of that
// time may have one for a purpose of its own.
type laterKeys struct{}

func (laterKeys) LaterKeys() []string {
	return []string{"request-timeout", "reload-templates", "access-log", "trusted-proxies", "security-headers", "headers", "cors"}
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
		require(name == "" || isToken(name), "server.%s.cookie is %q, which cannot be the name of a cookie", key, name)
	}
	require(c.Port >= 0 && c.Port <= 65535, "server.port must be between 0 and 65535, and is %d", c.Port)
	timeout("read-header", c.ReadHeaderTimeout)
	timeout("read", c.ReadTimeout)
	timeout("write", c.WriteTimeout)
	timeout("idle", c.IdleTimeout)
	timeout("request", c.RequestTimeout)
	timeout("drain", c.DrainTimeout)
	limit("header", c.MaxHeader)
	limit("body", c.MaxBody)
	limit("upload", c.MaxUpload)
	require((c.TLS.Cert == "") == (c.TLS.Key == ""), "server.tls.cert and server.tls.key go together, and only one is set")
	require(c.FlashSecret == "" || len(c.FlashSecret) >= minSecret, "server.flash-secret must have at least %d characters", minSecret)
	cookie("locale", c.Locale.Cookie)
	cookie("theme", c.Theme.Cookie)
	for _, name := range c.Theme.Names {
		require(isToken(name), "server.theme.names has %q: use letters, digits and hyphens", name)
	}
	require(c.WriteTimeout <= 0 || c.RequestTimeout <= c.WriteTimeout,
		"server.request-timeout is %s, but server.write-timeout ends each request after %s: raise that too", c.RequestTimeout, c.WriteTimeout)
	_, origins := c.protection()
	_, proxies := c.proxies()
	_, cors := c.sharing()
	return errors.Join(append(errs, origins, proxies, cors, c.checkHeaders())...)
}

// isToken reports whether a name can be that of a cookie or a header.
func isToken(name string) bool {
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
