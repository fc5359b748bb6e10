// Package response finds the last moment at which the header of an HTTP response
// can be changed.
package response

import (
	"bufio"
	"io"
	"net"
	"net/http"
)

// A Watcher is told once that a response begins, in the goroutine that writes it.
type Watcher interface {
	Beginning(http.ResponseWriter)
}

// A Writer tells its Watcher before the header is sent, by whatever means that is.
type Writer struct {
	http.ResponseWriter
	Watcher Watcher
	status  int
}

// Begin counts the response as begun with that status, unless it has begun already,
// and returns the status that it has. It sends nothing.
func (w *Writer) Begin(status int) int {
	if w.status == 0 {
		w.status = status
		w.Watcher.Beginning(w.ResponseWriter)
	}
	return w.status
}

// WriteHeader begins the response, unless the status is only informational.
func (w *Writer) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.Begin(status)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *Writer) Write(data []byte) (int, error) {
	w.Begin(http.StatusOK)
	return w.ResponseWriter.Write(data)
}

// ReadFrom keeps the server's fast way of sending files.
func (w *Writer) ReadFrom(r io.Reader) (int64, error) {
	w.Begin(http.StatusOK)
	return io.Copy(w.ResponseWriter, r)
}

// Flush serves [http.Flusher].
func (w *Writer) Flush() { _ = w.FlushError() }

// FlushError serves [http.ResponseController].
func (w *Writer) FlushError() error {
	w.Begin(http.StatusOK)
	return http.NewResponseController(w.ResponseWriter).Flush()
}

// Hijack serves [http.Hijacker].
func (w *Writer) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err == nil {
		w.Begin(http.StatusSwitchingProtocols)
	}
	return conn, buffered, err
}

// Unwrap serves [http.ResponseController].
func (w *Writer) Unwrap() http.ResponseWriter { return w.ResponseWriter }
