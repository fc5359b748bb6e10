package web

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/vernal-go/vernal/i18n"
)

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// maxKeptBuffer keeps one large export from staying in memory.
const maxKeptBuffer = 64 << 10

func release(body *bytes.Buffer) {
	body.Reset()
	if body.Cap() <= maxKeptBuffer {
		buffers.Put(body)
	}
}

// send writes nothing if it returns an error.
func (x *exchange) send(w http.ResponseWriter, r *http.Request, response *Response, rejected bool) error {
	if response.err != nil {
		return response.err
	}
	body, _ := buffers.Get().(*bytes.Buffer)
	defer release(body)
	contentType, err := x.render(body, r, response)
	if err != nil {
		return err
	}
	if response.flash != nil {
		message, err := x.site.Messages.Resolve(i18n.Locale(r.Context()), *response.flash)
		if err != nil {
			return fmt.Errorf("the flash message: %w", err)
		}
		http.SetCookie(w, x.site.newFlash(r, message))
	}
	header, status := w.Header(), http.StatusNoContent
	if response.kind != noBody {
		status = http.StatusOK
		lines := []string{contentType, strconv.Itoa(body.Len())} // one allocation for both
		header["Content-Type"], header["Content-Length"] = lines[:1:1], lines[1:]
	}
	if response.kind == viewBody {
		x.describe(header, i18n.Locale(r.Context()))
		if rejected {
			status = http.StatusUnprocessableEntity
		}
	}
	if response.header != nil {
		merge(header, response.header)
	}
	x.vary(header)
	// A flash message is shown once, so its page is neither kept nor spared.
	status = cmp.Or(response.status, status)
	if response.conditional && status == http.StatusOK && !changesThings(r) && !x.is(flashRead) {
		sendIfChanged(w, r, body.Bytes(), response.modified)
		return nil
	}
	w.WriteHeader(status)
	_, _ = w.Write(body.Bytes()) // a client that has gone is nobody's fault
	return nil
}

func (x *exchange) render(body *bytes.Buffer, r *http.Request, response *Response) (contentType string, err error) {
	switch {
	case response.kind == noBody:
		return "", nil
	case response.kind == viewBody:
		views, err := x.site.views()
		if err != nil {
			return "", err
		}
		return htmlType, views.render(body, x, r, response.view, response.value)
	case response.format == nil:
		x.flags.Or(byAccept)
		return negotiate(r, x.site.Formats, body, response.value)
	}
	return response.format.ContentType(), response.format.Encode(r.Context(), body, response.value)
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
