package remote

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/internal/bearer"
	"github.com/vernal-go/vernal/inject"
)

// settings are the keys under remote.<name>.
type settings struct {
	URL         string
	Timeout     time.Duration `default:"30s"`
	Token       bearer.Token
	Anonymous   bool
	MaxRequest  config.Size `default:"1MB"`
	MaxResponse config.Size `default:"16MB"`
}

func (s *settings) Validate() error {
	switch {
	case s.Timeout <= 0:
		return fmt.Errorf("timeout must be positive, and is %s", s.Timeout)
	case min(s.MaxRequest, s.MaxResponse) < config.KB || max(s.MaxRequest, s.MaxResponse) > config.GB:
		return fmt.Errorf("max-request and max-response must be from 1KB to 1GB, and are %s and %s", s.MaxRequest, s.MaxResponse)
	}
	return s.Token.Check("token")
}

func (c *contract) readSettings(r *inject.Registry) (err error) {
	c.settings, err = config.Get[settings](config.EnvironmentOf(r), "remote."+c.name)
	return err
}

func (c *contract) key(last string) string { return "remote." + c.name + "." + last }

// baseURL never quotes the setting, which may have credentials in it.
func (c *contract) baseURL() (*url.URL, error) {
	if c.URL == "" {
		return nil, &inject.Error{Kind: inject.ErrMissing, Err: fmt.Errorf("the key %q is not set", c.key("url")),
			Notes: []string{"set it to where the other app's remote.Handler is mounted, such as https://shop.example/remote"}}
	}
	base, err := url.Parse(c.URL)
	switch {
	case strings.Contains(c.URL, "@"):
		err = fmt.Errorf("cannot have credentials in it: set %s", c.key("token"))
	case err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Hostname() == "":
		err = errors.New("must be an http or https URL with a host")
	case base.RawQuery != "" || base.Fragment != "":
		err = errors.New("cannot have a query or a fragment")
	default:
		return base, nil
	}
	return nil, fmt.Errorf("%s %w", c.key("url"), err)
}
