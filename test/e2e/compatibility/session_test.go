package compatibility_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type Cart struct {
	Copies map[string]int
	Note   string `json:"note"`
	Since  time.Time
}

type Login struct{ User string }

type Counter struct {
	Cart  inject.Provider[*Cart]  `inject:""`
	Login inject.Provider[*Login] `inject:""`
}

func (c *Counter) Add(ctx context.Context, _ web.None) (*Cart, error) {
	cart, err := c.Cart(ctx)
	if err == nil {
		*cart = Cart{map[string]int{"Emma": 2}, "<für Zoë>", time.Date(1815, 12, 23, 0, 0, 0, 0, time.UTC)}
	}
	return cart, err
}

func (c *Counter) SignIn(ctx context.Context, _ web.None) (*Login, error) {
	login, err := c.Login(ctx)
	if err != nil {
		return nil, err
	}
	login.User = "ada"
	return login, scope.RenewSession(ctx)
}

func (c *Counter) Show(ctx context.Context, _ web.None) ([]any, error) {
	cart, err := c.Cart(ctx)
	if err != nil {
		return nil, err
	}
	login, err := c.Login(ctx)
	return []any{cart, login}, err
}

func newCounter(t *testing.T, db database) http.Handler {
	var got struct {
		Server *web.Server `inject:""`
	}
	vernaltest.Autowire(t, &got, db.module(), sqldb.Sessions(),
		inject.Struct[Cart](scope.Session, scope.Stored("cart")),
		inject.Struct[Login](scope.Session, scope.Stored("login")),
		inject.Struct[Counter](web.Route("POST /cart", (*Counter).Add), web.Route("POST /login", (*Counter).SignIn), web.Route("GET /{$}", (*Counter).Show)))
	return got.Server
}

// A shopper has filled a cart as a guest, and has then signed in, which renews the session's id.
type shopper struct {
	GuestCookie, Cookie []string
	GuestRows           []row
	Table               table
}

func goShopping(t *testing.T, db database) (s shopper) {
	site := newCounter(t, db)
	_, s.GuestCookie = visit(t, site, http.MethodPost, "/cart", nil)
	s.GuestRows = db.dump(t, "vernal_session", "expiry").Rows
	_, s.Cookie = visit(t, site, http.MethodPost, "/login", s.GuestCookie)
	s.Table = db.dump(t, "vernal_session", "expiry")
	return s
}

// tokenOf returns the key of the row for a cookie's value with a suffix.
func tokenOf(t *testing.T, lines []string, suffix string) string {
	require.Len(t, lines, 1)
	cookie, err := http.ParseSetCookie(lines[0])
	require.NoError(t, err)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(cookie.Value+suffix)))
}

func TestStoredSessions(t *testing.T) {
	const hash = `\b[0-9a-f]{64}\b`
	onEachDatabase(t, func(t *testing.T, writing, reading database) {
		written := goShopping(t, writing)
		if !*record { // The release reads nothing of a revoked id's data, in which today's code names the session.
			require.Len(t, written.Table.Rows, 2)
			assert.Regexp(t, `^\{"id":"`+randomID+`","until":"[^"]+"\}$`, *written.Table.Rows[1]["data"])
			written.Table.Rows[1]["data"] = new("{}")
		}
		released := sameAsReleased(t, "session-"+writing.kind, written, hash, moment, randomID)
		for _, s := range []shopper{released, written} {
			require.Len(t, s.Table.Rows, 2)
			live, revoked := s.Table.Rows[0], s.Table.Rows[1]
			assert.Equal(t, tokenOf(t, s.Cookie, ""), *live["token"])
			assert.Equal(t, tokenOf(t, s.GuestCookie, ".revoked"), *revoked["token"])
			assert.WithinDuration(t, s.Table.Dumped.Add(30*time.Minute), asTime(t, *live["expiry"]), patience)
		}

		// A request that was still running may have written the guest's row back.
		released.Table.Rows = append(released.Table.Rows, released.GuestRows...)
		reading.restore(t, released.Table)
		site := newCounter(t, reading)
		body, set := visit(t, site, http.MethodGet, "/", released.Cookie)
		assert.JSONEq(t, `[{"Copies": {"Emma": 2}, "note": "<für Zoë>", "Since": "1815-12-23T00:00:00Z"}, {"User": "ada"}]`, body)
		assert.Empty(t, set, "the visitor keeps the cookie")
		body, _ = visit(t, site, http.MethodGet, "/", released.GuestCookie)
		assert.JSONEq(t, `[{"Copies": null, "note": "", "Since": "0001-01-01T00:00:00Z"}, {"User": ""}]`, body, "the old id stays revoked")
	})
}
