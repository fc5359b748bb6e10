package web

import (
	"cmp"
	"context"
	"net/http"
	"sync"
)

// None is the input of a handler that takes none, and the output of one that
// answers 204 No Content.
type None struct{}

// Handler adapts a typed function to net/http, for use without a container. In and
// Out are as in [Route]. Behind a [Server] it has that server's [Site], and
// anywhere else the default one, with no timeout.
func Handler[In, Out any](fn func(context.Context, In) (Out, error)) http.Handler {
	e := newEndpoint(fn)
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { e.serve(w, r, wildcards(r.Pattern)) })
	alone := sync.OnceValues(func() (*site, error) {
		c := DefaultConfig()
		c.WriteTimeout = 0 // the connection is another server's
		return newSite(handler, Site{Config: c})
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if exchangeOf(r.Context()) != nil {
			handler(w, r)
		} else if s, err := alone(); err != nil {
			Fail(w, r, err)
		} else {
			s.ServeHTTP(w, r)
		}
	})
}

// An endpoint is a typed handler, with what its types decide.
type endpoint[In, Out any] struct {
	handle func(context.Context, In) (Out, error)
	// negotiates is set if each output is sent in the format that the request accepts.
	negotiates bool
}

func newEndpoint[In, Out any](handle func(context.Context, In) (Out, error)) *endpoint[In, Out] {
	var out Out
	switch any(out).(type) {
	case nil, *Response, http.Handler, None, struct{}:
		return &endpoint[In, Out]{handle: handle}
	}
	return &endpoint[In, Out]{handle: handle, negotiates: true}
}

// A call is the context of a typed handler.
type call struct {
	context.Context
	request *http.Request
}

func (*call) String() string { return "web.call" }

func (c *call) Value(key any) any {
	if key == (requestKey{}) {
		return c.request
	}
	return c.Context.Value(key)
}

// serve binds the input, calls the handler, and sends what it returns.
func (e *endpoint[In, Out]) serve(w http.ResponseWriter, r *http.Request, wildcards []string) {
	x := exchangeOf(r.Context())
	if x == nil {
		Fail(w, r, errContextLost)
		return
	}
	if r.ContentLength != 0 && !isJSON(mediaTypeOf(r)) {
		r = r.WithContext(r.Context()) // a copy of our own, on which to parse the form
		if r.MultipartForm == nil {
			defer removeUploads(r)
		}
	}
	if err := e.answer(x, w, r, wildcards); err != nil {
		x.fail(w, r, err)
	}
}

func (e *endpoint[In, Out]) answer(x *exchange, w http.ResponseWriter, r *http.Request, wildcards []string) error {
	both := &struct { // one allocation
		call
		argument In
	}{call: call{r.Context(), r}}
	ctx, argument := &both.call, &both.argument
	in := inputOf(argument)
	if err := x.read(ctx, r, wildcards, in); err != nil {
		return err
	}
	if e.negotiates && changesThings(r) && !acceptsAny(r, x.site.Formats) {
		return &Problem{Status: http.StatusNotAcceptable}
	}
	out, err := e.handle(ctx, *argument)
	if err != nil {
		return err
	}
	response := &Response{}
	switch out := any(out).(type) {
	case http.Handler:
		out.ServeHTTP(w, r)
		return nil
	case *Response:
		response = cmp.Or(out, response)
	case nil, None, struct{}:
	default:
		response = Encode(nil, out)
	}
	return x.send(w, r, response, in.form != nil && in.form.rejected())
}
