package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"maps"
	"mime"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/i18n"
)

const (
	encodedForm   = "application/x-www-form-urlencoded"
	multipartForm = "multipart/form-data"
	// uploadMemory is how much of a request's uploads is kept out of temporary files.
	uploadMemory = 1 << 20
)

func mediaTypeOf(r *http.Request) string {
	switch line := first(r.Header["Content-Type"]); line {
	case jsonType, jsonType + "; charset=utf-8":
		return jsonType
	case "", encodedForm:
		return line
	default:
		mediaType, _, _ := mime.ParseMediaType(line)
		return mediaType
	}
}

func isJSON(mediaType string) bool {
	return mediaType == jsonType || strings.HasSuffix(mediaType, "+json")
}

// mayHaveBody is true also of a chunked body that will prove empty.
func mayHaveBody(r *http.Request) bool {
	return r.ContentLength != 0 && r.Body != nil && r.Method != http.MethodGet && r.Method != http.MethodHead
}

// provesEmpty looks ahead in a body of no declared length, and so replaces r.Body.
func provesEmpty(r *http.Request) (bool, error) {
	if r.ContentLength > 0 || len(r.PostForm) > 0 || r.MultipartForm != nil { // a middleware may have read the form
		return false, nil
	}
	ahead := bufio.NewReaderSize(r.Body, 0)
	r.Body = struct {
		io.Reader
		io.Closer
	}{ahead, r.Body}
	_, err := ahead.Peek(1)
	if err != nil && !errors.Is(err, io.EOF) {
		return false, unreadable("the body is cut short", err)
	}
	return err != nil, nil
}

// parseForm is r.ParseForm for any method, and within the server's own limit.
func parseForm(r *http.Request) error {
	if r.PostForm != nil && (len(r.PostForm) > 0 || r.Method != http.MethodDelete) { // a middleware has read it
		if slices.ContainsFunc(slices.Collect(maps.Keys(r.PostForm)), func(key string) bool { return json.Valid([]byte(key)) && looksLikeJSON([]byte(key)) }) {
			return jsonAsForm()
		}
		return nil
	}
	body, err := io.ReadAll(bodyReader{r})
	if err != nil {
		return err
	}
	if looksLikeJSON(body) {
		return jsonAsForm()
	}
	r.PostForm, err = url.ParseQuery(string(body))
	if err == nil {
		r.Form = nil
		err = r.ParseForm()
	}
	if err != nil {
		return unreadable("the form is broken or too long", err)
	}
	return nil
}

// looksLikeJSON allows for the quotes that a Windows shell leaves around it. Browsers
// escape the brackets in a form.
func looksLikeJSON(body []byte) bool {
	body = bytes.Trim(body, "\ufeff \t\r\n'")
	return len(body) > 0 && (body[0] == '{' || body[0] == '[') && (json.Valid(body) || !bytes.ContainsRune(body, '='))
}

func jsonAsForm() error {
	return unsupported("error.jsonAsForm", "The body is JSON, but its Content-Type says that it is a form. Send it as application/json.")
}

func unsupported(code, message string) error {
	return &Problem{Status: http.StatusUnsupportedMediaType, Detail: i18n.Text{Codes: []string{code}, Default: message}}
}

// A bodyReader tells the sender's failures from those of a validator.
type bodyReader struct{ request *http.Request }

func (b bodyReader) Read(data []byte) (int, error) {
	n, err := b.request.Body.Read(data)
	if err != nil && !errors.Is(err, io.EOF) {
		err = unreadable("the body is cut short", err)
	}
	return n, err
}

// unreadable is the error of a request that could not be parsed.
func unreadable(reason string, err error) error {
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	_, diskFailed := errors.AsType[*fs.PathError](err)
	if tooLarge || diskFailed {
		return err
	}
	if network, ok := errors.AsType[net.Error](err); ok && network.Timeout() {
		return &Problem{Status: http.StatusRequestTimeout, Err: err}
	}
	return &Problem{Status: http.StatusBadRequest, Err: err, Detail: i18n.Text{
		Codes: []string{"error.malformed"}, Default: "The request cannot be read: {0}.", Args: []any{reason},
	}}
}

// removeUploads does what net/http does only for the request that it made itself.
func removeUploads(r *http.Request) {
	if r.MultipartForm != nil {
		_ = r.MultipartForm.RemoveAll()
	}
}
