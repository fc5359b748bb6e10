package resource

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
)

func (l *Loader) remote(location string) (Resource, error) {
	target, err := url.Parse(location)
	if err != nil || target.Host == "" {
		return Resource{}, errors.New("the location is no URL with a host") // err would quote its credentials
	}
	shown := url.URL{Scheme: target.Scheme, Host: target.Host, Path: target.Path}
	return l.resource(shown.String(), target.Path, func(ctx context.Context) (io.ReadCloser, error) {
		ctx, cancel := context.WithTimeout(ctx, cmp.Or(l.Timeout, defaultTimeout))
		body, err := l.fetch(ctx, location)
		if err != nil {
			cancel()
			return nil, err
		}
		return &limited{response{body, cancel}, l.maxSize(), l.maxSize()}, nil
	}), nil
}

func (l *Loader) fetch(ctx context.Context, location string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location, http.NoBody)
	if err != nil {
		return nil, withoutURL(err)
	}
	answer, err := cmp.Or(l.Client, http.DefaultClient).Do(request)
	switch {
	case err != nil:
		return nil, withoutURL(err)
	case answer.StatusCode == http.StatusNotFound, answer.StatusCode == http.StatusGone:
		err = fmt.Errorf("the server answers %d: %w", answer.StatusCode, fs.ErrNotExist)
	case answer.StatusCode/100 != 2:
		err = fmt.Errorf("the server answers %d %s", answer.StatusCode, http.StatusText(answer.StatusCode))
	case answer.ContentLength > l.maxSize():
		err = tooLarge(l.maxSize())
	default:
		return answer.Body, nil
	}
	return nil, errors.Join(err, answer.Body.Close())
}

// withoutURL drops the URL that net/http quotes, whose query may hold a token.
func withoutURL(err error) error {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		return quoting.Err
	}
	return err
}

type response struct {
	io.ReadCloser
	cancel context.CancelFunc
}

func (r response) Close() error {
	defer r.cancel()
	return r.ReadCloser.Close()
}
