package scope

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"time"

	"github.com/vernal-go/vernal/scope/internal/session"
)

// A responseWriter lets a response begin only once its session has been saved, and sends
// an error in its place if that fails. It adds the cookie at that moment too, since any
// goroutine may start the session and none but the handler's may touch the header.
type responseWriter struct {
	http.ResponseWriter
	request *request
	status  int // 0 until the response begins
	sealed  bool
	closed  bool // what the handler writes is dropped
}

var errResponseReplaced = errors.New("the response has been replaced by an error, since the session failed")

// admit reports whether the handler may send something, which begins a response with
// that status.
func (w *responseWriter) admit(status int) bool {
	if w.status == 0 {
		w.status = status
	}
	switch {
	case !w.sealed:
		w.seal()
	case !w.closed && w.request.isCutOff.Load():
		w.breakOff()
	}
	return !w.closed
}

// seal leaves a response alone that is a server's error already.
func (w *responseWriter) seal() {
	w.sealed = true
	r, failed := w.request, w.status >= http.StatusInternalServerError
	cookie, err := r.seal(!failed && !r.isCutOff.Load())
	var refusal int
	switch {
	case r.isCutOff.Load():
		clear(w.Header()) // any of them may tell of the session
		refusal = w.refusalFor(session.ErrRevoked)
	case err != nil && failed:
		w.logFailure(err)
	case err != nil:
		refusal = w.refusalFor(err)
	}
	if cookie != nil { // even with a refusal, since the old token may be revoked by now
		http.SetCookie(w.ResponseWriter, cookie)
	}
	if refusal != 0 {
		w.status, w.closed = refusal, true
		http.Error(w.ResponseWriter, http.StatusText(refusal), refusal)
	}
}

// refusalFor turns the header into that of an error, and returns its status.
func (w *responseWriter) refusalFor(err error) int {
	w.logFailure(err)
	header, original := w.Header(), w.request.original
	for _, name := range []string{"Set-Cookie", "Location", "Refresh", "Content-Disposition", "Content-Encoding", "Content-Range", "Etag", "Last-Modified", "Trailer"} {
		header.Del(name) // they belong to what was going to be sent
	}
	header.Set("Cache-Control", "no-store")
	switch repeatable := original.Method == http.MethodGet || original.Method == http.MethodHead; {
	case repeatable && errors.Is(err, session.ErrConflict):
		// A reference with only a query keeps the client's own path, whatever a proxy made of it.
		header.Set("Location", "?"+original.URL.RawQuery)
		return http.StatusTemporaryRedirect
	case isDueToAnotherRequest(err):
		return http.StatusConflict
	}
	return http.StatusInternalServerError
}

func isDueToAnotherRequest(err error) bool {
	return errors.Is(err, session.ErrConflict) || errors.Is(err, session.ErrRevoked)
}

func (w *responseWriter) logFailure(err error) {
	r := w.request
	if isDueToAnotherRequest(err) {
		r.middleware.log.WarnContext(r, "vernal: a request is refused, since another has changed its session", "error", err)
		return
	}
	r.middleware.logFailure(r, "vernal: a request failed for want of its session", err)
}

// breakOff ends a response that has begun, so that the client cannot take it for a whole one.
func (w *responseWriter) breakOff() {
	w.closed = true
	w.logFailure(session.ErrRevoked)
	// A writer without deadlines has no connection to break, and still gets nothing more.
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Unix(1, 0))
}

// finish saves what has changed since the response began, and returns the status. It is
// too late for an error page, so a failure breaks the connection.
func (w *responseWriter) finish() int {
	hadBegun := w.sealed
	if !w.admit(http.StatusOK) || !hadBegun || w.status >= http.StatusInternalServerError {
		return w.status
	}
	if err := w.request.saveLate(); err != nil {
		w.logFailure(err)
		panic(http.ErrAbortHandler)
	}
	return w.status
}

func (w *responseWriter) WriteHeader(status int) {
	informational := status < http.StatusOK && status != http.StatusSwitchingProtocols
	if informational && !w.request.isCutOff.Load() || w.admit(status) {
		w.ResponseWriter.WriteHeader(status)
	}
}

// Write reports no error for what it drops, since some handlers answer one with a panic.
func (w *responseWriter) Write(data []byte) (int, error) {
	if !w.admit(http.StatusOK) {
		return len(data), nil
	}
	return w.ResponseWriter.Write(data)
}

// ReadFrom keeps the server's fast way of sending files.
func (w *responseWriter) ReadFrom(r io.Reader) (int64, error) {
	if !w.admit(http.StatusOK) {
		return 0, errResponseReplaced
	}
	if limited, ok := r.(*io.LimitedReader); isFile(r) || ok && isFile(limited.R) {
		return io.Copy(w.ResponseWriter, r)
	}
	// Any other reader may tell of the session for long, so each write is admitted by itself.
	return io.Copy(struct{ io.Writer }{w}, r)
}

func isFile(r io.Reader) bool {
	_, ok := r.(fs.File)
	return ok
}

// Flush serves [http.Flusher].
func (w *responseWriter) Flush() { _ = w.FlushError() }

// FlushError serves [http.ResponseController], and ends a stream that was refused.
func (w *responseWriter) FlushError() error {
	if !w.admit(http.StatusOK) {
		return errResponseReplaced
	}
	return http.NewResponseController(w.ResponseWriter).Flush()
}

// Hijack serves [http.Hijacker]. Where it fails, the handler may still choose a status.
func (w *responseWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	before := w.status
	if !w.admit(http.StatusSwitchingProtocols) {
		return nil, nil, errResponseReplaced
	}
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err != nil {
		w.status = before
	}
	return conn, buffered, err
}

// Unwrap serves [http.ResponseController].
func (w *responseWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
