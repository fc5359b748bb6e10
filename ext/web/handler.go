package web

import (
	"context"
	"net/http"
	"sync"
)

// None is the input of a handler that takes none, and the output of one that
// answers 204 No Content.
type None struct{}

// Handler adapts a typed function to net/http, for use without a container. In and
// Out are as in [Route]. Behind a [Server] it has that server's [Site], and
// anywhere else the default one.
func Handler[In, Out any](fn func(context.Context, In) (Out, error)) http.Handler {
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { serve(w, r, fn) })
	alone := sync.OnceValues(func() (*site, error) { return newSite(handler, Site{}) })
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

// serve binds the input, calls the handler, and sends what it returns.
func serve[In, Out any](w http.ResponseWriter, r *http.Request, handle func(context.Context, In) (Out, error)) {
	x := exchangeOf(r.Context())
	if x == nil {
		Fail(w, r, errContextLost)
		return
	}
	r = r.WithContext(r.Context()) // a copy of our own, on which to parse the form
	ctx := context.WithValue(r.Context(), requestKey{}, r)
	if r.MultipartForm == nil {
		defer removeUploads(r)
	}

	in := newInput[In]()
	if err := x.site.read(ctx, r, in.target, in.form); err != nil {
		x.fail(w, r, err)
		return
	}
	out, err := handle(ctx, *in.value)
	if err != nil {
		x.fail(w, r, err)
		return
	}
	response, isResponse := any(out).(*Response)
	switch handler, isHandler := any(out).(http.Handler); {
	case isHandler:
		handler.ServeHTTP(w, r)
		return
	case isResponse && response == nil, any(out) == nil, isNone(out):
		response = &Response{}
	case !isResponse:
		response = Encode(nil, out)
	}
	if err := x.send(w, r, response, in.form != nil && !in.form.Valid()); err != nil {
		x.fail(w, r, err)
	}
}

func isNone(value any) bool {
	switch value.(type) {
	case None, struct{}:
		return true
	}
	return false
}

// removeUploads does what net/http does only for the request that it made itself.
func removeUploads(r *http.Request) {
	if r.MultipartForm != nil {
		_ = r.MultipartForm.RemoveAll()
	}
}
