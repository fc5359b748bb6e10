package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// tuneSQLite adds what the URL leaves unsaid.
func (c *connector) tuneSQLite() error {
	path, query, _ := strings.Cut(c.url, "?")
	params, err := url.ParseQuery(query)
	if err != nil {
		return fmt.Errorf("the parameters of the url are malformed: %w", err)
	}
	pragma := func(name, value, shorthand string) {
		mentions := func(given string) bool { return strings.HasPrefix(strings.ToLower(strings.TrimSpace(given)), name) }
		if !params.Has("_"+name) && !params.Has(shorthand) && !slices.ContainsFunc(params["_pragma"], mentions) {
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
		params.Add("_pragma", fmt.Sprintf("busy_timeout(%d)", max(c.patience.Milliseconds(), 1)))
	}
	pragma("foreign_keys", "ON", "_fk")
	if path == ":memory:" || path == "file::memory:" || path == "file:" || params.Get("mode") == "memory" {
		// In memory each connection would have a database of its own, and the ways of
		// sharing one make readers wait for writers. A file has neither trouble.
		if c.tempDir, err = os.MkdirTemp("", "vernal-sqlite-"); err != nil {
			return err
		}
		path = "file:" + (&url.URL{Path: filepath.ToSlash(filepath.Join(c.tempDir, "memory.db"))}).EscapedPath()
		params.Del("mode")
		params.Del("cache")
		pragma("synchronous", "OFF", "_sync")
	}
	if params.Get("mode") != "ro" && !params.Has("immutable") && !params.Has("_query_only") {
		pragma("journal_mode", "WAL", "_journal")
		// A transaction that has read cannot wait for the write lock: it fails at once.
		fallback("_txlock", "immediate")
	}
	if !params.Has("_time_integer_format") {
		fallback("_time_format", "sqlite") // else times are stored as Time.String has them
	}
	if !params.Has("_loc") {
		fallback("_timezone", "UTC") // else times of different zones do not compare
	}
	c.url = path + "?" + strings.ReplaceAll(params.Encode(), "+", "%20")
	return nil
}

func (c *connector) applyPragmas(ctx context.Context, conn driver.Conn) error {
	for _, pragma := range c.pragmas {
		execer, ok := conn.(driver.ExecerContext)
		if !ok {
			return errors.New("this SQLite driver has no ExecContext: use modernc.org/sqlite")
		}
		if err := c.insist(ctx, execer, pragma); err != nil {
			return fmt.Errorf("%s: %w", pragma, err)
		}
	}
	return nil
}

// insist tries again while the database is busy. Of two connections that turn the
// write-ahead log on together, one fails at once, whatever its busy timeout.
func (c *connector) insist(ctx context.Context, on driver.ExecerContext, pragma string) error {
	for deadline := time.Now().Add(c.patience); ; {
		_, err := on.ExecContext(ctx, pragma, nil)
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
