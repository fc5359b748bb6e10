package sqldb

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

var pragmaValue = regexp.MustCompile(`^\w+$`)

// tuneSQLite adds what the URL leaves unsaid.
func (c *connector) tuneSQLite() error {
	path, query, _ := strings.Cut(c.url, "?")
	if strings.Contains(path, "://") && !strings.HasPrefix(path, "file:") {
		return nil // a server that speaks SQLite, with settings of its own
	}
	params, err := url.ParseQuery(query)
	if err != nil {
		return fmt.Errorf("the parameters of the url are malformed: %w", err)
	}
	// A pragma has the value of a parameter such as _fk, which modernc ignores before v1.55.0,
	// or else the usual one, if there is such.
	pragma := func(name, shorthand, usual string) {
		mentions := func(given string) bool { return strings.HasPrefix(strings.ToLower(strings.TrimSpace(given)), name) }
		value := cmp.Or(params.Get(shorthand), params.Get("_"+name), usual)
		if pragmaValue.MatchString(value) && !slices.ContainsFunc(params["_pragma"], mentions) {
			c.pragmas = append(c.pragmas, "PRAGMA "+name+" = "+value)
		}
	}
	fallback := func(key, value string) {
		if !params.Has(key) {
			params.Set(key, value)
		}
	}

	// The busy timeout goes in the URL, so that it covers the URL's own pragmas.
	if !params.Has("_timeout") && !strings.Contains(strings.ToLower(query), "busy_timeout") {
		params["_pragma"] = slices.Insert(params["_pragma"], 0, fmt.Sprintf("busy_timeout(%d)", max(c.patience.Milliseconds(), 1)))
	}
	for _, given := range params["_pragma"] {
		c.ignored = append(c.ignored, "PRAGMA "+given)
	}
	pragma("busy_timeout", "_timeout", "")
	pragma("foreign_keys", "_fk", "ON")
	synchronous, journal := "", ""
	if path == ":memory:" || path == "file::memory:" || path == "file:" || params.Get("mode") == "memory" {
		// In memory each connection would have a database of its own, and the ways of
		// sharing one make readers wait for writers. A file has neither trouble.
		c.tempDir, err = os.MkdirTemp("", "vernal-sqlite-")
		if err != nil {
			return err
		}
		path = "file:" + (&url.URL{Path: filepath.ToSlash(filepath.Join(c.tempDir, "memory.db"))}).EscapedPath()
		params.Del("mode")
		params.Del("cache")
		synchronous = "OFF"
	}
	if params.Get("mode") != "ro" && !params.Has("immutable") && !params.Has("_query_only") {
		journal = "WAL"
		// A transaction that has read cannot wait for the write lock: it fails at once.
		fallback("_txlock", "immediate")
	}
	pragma("synchronous", "_sync", synchronous)
	pragma("journal_mode", "_journal", journal)
	pragma("query_only", "_query_only", "")
	if !params.Has("_time_integer_format") {
		fallback("_time_format", "sqlite") // else times are stored as Time.String has them
	}
	if !params.Has("_loc") {
		fallback("_timezone", "UTC") // else times of different zones do not compare
	}
	c.wantsUTC = params.Get("_timezone") == "UTC"
	c.unwrapped = params.Has("_timezone") && params.Get("_timezone") == ""
	c.url = path + "?" + strings.ReplaceAll(params.Encode(), "+", "%20")
	return nil
}

func (c *connector) prepareSQLite(ctx context.Context, conn driver.Conn) (driver.Conn, error) {
	if err := dialect.CheckAge(conn); err != nil {
		return nil, err
	}
	pragmas, maker := c.pragmas, dialect.Maker(conn)
	if maker == dialect.Mattn {
		pragmas = slices.Concat(c.ignored, pragmas)
	}
	for _, pragma := range pragmas {
		if err := c.insist(ctx, conn, pragma); err != nil {
			return nil, fmt.Errorf("%s: %w", excerpt(pragma), err)
		}
	}
	// A wrapper hides the driver's own type from sql.Conn.Raw, so drivers that are not supported get none.
	if maker == dialect.Mattn && !c.unwrapped || c.mend.Load() && (maker == dialect.Modernc || maker == "") {
		return mend(conn), nil
	}
	return conn, nil
}

// probeTimes finds out whether the driver has ignored _timezone, as modernc.org/sqlite
// does before v1.48.0.
func (c *connector) probeTimes(ctx context.Context, pool *sql.DB) error {
	if !c.wantsUTC {
		return nil
	}
	var written string
	err := pool.QueryRowContext(ctx, "SELECT CAST(? AS text)", time.Date(2000, 1, 1, 12, 34, 0, 0, time.FixedZone("", 3600))).Scan(&written)
	c.mend.Store(strings.Contains(written, "12:34"))
	return err
}

// execOn is Exec for a driver's connection, which as a wrapper may only prepare.
func execOn(ctx context.Context, conn driver.Conn, statement string) error {
	if execer, ok := conn.(driver.ExecerContext); ok {
		if _, err := execer.ExecContext(ctx, statement, nil); !errors.Is(err, driver.ErrSkip) {
			return err
		}
	}
	stmt, err := conn.Prepare(statement)
	if err != nil {
		return err
	}
	_, err = stmt.Exec(nil) //nolint:staticcheck // the one method that every driver has
	return errors.Join(err, stmt.Close())
}

// insist tries again while the database is busy. Of two connections that turn the
// write-ahead log on together, one fails at once, whatever its busy timeout.
func (c *connector) insist(ctx context.Context, conn driver.Conn, pragma string) error {
	for deadline := time.Now().Add(c.patience); ; {
		err := execOn(ctx, conn, pragma)
		if !errors.Is(kindOf(err), ErrTimeout) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func (c *connector) removeTempDir() error {
	if c.tempDir == "" {
		return nil
	}
	return os.RemoveAll(c.tempDir)
}
