package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"html/template"
	"log/slog"
	"net/http"
	"strconv"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
)

// maxFieldErrors keeps a small bad request from earning a large answer.
const maxFieldErrors = 100

var errContextLost = errors.New("a middleware has replaced the request's context: derive the new one from r.Context()")

// Fail answers as if a typed handler had returned the error. It is for middleware
// and plain handlers. If the response has begun, it logs the error and breaks the
// connection by panicking with [http.ErrAbortHandler], so that the client does not
// take half of a response for the whole.
func Fail(w http.ResponseWriter, r *http.Request, err error) {
	x := exchangeOf(r.Context())
	if x == nil {
		x = &exchange{Context: r.Context(), request: r, site: &site{Site: Site{Config: DefaultConfig(), Logger: slog.Default()}}}
	}
	x.fail(w, r, err)
}

// A report is a problem as RFC 9457 has it, and the model of an error page.
type report struct {
	Type     string        `json:"type"`
	Title    string        `json:"title"`
	Status   int           `json:"status"`
	Detail   string        `json:"detail,omitempty"`
	Instance string        `json:"instance"`
	Errors   []fieldReport `json:"errors,omitempty"`
}

type fieldReport struct {
	Field  string `json:"field"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func (x *exchange) fail(w http.ResponseWriter, r *http.Request, err error) {
	ctx, s := r.Context(), x.site
	model := s.report(r, err)
	level := slog.LevelDebug
	if model.Status >= http.StatusInternalServerError {
		level = slog.LevelError
	}
	x.log(r, level, "vernal: a request failed", "status", model.Status, "error", err)
	if x.is(begun) {
		panic(http.ErrAbortHandler)
	}
	x.flags.And(^flashRead) // whatever read it will not be shown

	header := w.Header()
	for _, name := range []string{"Content-Disposition", "Etag", "Last-Modified", "Location"} {
		header.Del(name) // they describe what was going to be sent
	}
	var body bytes.Buffer
	if prefersHTML(r) {
		header.Set("Content-Type", htmlType)
		x.renderError(&body, r, model)
	} else {
		header.Set("Content-Type", problemType)
		_ = json.NewEncoder(&body).Encode(model) // it has only strings and numbers
	}
	x.describe(header, i18n.Locale(ctx))
	x.flags.Or(byAccept)
	x.vary(header)
	header.Set("Cache-Control", "no-store")
	header.Set("Content-Length", strconv.Itoa(body.Len()))
	w.WriteHeader(model.Status)
	_, _ = w.Write(body.Bytes())
}

func (x *exchange) log(r *http.Request, level slog.Level, message string, args ...any) {
	known := []any{"method", r.Method, "path", r.URL.Path}
	if id := RequestID(r.Context()); id != "" {
		known = append(known, "request_id", id)
	}
	x.site.Logger.Log(r.Context(), level, message, append(known, args...)...)
}

const problemType = "application/problem+json"

func (s *site) report(r *http.Request, err error) report {
	ctx := r.Context()
	problem := s.classify(ctx, err)
	model := report{Type: cmp.Or(problem.Type, "about:blank"), Status: problem.Status, Instance: r.URL.EscapedPath()}
	if !isErrorStatus(model.Status) {
		model.Status = http.StatusInternalServerError
	}
	title := cmp.Or(http.StatusText(model.Status), "Error")
	model.Title = cmp.Or(s.resolve(ctx, i18n.Text{Codes: []string{"error." + strconv.Itoa(model.Status)}, Default: title}), title)
	if len(problem.Detail.Codes) > 0 || problem.Detail.Default != "" {
		model.Detail = s.resolve(ctx, problem.Detail)
	}
	if faults, ok := errors.AsType[bind.Errors](err); ok && model.Status < http.StatusInternalServerError {
		for _, fault := range faults[:min(len(faults), maxFieldErrors)] {
			model.Errors = append(model.Errors, fieldReport{fault.Field, fault.Code, s.resolve(ctx, fault.Text())})
		}
	}
	return model
}

// resolve logs a broken message, since an error page has nowhere else to turn.
func (s *site) resolve(ctx context.Context, text i18n.Text) string {
	message, err := s.Messages.Resolve(i18n.Locale(ctx), text)
	if err != nil {
		s.Logger.ErrorContext(ctx, "vernal: the message of an error failed", "error", err)
	}
	return message
}

func (x *exchange) renderError(body *bytes.Buffer, r *http.Request, model report) {
	views, _ := x.site.views() // the plain page serves while a template is broken
	for _, name := range []string{"error/" + strconv.Itoa(model.Status), "error"} {
		if !views.has(name) {
			continue
		}
		err := views.render(body, x, r, name, model)
		if err == nil {
			return
		}
		x.site.Logger.ErrorContext(r.Context(), "vernal: an error page failed", "error", err)
		body.Reset()
	}
	_ = plainErrorPage.Execute(body, model) // the model is ours
}

var plainErrorPage = template.Must(template.New("error").Parse(`<!doctype html>
<meta name="viewport" content="width=device-width">
<title>{{.Status}} {{.Title}}</title>
<h1>{{.Title}}</h1>
{{with .Detail}}<p>{{.}}</p>
{{end}}{{range .Errors}}<p>{{with .Field}}{{.}}: {{end}}{{.Detail}}</p>
{{end}}`))
