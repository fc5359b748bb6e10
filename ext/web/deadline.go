package web

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

var (
	errWriteTimeout   = fmt.Errorf("the request outlasted server.write-timeout: %w", context.DeadlineExceeded)
	errRequestTimeout = fmt.Errorf("the request outlasted server.request-timeout: %w", context.DeadlineExceeded)
)

// connectionTimeout is a little longer than server.write-timeout, so that a client is
// still told that its request has timed out.
func connectionTimeout(write time.Duration) time.Duration {
	return max(write, write+min(write/2, time.Second)) // the sum may overflow
}

// An expiry ends a request's context when its response can no longer be written. A
// handler may move that moment, so it is no deadline of the context. The timer is set
// only once something watches the context.
type expiry struct {
	context.Context
	cancel context.CancelCauseFunc

	mu    sync.Mutex
	timer *time.Timer
	at    time.Time // zero for never
}

// over is the expiry of each request that was served without one.
var over = new(expiry)

func (x *exchange) Done() <-chan struct{} {
	x.watch()
	return x.lifetime().Done()
}

func (x *exchange) Err() error {
	x.watch()
	ctx := x.lifetime()
	err := ctx.Err()
	if err != nil && errors.Is(context.Cause(ctx), errWriteTimeout) {
		return context.DeadlineExceeded
	}
	return err
}

func (x *exchange) lifetime() context.Context {
	if e := x.expiry.Load(); e != nil && e != over {
		return e.Context
	}
	return x.Context
}

func (x *exchange) watch() *expiry {
	if x.expiry.Load() == nil {
		e := new(expiry)
		e.Context, e.cancel = context.WithCancelCause(x.Context)
		if limit := x.site.Config.WriteTimeout; limit > 0 {
			e.move(time.Now().Add(limit - x.elapsed()))
		}
		if !x.expiry.CompareAndSwap(nil, e) {
			e.end()
		}
	}
	return x.expiry.Load()
}

func (e *expiry) move(to time.Time) {
	if e == over {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.at = to
	if e.timer != nil {
		e.timer.Stop()
	}
	switch left := time.Until(to); {
	case to.IsZero() || e.Err() != nil:
	case left <= 0:
		e.cancel(errWriteTimeout)
	default:
		e.timer = time.AfterFunc(left, func() { e.cancel(errWriteTimeout) })
	}
}

// end reports whether the time had run out.
func (e *expiry) end() (expired bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.timer != nil {
		e.timer.Stop()
	}
	e.cancel(nil)
	return !e.at.IsZero() && !time.Now().Before(e.at)
}

// endExpiry logs a request that took too long, whatever its handler made of that.
func (x *exchange) endExpiry(took time.Duration) {
	limit := x.site.Config.WriteTimeout
	expired := limit > 0 && took >= limit
	if !x.expiry.CompareAndSwap(nil, over) {
		expired = x.expiry.Load().end()
	}
	if expired {
		x.log(x.request, slog.LevelError, "vernal: a request outlasted server.write-timeout, so its client may have got no answer", "took", took, "limit", limit)
	} else if x.site.Config.RequestTimeout > 0 && errors.Is(context.Cause(x.Context), errRequestTimeout) {
		x.log(x.request, slog.LevelError, "vernal: a request outlasted server.request-timeout", "took", took, "limit", x.site.Config.RequestTimeout)
	}
}

// SetWriteDeadline serves [http.ResponseController], and moves the end of the context too.
func (w *writer) SetWriteDeadline(deadline time.Time) error {
	w.moveExpiry(deadline)
	return http.NewResponseController(w.ResponseWriter).SetWriteDeadline(deadline)
}

// Hijack serves [http.Hijacker]. As in net/http, the connection then has no deadline.
func (w *writer) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := w.Writer.Hijack()
	if err == nil {
		w.moveExpiry(time.Time{})
	}
	return conn, buffered, err
}

func (w *writer) moveExpiry(to time.Time) {
	if x, ok := w.Watcher.(*exchange); ok {
		x.watch().move(to)
	}
}

// timedOut reports whether one of the server's timeouts has ended the context.
func timedOut(ctx context.Context) bool {
	cause := context.Cause(ctx)
	return errors.Is(cause, errWriteTimeout) || errors.Is(cause, errRequestTimeout)
}
