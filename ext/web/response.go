package web

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/i18n"
)

// A Response is what a handler answers with: a [View], a [Redirect], [JSON] or
// another format by [Encode]. The zero Response is 204 No Content.
//
// The body is made in full before anything is sent, so a failure yields an error
// page and never half of one. The With methods return a changed copy.
type Response struct {
	status int
	header http.Header
	flash  *i18n.Text
	err    error
	isView bool
	// render writes the body, and returns its Content-Type.
	render func(x *exchange, r *http.Request, header http.Header, body *bytes.Buffer) (string, error)
}

// View renders the template with that name, such as "books/list", with the model as
// its dot. The status is 200, or 422 if the handler's [Form] has errors.
func View(name string, model any) *Response {
	return &Response{isView: true, render: func(x *exchange, r *http.Request, header http.Header, body *bytes.Buffer) (string, error) {
		x.site.describe(header, i18n.Locale(r.Context()))
		return htmlType, x.site.Views.render(body, x, r, name, model)
	}}
}

// JSON sends the value as JSON, whatever the request accepts.
func JSON(value any) *Response { return Encode(jsonFormat{}, value) }

// Encode sends the value in a format. With a nil format it is the one that the
// request accepts, as when a handler returns the value itself.
func Encode(format Format, value any) *Response {
	return &Response{render: func(x *exchange, r *http.Request, header http.Header, body *bytes.Buffer) (string, error) {
		if format == nil {
			header.Add("Vary", "Accept")
			return negotiate(r, x.site.Formats, body, value)
		}
		return format.ContentType(), format.Encode(r.Context(), body, value)
	}}
}

// WithStatus sets the status.
func (r *Response) WithStatus(status int) *Response {
	changed := *r
	if changed.status = status; status < 200 || status > 599 {
		changed.err = fmt.Errorf("%d is no status for a response", status)
	}
	return &changed
}

// WithHeader adds a header. Line breaks in the value are sent as spaces.
func (r *Response) WithHeader(name, value string) *Response {
	changed := *r
	if changed.header = r.header.Clone(); changed.header == nil {
		changed.header = http.Header{}
	}
	changed.header.Add(name, lineBreaks.Replace(value))
	return &changed
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

// WithCookie sets a cookie. One that is not valid fails the request.
func (r *Response) WithCookie(cookie *http.Cookie) *Response {
	changed := r.WithHeader("Set-Cookie", cookie.String())
	changed.err = cmp.Or(changed.err, cookie.Valid())
	return changed
}

// WithFlash leaves a message for the next page that shows {{flash}}, most often the
// target of a redirect. A code that no bundle has is itself the message's pattern,
// so pass visitors' text as arguments.
func (r *Response) WithFlash(code string, args ...any) *Response {
	changed := *r
	changed.flash = new(text(code, args))
	return &changed
}

func text(code string, args []any) i18n.Text {
	if code == "" {
		return i18n.Text{}
	}
	return i18n.Text{Codes: []string{code}, Default: code, Args: args}
}

// send writes nothing if it returns an error.
func (x *exchange) send(w http.ResponseWriter, r *http.Request, response *Response, rejected bool) error {
	if response.err != nil {
		return response.err
	}
	header, status := http.Header{}, http.StatusNoContent
	var body bytes.Buffer
	if response.render != nil {
		contentType, err := response.render(x, r, header, &body)
		if err != nil {
			return err
		}
		header.Set("Content-Type", contentType)
		header.Set("Content-Length", strconv.Itoa(body.Len()))
		if status = http.StatusOK; response.isView && rejected {
			status = http.StatusUnprocessableEntity
		}
	}
	if response.flash != nil {
		message, err := x.site.Messages.Resolve(i18n.Locale(r.Context()), *response.flash)
		if err != nil {
			return fmt.Errorf("the flash message: %w", err)
		}
		header.Add("Set-Cookie", x.site.newFlash(r, message).String())
	}
	merge(w.Header(), header)
	merge(w.Header(), response.header)
	w.WriteHeader(cmp.Or(response.status, status))
	_, _ = w.Write(body.Bytes()) // a client that has gone is nobody's fault
	return nil
}

// merge keeps the cookies and the like that middleware has set.
func merge(into, from http.Header) {
	for name, values := range from {
		if name != "Set-Cookie" && name != "Vary" && name != "Accept-Ch" {
			delete(into, name)
		}
		into[name] = slices.Concat(into[name], values)
	}
}
