package messaging

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
)

// settings are the keys under "messaging".
type settings struct {
	URL             string `config:"url,required"`
	CredentialsFile string
	CAFile          string        `config:"ca-file"`
	Namespace       string        `default:"vernal"`
	Replicas        int           `default:"1"`
	Timeout         time.Duration `default:"10s"`
	Attempts        int           `default:"5"`
	Backoff         time.Duration `default:"1s"`
	MaxBackoff      time.Duration `default:"1m"`
	AckWait         time.Duration `default:"30s"`
	StopTimeout     time.Duration `default:"20s"`
	Outbox          outboxSettings
}

type outboxSettings struct {
	Poll    time.Duration `default:"1s"`
	Manager string
}

// laterKeys tells package config which keys release 90f887b did not read. A program of that
// time may have an outbox of its own.
type laterKeys struct{}

func (laterKeys) LaterKeys() []string { return []string{"outbox"} }

func (s *settings) Validate() error {
	errs := []error{checkURLs(s.URL)}
	demand := func(holds bool, key, rule string, value any) {
		if !holds {
			errs = append(errs, fmt.Errorf("messaging.%s must be %s, and is %v", key, rule, value))
		}
	}
	demand(isName(s.Namespace) && !strings.Contains(s.Namespace, "."), "namespace", "one word of lower-case letters, digits, - and _", fmt.Sprintf("%q", s.Namespace))
	demand(s.Replicas >= 1 && s.Replicas <= 5, "replicas", "from 1 to 5", s.Replicas)
	demand(s.Timeout > 0, "timeout", "positive", s.Timeout)
	demand(s.Attempts >= 1, "attempts", "at least 1", s.Attempts)
	demand(s.Backoff > 0, "backoff", "positive", s.Backoff)
	demand(s.MaxBackoff >= s.Backoff, "max-backoff", "at least messaging.backoff", s.MaxBackoff)
	demand(s.AckWait >= 100*time.Millisecond, "ack-wait", "at least 100ms", s.AckWait)
	demand(s.StopTimeout >= 0, "stop-timeout", "zero or more", s.StopTimeout)
	demand(s.Outbox.Poll > 0, "outbox.poll", "positive", s.Outbox.Poll)
	return errors.Join(errs...)
}

// checkURLs keeps from nats.go what it would quote in an error, credentials and all,
// and what it would take for its default address.
func checkURLs(list string) error {
	for text := range strings.SplitSeq(list, ",") {
		u, err := url.Parse(strings.TrimSpace(text))
		if err != nil || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) || u.Hostname() == "" ||
			strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return errors.New("messaging.url must be URLs of the form nats://host:port, or tls, ws or wss, with commas between them\n" +
				"in a password, write special characters as %2C and the like")
		}
	}
	return nil
}

// hosts names the broker without its credentials.
func (s *settings) hosts() string {
	var hosts []string
	for text := range strings.SplitSeq(s.URL, ",") {
		if u, err := url.Parse(strings.TrimSpace(text)); err == nil {
			hosts = append(hosts, u.Host)
		}
	}
	return strings.Join(hosts, ", ")
}

// delay returns the pause after a failed attempt, counting from 1.
func (s *settings) delay(attempt int) time.Duration {
	delay := s.Backoff
	for range attempt - 1 {
		if delay > s.MaxBackoff/2 {
			return s.MaxBackoff
		}
		delay *= 2
	}
	return delay
}
