package web_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
)

type edit struct {
	ID    int     `json:"id"`
	Title string  `json:"title" validate:"max=5"`
	Price float64 `json:"price"`
}

func TestPathBeatsBodyWhichBeatsQuery(t *testing.T) {
	v := visit(t, route("/books/{id}/{_slug}", echo[*edit]))
	const target, want = "/books/7/emma?id=x&title=q&price=2", `{"id":7,"title":"b","price":2}`
	assert.JSONEq(t, want, v.post(target, formType, "id=8&title=b").Body.String())
	assert.JSONEq(t, want, v.post(target, "application/merge-patch+json; charset=utf-8", `{"id":8,"title":"b"}`).Body.String())
	assert.JSONEq(t, want, v.send("DELETE", target, strings.NewReader("title=b"), "Content-Type", formType).Body.String())
}

func TestOnlyWhatPeopleTypeIsReadByLocale(t *testing.T) {
	v := visit(t, Site, route("/price", echo[edit]), route("/price/{price}", echo[edit]))
	v.get("/?lang=de")
	assert.Contains(t, v.post("/price", formType, "price=1.250").Body.String(), `"price":1250}`)
	assert.Contains(t, v.get("/price?price=1,25").Body.String(), `"price":1.25}`)
	assert.Contains(t, v.get("/price/1.250").Body.String(), `"price":1.25}`)
	assert.Contains(t, v.post("/price", jsonType, `{"price":1.250}`).Body.String(), `"price":1.25}`)
}

func TestBadInputNeverReachesTheHandler(t *testing.T) {
	v := visit(t, set("server.max-body", "1KB"), route("/{id}", func(context.Context, edit) (web.None, error) {
		t.Error("the handler was called")
		return web.None{}, nil
	}))
	unsized := func(text string) io.Reader { return iotest.OneByteReader(strings.NewReader(text)) }
	long := strings.Repeat("a", 2000)
	for name, c := range map[string]struct {
		target, contentType string
		body                io.Reader
		status              int
		text                string
	}{
		"rule":          {"/1", jsonType, unsized(`{"title":"too long"}`), 422, `{"field":"title","code":"max","detail":"must have at most 5 characters"}`},
		"type":          {"/1", jsonType, unsized(`{"price":"secret"}`), 422, `"code":"typeMismatch"`},
		"wildcard":      {"/abc", "", nil, 404, "Not Found"},
		"query":         {"/1?a=%zz", "", nil, 400, "query string"},
		"syntax":        {"/1", jsonType, unsized(`{"title" secret}`), 400, "the JSON is broken at byte 10"},
		"cut short":     {"/1", jsonType, iotest.ErrReader(io.ErrUnexpectedEOF), 400, "cut short"},
		"slow":          {"/1", jsonType, iotest.ErrReader(os.ErrDeadlineExceeded), 408, "Timeout"},
		"form":          {"/1", formType, unsized("title=%"), 400, "form is broken"},
		"multipart":     {"/1", "multipart/form-data", unsized("x"), 400, "form is broken"},
		"media type":    {"/1", "text/plain", unsized("{}"), 415, "Content-Type"},
		"declared size": {"/1", jsonType, strings.NewReader(long), 413, "The limit is 1KB."},
		"chunked JSON":  {"/1", jsonType, unsized(long), 413, "The limit is 1KB."},
		"chunked form":  {"/1", formType, unsized(long), 413, "The limit is 1KB."},
	} {
		response := v.send("POST", c.target, c.body, "Content-Type", c.contentType)
		assert.Equal(t, c.status, response.Code, name)
		assert.Equal(t, "application/problem+json", response.Header().Get("Content-Type"), name)
		assert.Contains(t, response.Body.String(), c.text, name)
		assert.NotContains(t, response.Body.String(), "secret", name)
	}
	assert.Empty(t, v.log.String())
}

func TestProblemListsAtMostAHundredFields(t *testing.T) {
	v := visit(t, route("/", echo[struct {
		Names []string `validate:"dive,required"`
	}]))
	var problem struct{ Errors []any }
	require.NoError(t, json.Unmarshal(v.get("/?names[200]=a").Body.Bytes(), &problem))
	assert.Len(t, problem.Errors, 100)
}

type blocklist struct{}

func (*blocklist) Check(_ context.Context, order *Order, result *bind.Result) error {
	if order.Name == "Iago" {
		result.Reject("name", "banned")
	}
	return nil
}

func TestValidatorComponentsAndHandlersAddErrors(t *testing.T) {
	v := visit(t, inject.Struct[blocklist](bind.Validator((*blocklist).Check)),
		route("/", func(_ context.Context, form *web.Form[Order]) (web.None, error) {
			if form.Value.Tip > 100 {
				form.Reject("tip", "generous")
			}
			return web.None{}, form.Err()
		}))
	assert.Equal(t, http.StatusNoContent, v.get("/?name=Ada&email=a@example.com").Code)
	assert.Contains(t, v.get("/?name=Iago&email=a@example.com&tip=500").Body.String(),
		`[{"field":"name","code":"banned","detail":"is not valid"},{"field":"tip","code":"generous","detail":"is not valid"}]`)
}

type upload struct {
	Title string
	Cover *multipart.FileHeader `validate:"required,maxsize=2MB"`
}

func multipartBody(t *testing.T, size int) (contentType string, body io.Reader) {
	t.Helper()
	var buffer bytes.Buffer
	writer := multipart.NewWriter(&buffer)
	require.NoError(t, writer.WriteField("title", "Emma"))
	part, err := writer.CreateFormFile("cover", "../../cover.png")
	require.NoError(t, err)
	_, err = part.Write(make([]byte, size))
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return writer.FormDataContentType(), io.MultiReader(&buffer) // of no declared length
}

func TestUploadsAreLimitedAndLeaveNoFiles(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	v := visit(t, set("server.max-upload", "3MB"),
		route("/", func(_ context.Context, in upload) ([]any, error) {
			file, err := in.Cover.Open()
			if err != nil {
				return nil, err
			}
			size, _ := io.Copy(io.Discard, file)
			kept, _ := os.ReadDir(temp)
			return []any{in.Title, in.Cover.Filename, size, len(kept)}, file.Close()
		}),
		plain("/plain", func(w http.ResponseWriter, r *http.Request) {
			assert.NoError(t, r.ParseMultipartForm(1)) //nolint:gosec // the server limits the body
			w.WriteHeader(http.StatusAccepted)
		}))
	send := func(target string, size int) *httptest.ResponseRecorder {
		contentType, body := multipartBody(t, size)
		return v.send("POST", target, body, "Content-Type", contentType)
	}
	assert.JSONEq(t, `["Emma","cover.png",2097152,1]`, send("/", 2<<20).Body.String())
	assert.Contains(t, send("/", 2<<20+1).Body.String(), `{"field":"cover","code":"maxsize","detail":"must be no larger than 2MB"}`)
	assert.Contains(t, send("/", 4<<20).Body.String(), `"status":413,"detail":"The limit is 3MB."`)
	assert.Equal(t, http.StatusAccepted, send("/plain", 100).Code)
	assert.Contains(t, v.post("/", formType, "cover.size=1&cover.filename=a").Body.String(), `"code":"required"`)
	left, err := os.ReadDir(temp)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestFormsFromOtherSitesAreRefused(t *testing.T) {
	v := visit(t, set("server.trusted-origins", "https://partner.example"), answer("/", web.None{}, nil))
	from := func(method, site, origin string) int {
		return v.send(method, "/", nil, "Sec-Fetch-Site", site, "Origin", origin).Code
	}
	assert.Equal(t, http.StatusForbidden, from("POST", "cross-site", "https://other.example"))
	assert.Equal(t, http.StatusForbidden, from("DELETE", "", "https://other.example"))
	assert.Equal(t, http.StatusNoContent, from("POST", "cross-site", "https://partner.example"))
	assert.Equal(t, http.StatusNoContent, from("POST", "same-origin", ""))
	assert.Equal(t, http.StatusNoContent, from("POST", "", ""))
	assert.Equal(t, http.StatusNoContent, from("GET", "cross-site", "https://other.example"))
}

func TestHandlerWorksOnABareMux(t *testing.T) {
	mux := http.NewServeMux()
	mux.Handle("/{id}", web.Handler(func(ctx context.Context, in edit) (edit, error) {
		in.Title = web.Request(ctx).Header.Get("X-Title")
		return in, nil
	}))
	v := &visitor{server: mux}
	assert.JSONEq(t, `{"id":3,"title":"Emma","price":0}`, v.get("/3", "X-Title", "Emma").Body.String())
	assert.Equal(t, http.StatusForbidden, v.send("POST", "/3", nil, "Sec-Fetch-Site", "cross-site").Code)
	assert.Nil(t, web.Request(t.Context()))
}
