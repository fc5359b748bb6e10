package web

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"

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

	kind   bodyKind
	view   string
	format Format // nil for the one that the request accepts
	value  any

	conditional bool
	modified    time.Time
}

type bodyKind int

const (
	noBody bodyKind = iota
	viewBody
	encodedBody
)

// View renders the template with that name, such as "books/list", with the model as
// its dot. The status is 200, or 422 if the handler's [Form] has errors.
func View(name string, model any) *Response {
	return &Response{kind: viewBody, view: name, value: model}
}

// JSON sends the value as JSON, whatever the request accepts.
func JSON(value any) *Response { return Encode(jsonFormat{}, value) }

// Encode sends the value in a format. With a nil format it is the one that the
// request accepts, as when a handler returns the value itself.
func Encode(format Format, value any) *Response {
	return &Response{kind: encodedBody, format: format, value: value}
}

// WithStatus sets the status.
func (r *Response) WithStatus(status int) *Response {
	changed := *r
	changed.status = status
	if status < 200 || status > 599 {
		changed.err = fmt.Errorf("%d is no status for a response", status)
	}
	return &changed
}

// WithHeader adds a header. Line breaks in the value are sent as spaces.
func (r *Response) WithHeader(name, value string) *Response {
	changed := *r
	changed.header = r.header.Clone()
	if changed.header == nil {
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
