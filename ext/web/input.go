package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/names"
)

const (
	multipartForm = "multipart/form-data"
	// uploadMemory is how much of a request's uploads is kept out of temporary files.
	uploadMemory = 1 << 20
)

// An input is a new argument for a handler.
type input[In any] struct {
	value  *In
	target any     // the pointer to bind, or nil
	form   anyForm // if the handler sees to errors itself
}

func newInput[In any]() input[In] {
	in := input[In]{value: new(In)}
	switch v := reflect.ValueOf(in.value).Elem(); {
	case isNone(*in.value):
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		if in.form, _ = any(*in.value).(anyForm); in.form != nil {
			in.target = in.form.target()
		} else {
			in.target = *in.value
		}
	default:
		in.target = in.value
	}
	return in
}

// checkInput finds the mistakes in a handler's input, given its route's pattern.
func checkInput[In any](binder *bind.Binder, pattern string) error {
	target := newInput[In]().target
	switch target.(type) {
	case nil:
		return nil
	case anyForm:
		return errors.New("the handler takes a web.Form: make that a pointer, *web.Form")
	case *http.Request:
		return errors.New("the handler takes an http.Request: get that from web.Request(ctx), or use web.Handle")
	}
	if t := reflect.TypeOf(target).Elem(); t.Kind() != reflect.Struct {
		return fmt.Errorf("the handler's input has the type %s, and must be a struct, a *web.Form of one, or web.None", names.Type(t))
	}
	if err := binder.Check(target); err != nil {
		return err
	}
	var errs []error
	for _, name := range wildcards(pattern) {
		if err := binder.Check(target, name); err != nil {
			errs = append(errs, fmt.Errorf("nothing takes the wildcard {%s}: %w\nto leave it unused, call it {_%[1]s}", name, err))
		}
	}
	return errors.Join(errs...)
}

// wildcards returns the names in a pattern, except those that begin with _.
func wildcards(pattern string) (found []string) {
	for segment := range strings.SplitSeq(pattern, "/") {
		if name, ok := strings.CutPrefix(segment, "{"); ok && name != "$}" && !strings.HasPrefix(name, "_") {
			found = append(found, strings.TrimRight(name, ".}"))
		}
	}
	return found
}

// read binds the query, then the body, then the wildcards, so that nothing
// overrides the path.
func (s *site) read(ctx context.Context, r *http.Request, target any, form anyForm) error {
	if target == nil {
		return nil
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return unreadable("the query string is broken or too long", err)
	}
	body, err := bodySources(r)
	if err != nil {
		return err
	}
	path := url.Values{}
	for _, name := range wildcards(r.Pattern) {
		path.Set(name, r.PathValue(name))
	}
	result, err := s.Binder.Bind(ctx, target, slices.Concat([]bind.Source{bind.Form(query)}, body, []bind.Source{bind.Plain(path)})...)
	if result == nil {
		// Only the binder's own words are for the sender, and not a validator's around them.
		if reason, own := strings.CutPrefix(err.Error(), bind.ErrMalformed.Error()+": "); own && errors.Is(err, bind.ErrMalformed) {
			return unreadable(reason, err)
		}
		return err
	}
	for name := range path {
		// There is no page at /books/abc, and no form in which to correct it.
		if f, _ := result.Field(name); len(f.Errors) > 0 && f.Errors[0].Code == bind.TypeMismatch {
			return &Problem{Status: http.StatusNotFound, Err: f.Errors[0]}
		}
	}
	if form != nil {
		form.setResult(result)
		return nil
	}
	return err
}

func bodySources(r *http.Request) ([]bind.Source, error) {
	switch mediaType := mediaTypeOf(r); {
	case r.ContentLength == 0 || r.Body == nil || r.Method == http.MethodGet || r.Method == http.MethodHead:
		return nil, nil
	case mediaType == "application/json" || strings.HasSuffix(mediaType, "+json"):
		return []bind.Source{bind.JSON(bodyReader{r})}, nil
	case mediaType == "application/x-www-form-urlencoded":
		asPost := *r // ParseForm reads no body of a DELETE
		asPost.Method = http.MethodPost
		if err := asPost.ParseForm(); err != nil {
			return nil, unreadable("the form is broken or too long", err)
		}
		r.Form, r.PostForm = asPost.Form, asPost.PostForm
		return []bind.Source{bind.Form(r.PostForm)}, nil
	case mediaType == multipartForm:
		if err := r.ParseMultipartForm(uploadMemory); err != nil {
			return nil, unreadable("the form is broken or has too many parts", err)
		}
		return []bind.Source{bind.Form(r.MultipartForm.Value), bind.Files(r.MultipartForm.File)}, nil
	}
	return nil, &Problem{Status: http.StatusUnsupportedMediaType, Detail: i18n.Text{
		Codes: []string{"error.mediaType"}, Default: "The body must be a form or JSON, and say so in its Content-Type.",
	}}
}

// A bodyReader tells the sender's failures from those of a validator.
type bodyReader struct{ request *http.Request }

func (b bodyReader) Read(data []byte) (int, error) {
	n, err := b.request.Body.Read(data)
	if err != nil && !errors.Is(err, io.EOF) {
		err = unreadable("the body is cut short", err)
	}
	return n, err
}

// unreadable is the error of a request that could not be parsed.
func unreadable(reason string, err error) error {
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	_, diskFailed := errors.AsType[*fs.PathError](err)
	if tooLarge || diskFailed {
		return err
	}
	if network, ok := errors.AsType[net.Error](err); ok && network.Timeout() {
		return &Problem{Status: http.StatusRequestTimeout, Err: err}
	}
	return &Problem{Status: http.StatusBadRequest, Err: err, Detail: i18n.Text{
		Codes: []string{"error.malformed"}, Default: "The request cannot be read: {0}.", Args: []any{reason},
	}}
}
