package sqldb

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/tx"
)

// mysqlSource matches the driver's own form, such as shop:secret@tcp(localhost)/shop.
var mysqlSource = regexp.MustCompile(`(^|@)(tcp[46]?|unix)\([^)]*\)/`)

func isMySQLURL(address string) bool {
	return strings.HasPrefix(address, "mysql://") || strings.HasPrefix(address, "mariadb://")
}

// tuneMySQL returns the address in the driver's own form, with what it leaves unsaid.
func tuneMySQL(address string) (string, error) {
	if !isMySQLURL(address) {
		return withEssentials(address), nil
	}
	u, err := url.Parse(address)
	if err != nil || strings.Contains(address, "#") || strings.Contains(u.EscapedPath(), "@") || u.Path == "" && strings.Contains(u.RawQuery, "@") {
		// The parser's own error would quote pieces of the password.
		return "", errors.New("the url is malformed: write it as mysql://user:password@host:3306/database, with any % / ? # of the password as %25 %2F %3F %23")
	}
	password, _ := u.User.Password()
	source := u.User.Username() + ":" + password +
		"@tcp(" + net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "3306")) + ")" + cmp.Or(u.EscapedPath(), "/")
	if u.RawQuery != "" {
		source += "?" + strings.ReplaceAll(u.RawQuery, "/", "%2F") // the driver looks for the last slash
	}
	if !hasParam(source, "loc") {
		// The driver reads and writes times in UTC, so NOW() and TIMESTAMP columns must too.
		source = withParam(source, "time_zone", url.QueryEscape("'+00:00'"))
	}
	// As elsewhere, an UPDATE counts a row that already had the new values.
	return withEssentials(withParam(source, "clientFoundRows", "true")), nil
}

// withEssentials has times read as such, and a statement outside a transaction commit, as
// database/sql takes for granted, whatever the server's default is.
func withEssentials(source string) string {
	return withParam(withParam(source, "parseTime", "true"), "autocommit", "1")
}

// committing calls fn so that its statements commit, even on a pool that has autocommit=0.
// There they would stay open on whichever connection they had, until that is closed.
func (db *DB) committing(ctx context.Context, fn func(context.Context) error) error {
	f, err := db.flavour(ctx)
	if err != nil {
		return err
	}
	if f.Dialect != dialect.MySQL || db.autocommits.Load() {
		return fn(ctx)
	}
	if _, outside := db.manager.DB(ctx).(*sql.DB); !outside {
		return fn(ctx)
	}
	on, err := f.Autocommits(ctx, db.pool)
	switch {
	case err != nil:
		return err
	case on:
		db.autocommits.Store(true)
		return fn(ctx)
	default:
		return db.manager.Do(ctx, fn, tx.Required)
	}
}

func hasParam(source, key string) bool {
	_, params, _ := strings.Cut(source[strings.LastIndex(source, "/")+1:], "?")
	return strings.Contains("&"+params, "&"+key+"=")
}

func withParam(source, key, value string) string {
	switch slash := strings.LastIndex(source, "/"); {
	case slash < 0 || hasParam(source, key):
		return source
	case strings.Contains(source[slash:], "?"):
		return source + "&" + key + "=" + value
	default:
		return source + "?" + key + "=" + value
	}
}
