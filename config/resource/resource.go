package resource

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// ErrTooLarge means that a resource is larger than [Loader.MaxSize].
var ErrTooLarge = errors.New("the resource is too large")

// A Resource is something to read, wherever it is. It holds nothing open, and is
// safe for concurrent use. The zero Resource does not exist.
type Resource struct {
	location string
	name     string
	limit    int64
	open     func(context.Context) (io.ReadCloser, error)
}

// String returns the location, without any credentials or query.
func (r Resource) String() string { return r.location }

// Name returns the last element of the location's path, such as schema.sql.
func (r Resource) Name() string { return r.name }

// Open opens the resource, which the caller must close. One that does not exist
// is [fs.ErrNotExist], for a URL too.
func (r Resource) Open(ctx context.Context) (io.ReadCloser, error) {
	if r.open == nil {
		return nil, fmt.Errorf("no resource is set: %w", fs.ErrNotExist)
	}
	content, err := r.open(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r, err)
	}
	return content, nil
}

// Bytes returns the whole content, which may be up to [Loader.MaxSize].
func (r Resource) Bytes(ctx context.Context) ([]byte, error) {
	content, err := r.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = content.Close() }()
	data, err := io.ReadAll(&limited{content, r.limit, r.limit})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r, err)
	}
	return data, nil
}

// Text is [Resource.Bytes] as UTF-8 with line feeds, whether the content has a
// byte-order mark, UTF-16, Latin-1 or CRLF. It logs a warning if the encoding is in doubt.
func (r Resource) Text(ctx context.Context) (string, error) {
	data, err := r.Bytes(ctx)
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", r, err)
	}
	if doubt := textfile.Doubt(r.String(), data); doubt != nil {
		slog.WarnContext(ctx, "vernal: "+doubt.Error()+": save it as UTF-8, or decode its Bytes yourself")
	}
	return text, nil
}

// limited fails past its limit, where io.LimitReader would pretend to be done.
type limited struct {
	io.ReadCloser
	limit, left int64
}

func (l *limited) Read(buffer []byte) (int, error) {
	n, err := l.ReadCloser.Read(buffer)
	if int64(n) > l.left {
		n, err = int(l.left), tooLarge(l.limit)
	}
	l.left -= int64(n)
	return n, err
}

func tooLarge(limit int64) error { return fmt.Errorf("%w: the limit is %d bytes", ErrTooLarge, limit) }
