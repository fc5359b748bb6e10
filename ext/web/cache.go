package web

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"time"
)

// WithETag lets a client keep the response, and ask next time if it has changed. The ETag
// is a digest of the body, unless [Response.WithHeader] sets another. A GET or a HEAD that
// names it in If-None-Match is answered with 304 and no body. The handler runs and the
// body is made all the same, so a page is never stale in its data, language or template.
//
// Cache-Control is no-cache unless it is set.
func (r *Response) WithETag() *Response {
	changed := *r
	changed.conditional = true
	return &changed
}

// WithLastModified is [Response.WithETag] with a Last-Modified header too, for clients
// that ask by If-Modified-Since. The zero time adds none.
func (r *Response) WithLastModified(modified time.Time) *Response {
	changed := r.WithETag()
	changed.modified = modified
	return changed
}

func digest(content []byte) string { return fmt.Sprintf(`"%.12x"`, sha256.Sum256(content)) }

// sendIfChanged leaves the rules of conditional requests to net/http.
func sendIfChanged(w http.ResponseWriter, r *http.Request, body []byte, modified time.Time) {
	header := w.Header()
	if header.Get("Etag") == "" {
		header.Set("Etag", digest(body))
	}
	if header.Get("Cache-Control") == "" {
		header.Set("Cache-Control", "no-cache") // else a browser guesses from Last-Modified for how long it need not ask
	}
	header.Del("Content-Length") // a 412 has no body
	http.ServeContent(w, r, "", modified, bytes.NewReader(body))
}
