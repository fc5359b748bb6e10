package main

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
	"golang.org/x/crypto/bcrypt"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/examples/bookshop/admin"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

// A visitor calls the site with no port open, and keeps the session's cookie.
type visitor struct {
	Server *web.Server `inject:""`
	DB     *sqldb.DB   `inject:""`
	Till   orders.Till `inject:""`

	t       *testing.T
	session string
}

// visit opens a shop, whose admin area has the password unless that is empty.
func visit(t *testing.T, password string, parts ...inject.Registration) *visitor {
	if password != "" {
		hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
		require.NoError(t, err)
		parts = append(parts, config.Values(map[string]string{"admin.password-hash": string(hash)}))
	}
	v := &visitor{t: t}
	vernaltest.Autowire(t, v, bookshop, inject.Module("", parts...))
	return v
}

// send takes a method, a path and perhaps a form, as in "POST /admin/login password=x".
func (v *visitor) send(request string) *httptest.ResponseRecorder {
	words := append(strings.Fields(request), "")
	w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(v.t.Context(), words[0], words[1], strings.NewReader(words[2]))
	r.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Accept": {"text/html"}, "Cookie": {"vernal_session=" + v.session}}
	v.Server.ServeHTTP(w, r)
	for _, line := range w.Header().Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Name == "vernal_session" {
			v.session = cookie.Value
		}
	}
	return w
}

func (v *visitor) isLetIn() bool { return v.send("GET /admin/").Code == http.StatusOK }

func (v *visitor) number(query string) int {
	n, err := sqldb.One[int](v.t.Context(), v.DB, query)
	require.NoError(v.t, err)
	return n
}

const emmasStock = "SELECT stock FROM books WHERE id = 'emma'"

var officeRequests = []string{"GET /admin/", "GET /admin/orders/csv", "POST /admin/stock/emma was=10&stock=0"}

func TestWithoutAHashTheAdminAreaIsClosed(t *testing.T) {
	v := visit(t, "")
	for _, request := range append(officeRequests, "GET /admin/login", "POST /admin/login password=", "POST /admin/login password=admin") {
		w := v.send(request)
		assert.Equal(t, http.StatusForbidden, w.Code, request)
		assert.Contains(t, w.Body.String(), "The admin area is closed")
	}
	assert.Equal(t, 10, v.number(emmasStock))
}

func TestAPasswordInPlaceOfItsHashStopsTheStart(t *testing.T) {
	app := vernal.New(bookshop, config.Values(map[string]string{"admin.password-hash": "sesame"}))
	_, err := inject.Get[*admin.Door](t.Context(), app)
	require.ErrorContains(t, err, "admin.password-hash is no bcrypt hash")
	assert.NotContains(t, err.Error(), "sesame")
	assert.NoError(t, app.Stop(t.Context()))
}

func TestStrangersAreSentToTheLoginAndGetNoSession(t *testing.T) {
	v := visit(t, "sesame")
	v.send("GET /cart")
	assert.Equal(t, http.StatusUnprocessableEntity, v.send("POST /admin/login password=guess").Code)
	for _, request := range officeRequests {
		assert.Equal(t, "/admin/login", v.send(request).Header().Get("Location"), request)
	}
	assert.Zero(t, v.number("SELECT count(*) FROM vernal_session"))
	assert.Equal(t, 10, v.number(emmasStock))

	v.send("POST /cart/emma")
	assert.False(t, v.isLetIn(), "a cart is no login")
}

// The routes come from the app's description, so that a new one is checked too.
func TestEachRouteOfTheAdminAreaIsBehindTheDoor(t *testing.T) {
	v, wildcards := visit(t, "sesame"), regexp.MustCompile(`\{\w+\}`)
	var open []string
	for _, component := range vernal.New(bookshop).Describe().Components {
		for _, remark := range component.Remarks {
			pattern, isRoute := strings.CutPrefix(remark, "serves ")
			request := wildcards.ReplaceAllString(strings.TrimSuffix(pattern, "{$}"), "emma")
			if isRoute && strings.Contains(pattern, " /admin") && v.send(request).Header().Get("Location") != "/admin/login" {
				open = append(open, pattern)
			}
		}
	}
	assert.ElementsMatch(t, []string{"GET /admin/login", "POST /admin/login", "POST /admin/logout"}, open)
}

func TestALoginEndsWithItsSessionOrItsPassword(t *testing.T) {
	database := config.Values(map[string]string{"sql.url": "file:" + filepath.Join(t.TempDir(), "shop.db")})
	v := visit(t, "sesame", database)
	v.send("POST /cart/emma")
	before := *v
	v.send("POST /admin/login password=sesame")
	assert.True(t, v.isLetIn())
	assert.False(t, before.isLetIn(), "signing in renews the session")

	for _, password := range []string{"changed", ""} {
		later := visit(t, password, database)
		later.session = v.session
		assert.False(t, later.isLetIn())
		assert.Contains(t, later.send("GET /cart").Body.String(), "1 book in your cart")
	}

	before = *v
	v.send("POST /admin/logout")
	assert.False(t, before.isLetIn())
}

func TestWithoutItsSessionsTheShopNeitherLetsInNorSignsOut(t *testing.T) {
	v := visit(t, "sesame")
	v.send("POST /admin/login password=sesame")
	_, err := sqldb.Exec(t.Context(), v.DB, "ALTER TABLE vernal_session RENAME TO away")
	require.NoError(t, err)
	assert.Equal(t, http.StatusInternalServerError, v.send("GET /admin/").Code)
	_, err = sqldb.Exec(t.Context(), v.DB, "ALTER TABLE away RENAME TO vernal_session")
	require.NoError(t, err)
	assert.True(t, v.isLetIn())
}

func TestStockIsSetOnlyIfItIsValidAndNothingWasSoldMeanwhile(t *testing.T) {
	v := visit(t, "sesame")
	v.send("POST /admin/login password=sesame")
	for _, form := range []string{"was=10&stock=-1", "was=10&stock=", "was=10&stock=many", "stock=5", "was=11&stock=5"} {
		assert.Equal(t, http.StatusSeeOther, v.send("POST /admin/stock/emma "+form).Code)
		assert.Equal(t, 10, v.number(emmasStock), form)
	}
	v.send("POST /admin/stock/emma was=10&stock=0")
	assert.Zero(t, v.number(emmasStock))
	assert.Equal(t, http.StatusNotFound, v.send("POST /admin/stock/none was=1&stock=2").Code)
}

func TestOrdersAreExportedWhateverTheBuyersName(t *testing.T) {
	v, buyer := visit(t, "sesame"), ada
	buyer.Name = "=山田"
	order, err := v.Till.Buy(t.Context(), buyer, orders.Items{"emma": 2})
	require.NoError(t, err)
	v.send("POST /admin/login password=sesame")

	book, err := excelize.OpenReader(v.send("GET /admin/orders/xlsx").Body)
	require.NoError(t, err)
	rows, err := book.GetRows("Orders")
	require.NoError(t, err)
	assert.Equal(t, [][]string{{order.ID, order.At.Format("2006-01-02 15:04:05"), "=山田", "ada@example.com", "card", "2", "28.90"}}, rows[1:])
	assert.Equal(t, "application/pdf", v.send("GET /admin/orders/pdf").Header().Get("Content-Type"))
	assert.Equal(t, http.StatusNotFound, v.send("GET /admin/orders/doc").Code)
}
