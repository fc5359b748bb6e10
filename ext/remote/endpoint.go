package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
)

// An endpoint is an export in one app.
type endpoint struct {
	*contract
	place         inject.Place
	component     supplier
	authenticator inject.Provider[Authenticator] // nil if it is anonymous
}

// handle returns the answer, an error that must stay on this side, or both.
func (e *endpoint) handle(r *http.Request, method string) (*answer, error) {
	ctx, a, err := e.authenticate(r, method)
	if a != nil || err != nil {
		return a, err
	}
	sig := e.methods[method]
	if sig == nil {
		return refuse(http.StatusNotFound, "the service has no such method"), nil
	}
	args, a := e.readArgs(r, sig)
	if a != nil {
		return a, nil
	}
	if ctx.Err() != nil {
		return failure{Kind: deadline}.answer(http.StatusGatewayTimeout), ctx.Err()
	}
	component, err := e.component(ctx)
	if errors.Is(err, inject.ErrStopped) {
		return stopping, err
	} else if err != nil {
		return nil, err
	}

	call := reflect.Value.Call
	if sig.variadic {
		call = reflect.Value.CallSlice
	}
	results := call(component.Method(sig.index), append([]reflect.Value{reflect.ValueOf(ctx)}, args...))
	if err, _ := reflect.TypeAssert[error](results[len(sig.results)]); err != nil {
		return e.translate(ctx, err), err
	}
	body, err := encodeList("results", results[:len(sig.results)])
	if err != nil {
		return nil, fmt.Errorf("its results cannot be encoded: %w", err)
	}
	if len(body) > int(e.MaxResponse) {
		return nil, fmt.Errorf("its results take %d bytes, and %s is %s", len(body), e.key("max-response"), e.MaxResponse)
	}
	return &answer{http.StatusOK, body}, nil
}

func (e *endpoint) authenticate(r *http.Request, method string) (context.Context, *answer, error) {
	unknown := func() *answer { return refuse(http.StatusUnauthorized, "the caller is not authenticated") }
	if e.Token != "" && !e.Token.In(r) {
		return nil, unknown(), errors.New("the request lacks the token")
	}
	if e.authenticator == nil {
		return r.Context(), nil, nil
	}
	authenticator, err := e.authenticator(r.Context())
	if errors.Is(err, inject.ErrStopped) {
		return nil, stopping, err
	} else if err != nil || authenticator == nil {
		return r.Context(), nil, err
	}
	ctx, err := authenticator.Authenticate(r, e.name, method)
	switch {
	case err != nil:
		return nil, unknown(), err
	case ctx == nil:
		return nil, nil, fmt.Errorf("%T returned neither a context nor an error", authenticator)
	}
	return ctx, nil, nil
}

func (e *endpoint) readArgs(r *http.Request, sig *signature) ([]reflect.Value, *answer) {
	// A page in a browser cannot send this type to another origin unasked.
	if given, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); given != contentType {
		return nil, refuse(http.StatusUnsupportedMediaType, "the Content-Type must be %s", contentType)
	}
	body, err := readBody(r.Body, r.ContentLength, e.MaxRequest)
	if errors.Is(err, errTooLarge) {
		return nil, refuse(http.StatusRequestEntityTooLarge, "the request is larger than the server's %s, which is %s", e.key("max-request"), e.MaxRequest)
	}
	if outer, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, refuse(http.StatusRequestEntityTooLarge, "the request is larger than the server's limit of %d bytes for any body", outer.Limit)
	}
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the body did not arrive whole, or not in time")
	}
	var call request
	if json.Unmarshal(body, &call) != nil {
		return nil, refuse(http.StatusBadRequest, `the body is not JSON of the form {"args": [...]}`)
	}
	args, err := decodeList(call.Args, "argument", sig.args)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "%v", err)
	}
	return args, nil
}

// translate returns the answer for a method's error, or nil if none of it may cross.
func (e *endpoint) translate(ctx context.Context, err error) *answer {
	var codes []string
	for code, sentinel := range e.errors {
		if errors.Is(err, sentinel) {
			codes = append(codes, code)
		}
	}
	slices.Sort(codes)
	switch {
	case len(codes) > 0:
		return failure{Kind: declared, Codes: codes}.answer(http.StatusUnprocessableEntity)
	case ctx.Err() == nil:
		return nil // a timeout of the service's own is a failure like any other
	case errors.Is(ctx.Err(), context.DeadlineExceeded) && errors.Is(err, ctx.Err()):
		return failure{Kind: deadline}.answer(http.StatusGatewayTimeout)
	case errors.Is(err, context.Canceled):
		return failure{Kind: failed, Message: "the call was cancelled"}.answer(http.StatusServiceUnavailable)
	}
	return nil
}
