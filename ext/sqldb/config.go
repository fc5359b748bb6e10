package sqldb

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A Config describes a pool. Each zero field but the URL has a default.
type Config struct {
	// URL is the driver's connection string, such as postgres://shop@localhost/shop,
	// mysql://shop@localhost/shop or file:shop.db. With :memory:, SQLite has a database
	// that lasts as long as the pool.
	URL string `config:",required"`
	// Driver is the name of a database/sql driver. By default the URL decides.
	Driver string
	// Dialect is postgres, sqlite or mysql. It is needed only where neither the driver
	// nor the server tells.
	Dialect string
	// MaxOpen is the most connections: 10.
	MaxOpen int
	// MaxIdle is the most connections that are kept while unused: MaxOpen.
	MaxIdle int
	// MaxLifetime is when a connection is replaced: after 30 minutes.
	MaxLifetime time.Duration
	// MaxIdleTime is when an unused connection is closed: after 10 minutes.
	MaxIdleTime time.Duration
	// ConnectTimeout limits the first ping: 10 seconds.
	ConnectTimeout time.Duration
	// Patience is SQLite's busy timeout, and the tx.Patience of a [Pool]: 5 seconds.
	Patience time.Duration
	// Schema and then Data are scripts that run, as by [Script], each time that the
	// pool is opened.
	Schema, Data []resource.Resource
	// OptionalScripts says that a glob of those may match nothing, of which a [Pool]
	// warns otherwise.
	OptionalScripts bool
}

// laterKeys tells package config which keys release 90f887b did not read. A program of that
// time may have one for a purpose of its own.
type laterKeys struct{}

func (laterKeys) LaterKeys() []string { return []string{"dialect", "optional-scripts"} }

func (c Config) withDefaults() Config {
	c.MaxOpen = cmp.Or(c.MaxOpen, 10)
	c.MaxIdle = cmp.Or(c.MaxIdle, c.MaxOpen)
	c.MaxLifetime = cmp.Or(c.MaxLifetime, 30*time.Minute)
	c.MaxIdleTime = cmp.Or(c.MaxIdleTime, 10*time.Minute)
	c.ConnectTimeout = cmp.Or(c.ConnectTimeout, 10*time.Second)
	c.Patience = cmp.Or(c.Patience, 5*time.Second)
	return c
}

// Validate reports what is wrong, as far as that shows without connecting. Its
// error never quotes the URL.
func (c Config) Validate() error {
	c = c.withDefaults()
	driver, err := c.driverName()
	errs := []error{err}
	if f, named := flavourOfDriver(driver), dialect.Named(c.Dialect); f != nil && named != nil && f.Dialect != named {
		errs = append(errs, fmt.Errorf("the dialect is %s, but the driver %q is for %s", named.Name, driver, f.Name))
	}
	if c.Dialect != "" && dialect.Named(c.Dialect) == nil {
		errs = append(errs, fmt.Errorf("there is no dialect %q%s", c.Dialect, hint(c.Dialect, []string{"postgres", "sqlite", "mysql", "mariadb"})))
	}
	if isMySQLURL(c.URL) {
		_, err := tuneMySQL(c.URL)
		errs = append(errs, err)
	}
	notNegative := func(key string, value int64) {
		if value < 0 {
			errs = append(errs, fmt.Errorf("%s must not be negative", key))
		}
	}
	notNegative("max-open", int64(c.MaxOpen))
	notNegative("max-lifetime", int64(c.MaxLifetime))
	notNegative("max-idle-time", int64(c.MaxIdleTime))
	notNegative("connect-timeout", int64(c.ConnectTimeout))
	notNegative("patience", int64(c.Patience))
	if c.MaxIdle != c.MaxOpen {
		notNegative("max-idle", int64(c.MaxIdle))
	}
	if c.MaxIdle > c.MaxOpen {
		errs = append(errs, fmt.Errorf("max-idle is %d, which is more than the %d of max-open", c.MaxIdle, c.MaxOpen))
	}
	return errors.Join(errs...)
}

// dialectOfURL is nil if the URL does not say.
func dialectOfURL(address string) *dialect.Dialect {
	switch path, _, _ := strings.Cut(address, "?"); {
	case strings.HasPrefix(path, "postgres://"), strings.HasPrefix(path, "postgresql://"):
		return dialect.Postgres
	case strings.HasPrefix(path, "file:"), path == ":memory:":
		return dialect.SQLite
	case isMySQLURL(address), mysqlSource.MatchString(address):
		return dialect.MySQL
	case !strings.Contains(path, "://") && hasSuffix(path, ".db", ".sqlite", ".sqlite3"):
		return dialect.SQLite
	default:
		return nil
	}
}

func (c Config) driverName() (string, error) {
	linked := sql.Drivers()
	wanted := flavours[cmp.Or(dialectOfURL(c.URL), dialect.Named(c.Dialect))]
	if c.Driver != "" {
		wanted = flavourOfDriver(c.Driver)
	}
	switch {
	case strings.TrimSpace(c.URL) == "":
		return "", errors.New("the url is empty")
	case slices.Contains(linked, c.Driver):
		return c.Driver, nil
	case wanted == nil && c.Driver != "":
		return "", fmt.Errorf("the program has no driver %q%s", c.Driver, hint(c.Driver, linked))
	case wanted == nil:
		return "", errors.New("the url does not say which database it is for: begin it with postgres://, mysql:// or file:, or set the driver")
	}
	at := slices.IndexFunc(wanted.drivers, func(name string) bool { return slices.Contains(linked, name) })
	switch {
	case at < 0:
		return "", fmt.Errorf("the program has no driver for this database: add %s", wanted.cure)
	case c.Driver != "":
		return "", fmt.Errorf("the program has no driver %q: did you mean %s?", c.Driver, wanted.drivers[at])
	default:
		return wanted.drivers[at], nil
	}
}

// flavourOfDriver is nil for a name that is none of the usual ones.
func flavourOfDriver(name string) *flavour {
	for _, f := range flavours {
		if slices.Contains(f.drivers, name) {
			return f
		}
	}
	return nil
}

func hasSuffix(text string, suffixes ...string) bool {
	return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(text, suffix) })
}
