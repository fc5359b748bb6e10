package scope

import (
	"bufio"
	"io"
	"net"
	"net/http"
)

// A response adds the session's cookie at the last moment. Any goroutine of the
// request may start the session, and none but the handler's may touch the header.
type response struct {
	http.ResponseWriter
	visit  *visit
	status int
}

func (w *response) begin(status int) {
	if w.status != 0 {
		return
	}
	w.status = status
	if cookie := w.visit.seal(); cookie != nil {
		http.SetCookie(w.ResponseWriter, cookie)
	}
}

func (w *response) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.begin(status)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *response) Write(data []byte) (int, error) {
	w.begin(http.StatusOK)
	return w.ResponseWriter.Write(data)
}

// ReadFrom keeps the server's fast way of sending files.
func (w *response) ReadFrom(r io.Reader) (int64, error) {
	w.begin(http.StatusOK)
	return io.Copy(w.ResponseWriter, r)
}

func (w *response) Flush() { _ = w.FlushError() }

func (w *response) FlushError() error {
	w.begin(http.StatusOK)
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *response) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err == nil {
		w.begin(http.StatusSwitchingProtocols)
	}
	return conn, buffered, err
}

// Unwrap serves [http.ResponseController].
func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }
