package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"reflect"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/proxy"
)

// A caller takes the calls of one client to its service.
type caller struct {
	*contract
	base   *url.URL
	http   *http.Client
	tracer spans.Tracer // nil without tracing
}

func (c *caller) call(ctx context.Context, call *proxy.Call) error {
	sig := c.methods[call.Method()]
	reply, err := c.exchange(ctx, call)
	if err == nil && reply.Error == nil {
		err = setResults(call, sig, reply.Results)
	} else if err == nil {
		if own := c.declaredError(reply.Error); own != nil {
			return own // bare, so that even == holds
		}
		err = reply.Error.asError()
	}
	if err != nil {
		return fmt.Errorf("%s at %s: %w", call, c.base, err)
	}
	return nil
}

func (c *caller) encodeArgs(call *proxy.Call) ([]byte, error) {
	args := make([]reflect.Value, call.NumArgs())
	for i := range args {
		args[i] = reflect.ValueOf(call.Arg(i))
	}
	body, err := encodeList("args", args)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: its arguments cannot be encoded: %w", ErrRefused, err)
	case len(body) > int(c.MaxRequest):
		return nil, fmt.Errorf("%w: its arguments take %d bytes, and %s is %s", ErrRefused, len(body), c.key("max-request"), c.MaxRequest)
	}
	return body, nil
}

func (c *caller) exchange(ctx context.Context, call *proxy.Call) (*response, error) {
	body, err := c.encodeArgs(call)
	if err != nil {
		return nil, err
	}
	if _, limited := ctx.Deadline(); !limited {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Timeout)
		defer cancel()
	}
	var connected atomic.Bool
	watched := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	out, err := http.NewRequestWithContext(watched, http.MethodPost, c.base.JoinPath(c.name, call.Method()).String(), bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	end, _ := ctx.Deadline()
	out.Header.Set(timeoutHeader, strconv.FormatInt(time.Until(end).Milliseconds()+1, 10)+"ms")
	out.Header.Set("Content-Type", contentType)
	c.Token.AddTo(out)
	if c.tracer != nil {
		c.tracer.Carry(ctx, out.Header.Set)
	}

	in, err := c.http.Do(out)
	if err != nil {
		if ctx.Err() != nil && !connected.Load() {
			// net/http goes on dialling and shaking hands for a request that has ended. This
			// is the one way to make it give up, and it serves for a user's transport too.
			c.http.CloseIdleConnections()
		}
		return nil, lost(ctx, err)
	}
	defer func() { _ = in.Body.Close() }() // all that matters has been read
	if in.Header.Get(versionHeader) != version {
		return nil, c.foreignAnswer(in.StatusCode, len(body))
	}
	body, err = readBody(in.Body, in.ContentLength, c.MaxResponse)
	if errors.Is(err, errTooLarge) {
		return nil, fmt.Errorf("%w: it is larger than %s, which is %s", ErrTransport, c.key("max-response"), c.MaxResponse)
	} else if err != nil {
		return nil, lost(ctx, err)
	}
	var reply response
	if json.Unmarshal(body, &reply) != nil || (reply.Error == nil) != (in.StatusCode == http.StatusOK) {
		return nil, fmt.Errorf("%w: the response, of status %d, is malformed", ErrTransport, in.StatusCode)
	}
	return &reply, nil
}

// foreignAnswer explains a response that is not the service's. Only one that refuses the
// request for its size shows that the method has not run.
func (c *caller) foreignAnswer(status, size int) error {
	origin := fmt.Sprintf("the status %d (%s) came from a server or proxy on the way", status, http.StatusText(status))
	switch status {
	case http.StatusRequestEntityTooLarge:
		return fmt.Errorf("%w: %s: the arguments take %d bytes, which is past its limit, such as server.max-body", ErrRefused, origin, size)
	case http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge:
		return fmt.Errorf("%w: %s", ErrRefused, origin)
	}
	return fmt.Errorf("%w: %s, or %s leads to no remote.Handler", ErrTransport, origin, c.key("url"))
}

// lost keeps the context's own error, which net/http replaces with its cause.
func lost(ctx context.Context, err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err // the URL is told once
	}
	if ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
		return fmt.Errorf("%w: %w: %w", ErrTransport, ctx.Err(), err)
	}
	return fmt.Errorf("%w: %w", ErrTransport, err)
}

func setResults(call *proxy.Call, sig *signature, list json.RawMessage) error {
	results, err := decodeList(list, "result", sig.results)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrTransport, err)
	}
	for i, result := range results {
		call.SetResult(i, result.Interface())
	}
	return nil
}

// declaredError returns the sentinels that this end knows of, or nil.
func (c *caller) declaredError(f *failure) error {
	var known []error
	for _, code := range f.Codes {
		if sentinel := c.errors[code]; sentinel != nil {
			known = append(known, sentinel)
		}
	}
	if len(known) == 1 {
		return known[0]
	}
	return errors.Join(known...)
}

func (f *failure) asError() error {
	switch f.Kind {
	case refused:
		return fmt.Errorf("%w: %.200s", ErrRefused, f.Message)
	case deadline: // the same as when this end notices first
		return fmt.Errorf("%w: %w", ErrTransport, context.DeadlineExceeded)
	case declared:
		return fmt.Errorf("%w with the codes %.50q, which this end has not declared", ErrFailed, f.Codes[:min(len(f.Codes), 5)])
	}
	return fmt.Errorf("%w: %.200s", ErrFailed, f.Message)
}
