package web_test

import (
	"context"
	"database/sql"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

type Line struct {
	ISBN  string `json:"isbn" validate:"required"`
	Count int    `json:"count"`
}

type NewLines struct {
	OrderID int
	Lines   []Line `bind:",body" validate:"min=1,dive"`
}

func TestListOrMapIsTheBody(t *testing.T) {
	noSevens := bind.With(bind.ValidatorFunc(func(_ context.Context, line *Line, result *bind.Result) error {
		if line.Count == 7 {
			result.Reject("count", "unlucky")
		}
		return nil
	}))
	v := visit(t, noSevens, route("/list", echo[[]Line]), route("/pointers", echo[[]*Line]), route("/ids", echo[[]int]),
		route("/map", echo[map[string]Line]), route("/any", echo[map[string]any]), route("/orders/{orderID}", echo[NewLines]))
	for _, c := range []struct {
		target, body string
		status       int
		want         string
	}{
		{"/list?lang=de", `[{"isbn":"a","count":2}]`, 200, `[{"isbn":"a","count":2}]`},
		{"/list", `[]`, 200, `[]`},
		{"/list", `[{"isbn":"a"},{}]`, 422, `"field":"[1].isbn","code":"required"`},
		{"/list", `[{"isbn":"a","count":7}]`, 422, `"field":"[0].count","code":"unlucky"`},
		{"/list", `{}`, 400, "must be an array"},
		{"/list", `null`, 400, "must be an array"},
		{"/list", ``, 400, "the JSON is missing"},
		{"/list", " \n", 400, "the JSON is missing"},
		{"/pointers", `[null]`, 422, `"field":"[0]","code":"required"`},
		{"/ids", `[1,"x"]`, 422, `"field":"[1]","code":"typeMismatch"`},
		{"/map?lang=de", `{"a.b":{"isbn":"a"}}`, 200, `{"a.b":{"isbn":"a","count":0}}`},
		{"/map", `{"a":{}}`, 422, `"field":"[a].isbn","code":"required"`},
		{"/map", `[]`, 400, "must be an object"},
		{"/any?b=2", `{"a":[1,{"b":null}]}`, 200, `{"a":[1,{"b":null}]}`},
		{"/orders/5", `[{"isbn":"a"}]`, 200, `{"OrderID":5,"Lines":[{"isbn":"a","count":0}]}`},
		{"/orders/5", `[]`, 422, `"field":"lines","code":"min"`},
		{"/orders/5", `{"orderID":6}`, 422, `"field":"lines","code":"typeMismatch"`},
	} {
		response := v.post(c.target, jsonType, c.body)
		assert.Equal(t, c.status, response.Code, c)
		assert.Contains(t, response.Body.String(), c.want, c)
	}
	assert.Equal(t, http.StatusUnsupportedMediaType, v.post("/map", formType, "a=b").Code)
}

type exact struct {
	ID     int
	Name   string
	Count  *int
	Price  float64
	On     bool
	Book   bookID
	Big    int64 `json:",string"`
	Pause  time.Duration
	Due    time.Time
	Rating sql.NullInt64
}

func TestJSONBodyTakesOnlyJSONAndCoercesNothing(t *testing.T) {
	var got exact
	v := visit(t, route("/lenient", echo[exact]), route("/ids", echo[*web.JSONBody[[]int]]),
		route("/{id}", func(_ context.Context, in web.JSONBody[exact]) (web.None, error) {
			got = in.Value
			return web.None{}, nil
		}))
	const sound = `{"id":1,"name":"5","count":null,"price":2,"on":true,"book":3,"big":"4","pause":"90s","rating":5}`
	require.Equal(t, http.StatusNoContent, v.post("/9?count=8", jsonType, sound).Code)
	assert.Equal(t, exact{9, "5", nil, 2, true, 3, 4, 90 * time.Second, time.Time{}, sql.NullInt64{Int64: 5, Valid: true}}, got)

	for _, member := range []string{
		`"name":5`, `"name":true`, `"count":"5"`, `"count":""`, `"price":"1.5"`, `"on":"true"`, `"on":"yes"`, `"on":1`,
		`"book":"3"`, `"due":""`, `"rating":"5"`,
	} {
		assert.Equal(t, http.StatusOK, v.post("/lenient", jsonType, "{"+member+"}").Code, member)
		assert.Contains(t, v.post("/9", jsonType, "{"+member+"}").Body.String(), `"code":"typeMismatch"`, member)
	}
	assert.Equal(t, http.StatusUnprocessableEntity, v.post("/ids", jsonType, `["1"]`).Code)
	assert.Equal(t, http.StatusUnsupportedMediaType, v.post("/9", formType, "name=a").Code)
	assert.Equal(t, http.StatusBadRequest, v.post("/9", jsonType, "").Code)
	assert.Equal(t, http.StatusBadRequest, v.send("POST", "/9", io.MultiReader()).Code)
}

type twoBodies struct {
	A, B []int `bind:",body"`
}

func TestMistakesInBodiesFailValidation(t *testing.T) {
	err := vernal.New(inject.Module("",
		route("GET /a", echo[[]Line]), route("GET /b", echo[web.JSONBody[Line]]), route("PUT /c/{id}", echo[map[string]int]),
		route("PUT /d", echo[[]misspelt]), route("PUT /e", echo[twoBodies]), route("PUT /f", echo[[]byte]),
	)).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	cases.Golden(t, "bodies", err.Error())
}

func TestRedirectFallsBackWhereItsTargetWillNotDo(t *testing.T) {
	v := visit(t, route("/", func(_ context.Context, in struct{ Next string }) (*web.Response, error) {
		return web.RedirectOr(in.Next, "/home"), nil
	}))
	for next, want := range map[string]string{
		"/cart%3Fa=1": "/cart?a=1", "": "/home", "https://other.example": "/home", "//other.example": "/home", "/%5Cother.example": "/home", "/a%0Ab": "/home",
	} {
		response := v.get("/?next=" + next)
		assert.Equal(t, http.StatusSeeOther, response.Code, next)
		assert.Equal(t, want, response.Header().Get("Location"), next)
	}
}

func TestDefaultMessagesAreInTheReadersLanguage(t *testing.T) {
	v := visit(t, Site, route("/order", echo[Order]))
	assert.Contains(t, v.post("/order", jsonType, `{"name":"Ada","email":"ada"}`, "Accept-Language", "de").Body.String(), "muss eine gültige E-Mail-Adresse sein")
}
