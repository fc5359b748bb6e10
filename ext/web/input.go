package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// A JSONBody is the input of a route that takes only JSON, and takes it as it is written:
// "5" is no number. Value is a struct, a list or a map. It is bound from the body and the
// wildcards, and never from the query. A body of another media type is answered with 415,
// and a missing one with 400.
type JSONBody[T any] struct{ Value T }

func (b *JSONBody[T]) strictTarget() any { return &b.Value }

// An input is where a request is bound to.
type input struct {
	target any     // the pointer to bind, or nil
	form   anyForm // if the handler sees to errors itself
	strict bool
}

// inputOf prepares a new argument for a handler.
func inputOf[In any](argument *In) input {
	var target any = argument
	switch t := reflect.TypeFor[In](); {
	case t == reflect.TypeFor[None](), t == reflect.TypeFor[struct{}]():
		return input{}
	case t.Kind() == reflect.Pointer:
		reflect.ValueOf(argument).Elem().Set(reflect.New(t.Elem()))
		if form, ok := any(*argument).(anyForm); ok {
			return input{target: form.target(), form: form}
		}
		target = *argument
	}
	if body, ok := target.(interface{ strictTarget() any }); ok {
		return input{target: body.strictTarget(), strict: true}
	}
	return input{target: target}
}

// isCollection reports whether the body is all that there is to bind.
func (in input) isCollection() bool {
	k := reflect.TypeOf(in.target).Elem().Kind()
	return k == reflect.Slice || k == reflect.Array || k == reflect.Map
}

// check finds the mistakes in a handler's input, given its route's pattern.
func (in input) check(binder *bind.Binder, pattern string, warn func(*inject.Error)) error {
	switch in.target.(type) {
	case nil:
		return nil
	case anyWizard:
		return errors.New("the handler takes a web.Wizard: make that a pointer, *web.Wizard")
	case anyForm:
		return errors.New("the handler takes a web.Form: make that a pointer, *web.Form")
	case *http.Request:
		return errors.New("the handler takes an http.Request: get that from web.Request(ctx), or use web.Handle")
	}
	t := reflect.TypeOf(in.target).Elem()
	switch method, _, _ := strings.Cut(pattern, " "); {
	case t.Kind() != reflect.Struct && !in.isCollection():
		return fmt.Errorf("the handler's input has the type %s, and must be a struct, a *web.Form of one, a list, a map, or web.None", names.Type(t))
	case (in.strict || in.isCollection()) && (method == http.MethodGet || method == http.MethodHead):
		return fmt.Errorf("the handler's input is a JSON body, and a %s has none: take a struct, which is bound from the query", method)
	}
	if err := binder.Check(binding.Warned{Target: in.target, Warn: warn}); err != nil {
		return err
	}
	var errs []error
	if _, isWizard := in.form.(anyWizard); isWizard {
		errs = append(errs, checkPages(t, wildcards(pattern)))
	}
	for _, name := range wildcards(pattern) {
		err := binder.Check(in.target, name)
		if in.isCollection() {
			err = fmt.Errorf("the input is a %s: take a struct with a field for the wildcard, and one with the tag bind:\",body\"", names.Type(t))
		}
		if err != nil {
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
func (x *exchange) read(ctx context.Context, r *http.Request, wildcards []string, in input) (err error) {
	if in.target == nil {
		return nil
	}
	sources, collection := make([]bind.Source, 0, 4), in.isCollection()
	if in.strict || collection {
		sources, err = appendJSON(sources, r, in.strict)
	} else {
		sources, err = x.appendQueryAndBody(sources, r)
	}
	if err != nil {
		return err
	}
	for _, name := range wildcards {
		if !collection {
			sources = append(sources, bind.Source(binding.Wildcard(name, r.PathValue(name))))
		}
	}
	if in.form == nil {
		_, err = x.site.Binder.Bind(ctx, binding.NoResult{Target: in.target}, sources...)
		return refusal(err, wildcards)
	}
	result, err := x.site.Binder.Bind(ctx, in.target, sources...)
	err = refusal(err, wildcards)
	if result == nil || isNotFound(err) {
		return err
	}
	in.form.receive(result, r)
	return nil
}

// refusal returns what an error of binding is to the sender.
func refusal(err error, wildcards []string) error {
	if err == nil {
		return nil
	}
	faults, _ := err.(bind.Errors) //nolint:errorlint // those that a validator wraps are not of this input
	for _, fault := range faults {
		// There is no page at /books/abc, and no form in which to correct it.
		if fault.Code == bind.TypeMismatch && slices.ContainsFunc(wildcards, func(name string) bool { return strings.EqualFold(name, fault.Field) }) {
			return &Problem{Status: http.StatusNotFound, Err: fault}
		}
	}
	// Only the binder's own words are for the sender, and not a validator's around them.
	if errors.Is(err, bind.ErrMalformed) {
		if reason, own := strings.CutPrefix(err.Error(), bind.ErrMalformed.Error()+": "); own {
			return unreadable(reason, err)
		}
	}
	return err
}

func isNotFound(err error) bool {
	problem, ok := errors.AsType[*Problem](err)
	return ok && problem.Status == http.StatusNotFound
}

// appendJSON is for an input that is nothing without its body.
func appendJSON(sources []bind.Source, r *http.Request, strict bool) (_ []bind.Source, err error) {
	empty := !mayHaveBody(r)
	if !empty {
		empty, err = provesEmpty(r)
	}
	switch {
	case err != nil:
		return nil, err
	case empty:
		return nil, unreadable("the JSON is missing", bind.ErrMalformed)
	case !isJSON(mediaTypeOf(r)):
		return nil, unsupported("error.onlyJSON", "The body must be JSON, with the Content-Type application/json.")
	}
	return append(sources, bind.Source(binding.JSON(bodyReader{r}, strict))), nil
}

func (x *exchange) appendQueryAndBody(sources []bind.Source, r *http.Request) ([]bind.Source, error) {
	if r.URL.RawQuery != "" {
		query, err := url.ParseQuery(r.URL.RawQuery)
		if err != nil {
			return nil, unreadable("the query string is broken or too long", err)
		}
		sources = append(sources, x.querySource(r, query))
	}
	if !mayHaveBody(r) {
		return sources, nil
	}
	mediaType := mediaTypeOf(r)
	if isJSON(mediaType) {
		return append(sources, bind.JSON(bodyReader{r})), nil
	}
	switch empty, err := provesEmpty(r); {
	case empty || err != nil:
		return sources, err
	case mediaType == encodedForm:
		if err := parseForm(r); err != nil {
			return nil, err
		}
		return append(sources, bind.Form(r.PostForm)), nil
	case mediaType == multipartForm:
		if err := r.ParseMultipartForm(uploadMemory); err != nil {
			return nil, unreadable("the form is broken or has too many parts", err)
		}
		return append(sources, bind.Form(r.MultipartForm.Value), bind.Files(r.MultipartForm.File)), nil
	}
	return nil, unsupported("error.mediaType", "The body must be a form or JSON, and say so in its Content-Type.")
}

// htmxHeader marks the requests of htmx, which wants HTML and sends what a person has
// typed, but accepts */*.
const htmxHeader = "Hx-Request"

// querySource reads by the locale only a query that comes from a page. A script writes
// 13.405 whatever the language of the browser that it runs in. A form in the body is
// another matter: scripts send what a person has typed that way, and their own data as JSON.
func (x *exchange) querySource(r *http.Request, values url.Values) bind.Source {
	x.flags.Or(byAccept | byHTMX)
	if prefersHTML(r) || r.Header[htmxHeader] != nil {
		return bind.Form(values)
	}
	return bind.Source(binding.Texts(values, binding.InScript))
}
