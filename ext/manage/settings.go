package manage

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"time"
)

const minTokenLength = 16

// settings are the keys under "manage".
type settings struct {
	Host          string `default:"127.0.0.1"`
	Port          uint16 `default:"8081"`
	Token         string
	ShutdownDelay time.Duration
	Health        struct {
		Timeout time.Duration `default:"2s"`
		Ignore  []string
	}
	Config  struct{ Show []string }
	Metrics struct{ Public bool }
}

func (s *settings) Validate() error {
	var errs []error
	reject := func(format string, args ...any) { errs = append(errs, fmt.Errorf(format, args...)) }
	if s.Host == "" {
		reject("manage.host is empty: write 127.0.0.1, or 0.0.0.0 for every interface")
	} else if strings.ContainsAny(s.Host, ":/ ") && net.ParseIP(s.Host) == nil {
		reject("manage.host is %q, which is no name or IP address: the port goes in manage.port", s.Host)
	}
	if s.Token != "" && (len(s.Token) < minTokenLength || strings.ContainsFunc(s.Token, func(r rune) bool { return r <= ' ' || r > '~' })) {
		reject("manage.token needs at least %d ASCII characters, and no spaces: try openssl rand -hex 16", minTokenLength)
	}
	if s.ShutdownDelay < 0 {
		reject("manage.shutdown-delay cannot be negative, and is %s", s.ShutdownDelay)
	}
	if s.Health.Timeout <= 0 {
		reject("manage.health.timeout must be positive, and is %s", s.Health.Timeout)
	}
	for _, pattern := range s.Config.Show {
		if strings.Contains(strings.TrimSuffix(pattern, "*"), "*") {
			reject("manage.config.show has %q, and a * can stand only at the end, as in server.*", pattern)
		}
	}
	return errors.Join(errs...)
}
