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
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/vernal-go/vernal/config"
)

const (
	defaultTimeout = 30 * time.Second
	defaultMaxSize = 32 * config.MB
)

// A Loader finds resources by their locations. The zero Loader has no classpath.
// It is safe for concurrent use while its fields stay as they are.
//
// A location can name any file or host, so it must not come from a visitor.
type Loader struct {
	// Classpath is searched in order.
	Classpath []fs.FS `config:"-"`
	// Client fetches URLs. Nil is [http.DefaultClient].
	Client *http.Client `config:"-"`
	// Timeout limits fetching a URL, to the end of its body. Zero is 30 seconds.
	Timeout time.Duration
	// MaxSize limits the body of a URL, and what is read whole. Zero is 32 MB.
	MaxSize config.Size
}

// Get returns the one resource at a location. A glob must match exactly one.
func (l *Loader) Get(location string) (Resource, error) {
	found, err := l.Find(location)
	switch {
	case err != nil:
		return Resource{}, err
	case len(found) == 0:
		return Resource{}, fmt.Errorf("nothing matches %s: %w", location, fs.ErrNotExist)
	case len(found) > 1:
		return Resource{}, fmt.Errorf("%d resources match %s, and one is wanted: ask for a slice", len(found), location)
	}
	return found[0], nil
}

var scheme = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]+\*?):`) // one letter is a drive

// Find returns the resources at a location, which may be a glob with ** for any
// directories. Those of one file system are in the order of their names. A glob or
// a classpath*: location may find nothing.
func (l *Loader) Find(location string) ([]Resource, error) {
	location = strings.TrimSpace(location)
	prefix := scheme.FindString(location)
	switch rest := location[len(prefix):]; strings.ToLower(prefix) {
	case "classpath:":
		return l.findInClasspath(rest, false)
	case "classpath*:":
		return l.findInClasspath(rest, true)
	case "http:", "https:":
		found, err := l.remote(location)
		return []Resource{found}, err
	case "file:":
		if unescaped, err := url.PathUnescape(rest); err == nil && strings.HasPrefix(rest, "///") {
			rest = unescaped[2:]
		}
		return l.findFiles(rest)
	case "":
		return l.findFiles(rest)
	}
	return nil, fmt.Errorf("a location cannot begin with %s: use file:, classpath:, classpath*:, http: or https:", prefix) //nolint:revive,staticcheck // the colon is part of the word
}

func isGlob(name string) bool { return strings.ContainsAny(name, "*?[{") }

var globOptions = []doublestar.GlobOption{doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors(), doublestar.WithNoFollow()}

func (l *Loader) findInClasspath(name string, all bool) ([]Resource, error) {
	name = path.Clean(strings.TrimLeft(name, "/"))
	if !fs.ValidPath(name) {
		return nil, fmt.Errorf("classpath:%s leads out of the classpath", name)
	}
	var found []Resource
	for _, fsys := range l.Classpath {
		matches, err := doublestar.Glob(fsys, name, globOptions...)
		if info, absent := fs.Stat(fsys, name); absent == nil && !info.IsDir() { // a name may have brackets in it
			matches, err = []string{name}, nil
		}
		if err != nil {
			return nil, fmt.Errorf("classpath:%s: %w", name, err)
		}
		for _, match := range slices.Sorted(slices.Values(matches)) {
			found = append(found, l.resource("classpath:"+match, match, func(context.Context) (io.ReadCloser, error) { return fsys.Open(match) }))
		}
		if len(found) > 0 && !all {
			break
		}
	}
	switch {
	case len(l.Classpath) == 0:
		return nil, fmt.Errorf("classpath:%s: %w; register a file system with resource.Classpath", name, fs.ErrNotExist)
	case len(found) == 0 && !all && !isGlob(name):
		return nil, fmt.Errorf("classpath:%s: %w", name, fs.ErrNotExist)
	}
	return found, nil
}

func (l *Loader) findFiles(name string) ([]Resource, error) {
	if name == "" {
		return nil, errors.New("the location is empty")
	}
	matches := []string{name}
	if _, err := os.Stat(name); err != nil && isGlob(name) {
		matches, err = doublestar.FilepathGlob(name, globOptions...)
		if err != nil {
			return nil, fmt.Errorf("file:%s: %w", name, err)
		}
	}
	var found []Resource
	for _, match := range slices.Sorted(slices.Values(matches)) {
		open := func(context.Context) (io.ReadCloser, error) { return os.Open(match) } //nolint:gosec // opening what is configured is the point
		found = append(found, l.resource("file:"+match, filepath.ToSlash(match), open))
	}
	return found, nil
}

func (l *Loader) resource(location, name string, open func(context.Context) (io.ReadCloser, error)) Resource {
	return Resource{location: location, name: path.Base(name), limit: l.maxSize(), open: open}
}

func (l *Loader) maxSize() int64 { return int64(cmp.Or(l.MaxSize, defaultMaxSize)) }
