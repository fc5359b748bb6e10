package manage

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/vernal-go/vernal/ext/internal/bearer"
)

// settings are the keys under "manage".
type settings struct {
	Address       string `default:"127.0.0.1"`
	Port          uint16 `default:"8081"`
	Token         bearer.Token
	ShutdownDelay time.Duration
	Health        struct {
		Timeout time.Duration `default:"2s"`
		Ignore  []string
	}
	Config  struct{ Show []string }
	Metrics struct{ Public bool }
}

func (s *settings) Validate() error {
	errs := []error{s.Token.Check("manage.token")}
	reject := func(format string, args ...any) { errs = append(errs, fmt.Errorf(format, args...)) }
	if s.Address == "" {
		reject("manage.address is empty: write 127.0.0.1, or 0.0.0.0 for every interface")
	} else if strings.ContainsAny(s.Address, ":/ ") && net.ParseIP(s.Address) == nil {
		reject("manage.address is %q, which is no name or IP address: the port goes in manage.port", s.Address)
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
