package scope

import (
	"bufio"
	"errors"
	"net"
	"net/http"
	"strings"
)

// Beginning adds the session's cookie at the last moment. Any goroutine of the
// request may start the session, and none but the handler's may touch the header.
func (v *visit) Beginning(w http.ResponseWriter) {
	if v.loan == nil { // else the gate does it, which knows the status
		_ = v.seal(w, false)
	}
}

// A gate lets a response begin only once its stored session has been written. If that
// fails, it sends an error in the response's place.
type gate struct {
	http.ResponseWriter
	visit  *visit
	status int
	closed bool // what the handler writes is dropped
}

var errResponseReplaced = errors.New("the response has been replaced by an error, since the session failed")

// begin leaves a response alone that is a server's error already.
func (g *gate) begin(status int) error {
	if g.status == 0 {
		g.status = status
		failed := status >= http.StatusInternalServerError
		if err := g.visit.seal(g.ResponseWriter, !failed); err != nil {
			g.visit.middleware.logFailure(g.visit, "vernal: a request failed for want of its session", err)
			if !failed {
				g.refuse()
			}
		}
	}
	if g.closed {
		return errResponseReplaced
	}
	return nil
}

func (g *gate) refuse() {
	header, ours := g.Header(), g.visit.middleware.cookie+"="
	cookies := header.Values("Set-Cookie")
	for _, name := range []string{"Set-Cookie", "Location", "Refresh", "Content-Disposition", "Content-Encoding", "Content-Range", "Etag", "Last-Modified", "Trailer"} {
		header.Del(name) // they belong to what was going to be sent
	}
	for _, cookie := range cookies {
		if strings.HasPrefix(cookie, ours) { // the old token may be revoked by now
			header.Add("Set-Cookie", cookie)
		}
	}
	header.Set("Cache-Control", "no-store")
	g.status, g.closed = http.StatusInternalServerError, true
	http.Error(g.ResponseWriter, http.StatusText(g.status), g.status)
}

// finish writes what has changed since the response began, and returns the status. It
// is too late for an error page, so a failure breaks the connection.
func (g *gate) finish() int {
	begun := g.status != 0
	if g.begin(http.StatusOK) != nil || !begun || g.status >= http.StatusInternalServerError {
		return g.status
	}
	if err := g.visit.saveLate(); err != nil {
		g.visit.middleware.logFailure(g.visit, "vernal: a request failed for want of its session", err)
		panic(http.ErrAbortHandler)
	}
	return g.status
}

func (g *gate) WriteHeader(status int) {
	informational := status < http.StatusOK && status != http.StatusSwitchingProtocols
	if informational || g.begin(status) == nil {
		g.ResponseWriter.WriteHeader(status)
	}
}

// Write reports no error for what it drops, since some handlers answer one with a panic.
func (g *gate) Write(data []byte) (int, error) {
	if g.begin(http.StatusOK) != nil {
		return len(data), nil
	}
	return g.ResponseWriter.Write(data)
}

// FlushError serves [http.ResponseController], and ends a stream that was refused.
func (g *gate) FlushError() error {
	if err := g.begin(http.StatusOK); err != nil {
		return err
	}
	return http.NewResponseController(g.ResponseWriter).Flush()
}

// Hijack serves [http.Hijacker].
func (g *gate) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	if err := g.begin(http.StatusSwitchingProtocols); err != nil {
		return nil, nil, err
	}
	return http.NewResponseController(g.ResponseWriter).Hijack()
}

// Unwrap serves [http.ResponseController].
func (g *gate) Unwrap() http.ResponseWriter { return g.ResponseWriter }
