package web_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
)

type spot struct {
	Lon   float64   `json:"lon,omitempty"`
	Count int       `json:"count,omitempty"`
	Day   time.Time `json:"day,omitzero"`
}

func TestFirstGroupOfZeroIsRefused(t *testing.T) {
	v := visit(t, Site, route("/spot", echo[spot]))
	for language, text := range map[string]string{"de": "0.250", "en": "0,250"} {
		response := v.post("/spot", formType, "lon="+text, "Accept", browser, "Accept-Language", language)
		assert.Equal(t, http.StatusUnprocessableEntity, response.Code, language)
	}
	assert.Equal(t, http.StatusUnprocessableEntity, v.get("/spot?lon=0,250").Code)
}

func TestScriptsNumbersAreTheSameInEveryLanguage(t *testing.T) {
	v := visit(t, Site, route("/spot", echo[spot]))
	for _, accept := range []string{"", "*/*", jsonType, "application/json, text/plain, */*"} {
		german := []string{"Accept", accept, "Accept-Language", "de"}
		assert.JSONEq(t, `{"lon":13.405}`, v.get("/spot?lon=13.405", german...).Body.String(), accept)
		assert.JSONEq(t, `{"lon":1234.5,"day":"2026-01-31T00:00:00Z"}`, v.get("/spot?lon=1.234,5&day=31.1.2026", german...).Body.String(), accept)
		assert.Equal(t, http.StatusUnprocessableEntity, v.get("/spot?count=2.500", german...).Code, accept)
	}
	assert.JSONEq(t, `{"lon":13405}`, v.get("/spot?lon=13.405", "Accept", browser, "Accept-Language", "de").Body.String())
	assert.JSONEq(t, `{"lon":13405}`, v.get("/spot?lon=13.405", "HX-Request", "true", "Accept-Language", "de").Body.String())
}

func TestFormThatAScriptSendsIsReadAsItWasTyped(t *testing.T) {
	v := visit(t, Site, route("/spot", echo[spot]))
	for contentType, body := range map[string]string{
		formType:                          "lon=1.250&count=2.500",
		"multipart/form-data; boundary=x": "--x\r\nContent-Disposition: form-data; name=lon\r\n\r\n1.250\r\n--x\r\nContent-Disposition: form-data; name=count\r\n\r\n2.500\r\n--x--",
	} {
		for _, accept := range []string{"*/*", jsonType} {
			response := v.post("/spot", contentType, body, "Accept", accept, "Accept-Language", "de")
			assert.JSONEq(t, `{"lon":1250,"count":2500}`, response.Body.String(), contentType)
		}
	}
}

func TestRouteReadsTheJSONThatItWrites(t *testing.T) {
	type written struct {
		Pause  time.Duration `json:",string"`
		Note   string        `json:",string"`
		Amount json.Number
	}
	body, err := json.Marshal(written{90 * time.Second, "hi", "1.5"})
	require.NoError(t, err)
	v := visit(t, route("/lenient", echo[written]), route("/strict", echo[web.JSONBody[written]]))
	assert.JSONEq(t, `{"Value":`+string(body)+`}`, v.post("/strict", jsonType, string(body)).Body.String())
	assert.JSONEq(t, string(body), v.post("/lenient", jsonType, string(body)).Body.String())
	assert.JSONEq(t, string(body), v.post("/lenient", jsonType, `{"pause":"90s","note":"hi","amount":"1.5"}`).Body.String())
}

func TestJSONBodyReadsNamedBytesAsBase64(t *testing.T) {
	type hash []byte
	v := visit(t, route("/", echo[web.JSONBody[struct{ Hash hash }]]))
	assert.JSONEq(t, `{"Value":{"Hash":"YWI="}}`, v.post("/", jsonType, `{"hash":"YWI="}`).Body.String())
	assert.Equal(t, http.StatusUnprocessableEntity, v.post("/", jsonType, `{"hash":"a b"}`).Code)
}

func TestScriptsListWithCommasIsNotOneNumber(t *testing.T) {
	v := visit(t, Site, route("/list", echo[struct{ IDs []float64 }]))
	for _, language := range []string{"en", "de"} {
		assert.Equal(t, http.StatusUnprocessableEntity, v.get("/list?ids=100,200", "Accept-Language", language).Code, language)
	}
	assert.JSONEq(t, `{"IDs":[100,200]}`, v.get("/list?ids=100&ids=200").Body.String())
	assert.JSONEq(t, `{"IDs":[100200]}`, v.get("/list?ids=100,200", "Accept", browser).Body.String())
}

func TestVaryNamesTheLanguageWhereverItCounts(t *testing.T) {
	v := visit(t, Site, route("/spot", echo[spot]), answer("/csv", web.Encode(localFormat{}, 1.5), nil), plain("/plain", func(w http.ResponseWriter, r *http.Request) {
		_ = localFormat{}.Encode(r.Context(), w, 1.5)
	}))
	for target, accept := range map[string]string{"/spot?lon=1.5": browser, "/spot?lon=1,5": jsonType, "/csv": "", "/plain": "", "/": "", "/nowhere": ""} {
		assert.Contains(t, v.get(target, "Accept", accept).Header().Get("Vary"), "Accept-Language, Cookie", target)
	}
	assert.Equal(t, "Accept, Hx-Request", v.get("/spot?lon=1.5").Header().Get("Vary"))
}

func TestUnacceptablePostIsRefusedBeforeItsHandler(t *testing.T) {
	calls := 0
	v := visit(t, route("/value", func(context.Context, web.None) (int, error) { calls++; return calls, nil }),
		answer[any]("/any", 7, nil), answer("/none", web.None{}, nil))
	for _, method := range []string{"POST", "PUT", "PATCH", "DELETE"} {
		assert.Equal(t, http.StatusNotAcceptable, v.send(method, "/value", nil, "Accept", "application/xml").Code)
	}
	assert.Zero(t, calls)
	assert.Equal(t, http.StatusNoContent, v.send("POST", "/none", nil, "Accept", "application/xml").Code)
	assert.JSONEq(t, "7", v.send("POST", "/any", nil, "Accept", "application/xml").Body.String(), "what is done is reported as done")
}

type (
	bookID int
	colour uint32
)

func TestWildcardIsNotReadLikeASetting(t *testing.T) {
	hex := config.Converter(func(text string) (colour, error) {
		n, err := strconv.ParseUint(text, 16, 32)
		return colour(n), err
	})
	v := visit(t, hex, route("/int/{id}", echo[struct{ ID int }]), route("/named/{id}", echo[struct{ ID bookID }]),
		route("/pointer/{id}", echo[struct{ ID *uint }]), route("/float/{id}", echo[struct{ ID float64 }]),
		route("/null/{id}", echo[struct{ ID sql.NullInt64 }]), route("/list/{id}", echo[struct{ ID []int }]),
		route("/form/{id}", echo[*web.Form[struct{ ID int }]]),
		route("/text/{id}", echo[struct{ ID string }]), route("/colour/{id}", echo[struct{ ID colour }]))
	for _, kind := range []string{"int", "named", "pointer", "float", "null", "list", "form"} {
		for _, text := range []string{"0x1f", "0X1F", "0o37", "0b11", "3_1", "0x1p4", "%20", "%2031", "31%09", "%C2%A0"} {
			assert.Equal(t, http.StatusNotFound, v.get("/"+kind+"/"+text).Code, kind+"/"+text)
		}
		assert.Contains(t, v.get("/"+kind+"/031").Body.String(), "31", kind)
	}
	assert.JSONEq(t, `{"ID":" 0x1f"}`, v.get("/text/%200x1f").Body.String())
	assert.JSONEq(t, `{"ID":2833}`, v.get("/colour/0b11").Body.String())
}

func TestGoLiteralsAreNoNumbersInAnyInput(t *testing.T) {
	v := visit(t, route("/", echo[struct {
		ID    bookID
		Stock map[int]int
	}]))
	assert.Equal(t, http.StatusUnprocessableEntity, v.get("/?id=0x1f").Code)
	assert.Equal(t, http.StatusUnprocessableEntity, v.post("/", formType, "id=3_1", "Accept", browser).Code)
	assert.Equal(t, http.StatusUnprocessableEntity, v.post("/", jsonType, `{"id":"0x1f"}`).Code)
	assert.Equal(t, http.StatusBadRequest, v.post("/", jsonType, `{"stock":{"0x1f":1}}`).Code)
}

type day time.Time

type member struct {
	Nick  *string
	Note  sql.NullString
	Seen  sql.NullTime
	Born  day `json:"-" bind:"born"`
	Pause time.Duration
}

func TestOrdinaryTypesAreBound(t *testing.T) {
	var got member
	v := visit(t, route("/", func(_ context.Context, in member) (member, error) { got = in; return in, nil }))
	date := time.Date(2026, time.January, 31, 0, 0, 0, 0, time.UTC)
	written := v.post("/", formType, "nick=&note=hi&seen=2026-01-31&born=2026-01-31&pause=90s", "Accept", browser).Body.String()
	want := member{nil, sql.NullString{String: "hi", Valid: true}, sql.NullTime{Time: date, Valid: true}, day(date), 90 * time.Second}
	assert.Equal(t, want, got)

	assert.JSONEq(t, written, v.post("/", jsonType, written).Body.String(), "the route reads what it has written")
}

func TestHeadLeavesTheFlash(t *testing.T) {
	v := visit(t, Site)
	v.post("/checkout", formType, "name=Ada&email=ada@example.com")
	require.Equal(t, http.StatusOK, v.send("HEAD", "/", nil).Code)
	assert.Contains(t, v.get("/").Body.String(), "Thank you, Ada!")
	assert.NotContains(t, v.get("/").Body.String(), "Thank you")
}

func TestBytesThatAreNotUTF8AreNotEchoed(t *testing.T) {
	v := visit(t, Site, route("/spot", echo[spot]))
	for target, accept := range map[string]string{"/checkout": browser, "/spot": jsonType} {
		page := v.post(target, formType, "name=Jos%E9&tip=1%FF&lon=1%FF", "Accept", accept, "Accept-Language", "de").Body.String()
		assert.True(t, utf8.ValidString(page), target)
		assert.Contains(t, page, "1\uFFFD ist keine Zahl.", target)
	}
}

func TestEmptyChunkedPostIsAnEmptyBody(t *testing.T) {
	v := visit(t, route("/", echo[spot]))
	for _, contentType := range []string{"", "text/plain", formType, jsonType, "multipart/form-data; boundary=x"} {
		response := v.send("POST", "/?count=2", io.MultiReader(), "Content-Type", contentType)
		assert.JSONEq(t, `{"count":2}`, response.Body.String(), contentType)
	}
}

func TestTimeOutsideUTCIsPrefilledAsBrowsersTakeIt(t *testing.T) {
	moment := time.Date(2026, time.January, 31, 9, 30, 0, 0, time.FixedZone("", 2*60*60))
	v := visit(t, answer("GET /", web.View("form", spot{Day: moment}), nil), route("POST /", echo[spot]),
		web.Templates(dir("form.html", `{{(field . "day").Value}}`), "."))
	shown := v.get("/").Body.String()
	assert.Equal(t, "2026-01-31T07:30", shown)
	assert.JSONEq(t, `{"day":"2026-01-31T07:30:00Z"}`, v.post("/", formType, "day="+shown, "Accept", browser).Body.String())
}

func TestJSONThatIsSentAsAFormIsExplained(t *testing.T) {
	v := visit(t, route("/", echo[spot]))
	for _, body := range []string{`{"lon":1}`, ` {"note":"50% & a=b"}` + "\n", `'{lon:1}'`, `[{"lon":1}]`} {
		response := v.send("POST", "/", strings.NewReader(body), "Content-Type", formType+"; charset=UTF-8")
		assert.Equal(t, http.StatusUnsupportedMediaType, response.Code, body)
		assert.Contains(t, response.Body.String(), "Send it as application/json.", body)
	}
	assert.JSONEq(t, `{"count":1}`, v.post("/", formType, "[x]=2&count=1").Body.String())
}
